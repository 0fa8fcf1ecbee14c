"""Files cross a busy network. When a transfer is blocked, it asks for half as many slots."""

from emulator import Scenario


def transfer(net, size, fewest):
    """A file of `size` slot-seconds."""
    start, slots = net.env.now, 16
    while not (call := (yield net.connect(0, 23, slots, holding=size / slots))).accepted:
        if slots > fewest:
            slots //= 2
        else:
            yield net.env.timeout(60)
    yield call.ended
    net.measure("slots", slots)
    net.measure("seconds", net.env.now - start)


def files(net, size=800.0, fewest=1):
    rng = net.rng("files")
    yield net.env.timeout(3000)  # until the other traffic has warmed up
    while True:
        net.env.process(transfer(net, size, fewest))
        yield net.env.timeout(rng.exponential(200))


scenario = Scenario(algorithm="asp", load=300, processes=[files], requests=20_000)
