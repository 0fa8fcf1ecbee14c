"""Twelve users share four slots. Each thinks, calls, and thinks again, as in Engset's model."""

from emulator import Scenario


def user(net, rng, think, talk):
    while True:
        yield net.env.timeout(rng.exponential(think))
        call = yield net.connect("A", "B", slots=1, holding=rng.exponential(talk))
        if call.accepted:
            yield call.ended


def population(net, users=12, think=30.0, talk=10.0):
    yield net.env.all_of(
        [net.env.process(user(net, net.rng(number), think, talk)) for number in range(users)]
    )


scenario = Scenario(
    topology=[("A", "B")],
    wavelengths=1,
    slots=4,
    processes=[population],
    requests=0,
    duration=30_000,
)
