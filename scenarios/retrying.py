"""Customers who retry when they are blocked, and wait twice as long each time."""

from emulator import Scenario


def customer(net, attempts, pause):
    rng = net.rng("customer")
    for attempt in range(attempts):
        call = yield net.connect("A", "C", slots=1, holding=rng.exponential(10))
        if call.accepted:
            break
        yield net.env.timeout(rng.exponential(pause * 2**attempt))
    net.measure("gave up", not call.accepted)


def customers(net, attempts=4, pause=2.0):
    rng = net.rng("arrivals")
    while True:
        yield net.env.timeout(rng.exponential(1.5))
        net.env.process(customer(net, attempts, pause))


scenario = Scenario(
    topology=[("A", "B"), ("B", "C")],
    wavelengths=1,
    slots=8,
    processes=[customers],
    requests=0,
    duration=10_000,
)
