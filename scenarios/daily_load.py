"""Two days of a load that doubles at noon, and a monitor that reads the links every half hour."""

from emulator import Scenario

HOUR = 3600


def monitor(net, every=HOUR / 2):
    while True:
        net.measure("mean link load", net.view.load.mean())
        yield net.env.timeout(every)


scenario = Scenario(
    topology="usnet24",
    algorithm="asp",
    load=100,
    arrival_rate=0.2,
    load_profile=[[0, 0.5], [7 * HOUR, 1], [12 * HOUR, 2], [18 * HOUR, 1]],
    load_period=24 * HOUR,
    duration=48 * HOUR,
    warmup=0,
    processes=[monitor],
)
