"""Scenarios and helpers for the debugger's tests."""

from emulator import Scenario

BUSY = Scenario(topology="cost239", wavelengths=3, slots=4, load=60, requests=400, warmup=20)
RACING = {"signalling": True, "arrival_rate": 300, "retries": 1}
HARDWARE = {
    "full": {},
    "simplex": {"simplex": True, "load": 120},
    "limited": {"otsi_range": 1, "shared_banks": 1},
    "racing": RACING,
}


def meddler(net):
    """Holds calls for times that it does not state, and fails links, some for no time at all."""
    rng, links = net.rng("meddler"), net.view.links
    while True:
        yield net.env.timeout(rng.exponential(0.02))
        ends = rng.choice(net.view.nodes, 2, replace=False).tolist()
        with net.connect(*ends, slots=2) as request:
            link = links[rng.integers(len(links))]
            net.fail(link=link)
            yield net.env.timeout(rng.choice([0, 0.001, 0.1])) & request
            net.repair(link=link)


SHORT_LIVES = {"arrival_rate": 300, "requests": 250}
FAILING = {"mttf": 2, "mttr": 0.1, "restoration_time": 0.01, "switchover_time": 0.02} | SHORT_LIVES
EQUIPPED = {"algorithm": "asp", "converters": 1, "transceivers": 5, "slot_duration": 7e-4}
EVENTFUL = {
    "restoration": FAILING | RACING | {"recovery": "restoration"},
    "dedicated": FAILING | RACING | {"recovery": "dedicated", "load": 25},
    "script": SHORT_LIVES | RACING | {"processes": [meddler], "duration": 0.8},
    "equipped": FAILING
    | EQUIPPED
    | {"recovery": "restoration", "otsi_range": 1, "shared_banks": 1},
}


def words(printable):
    return " ".join(str(printable).split())


def everything(debugger):
    """All that can be seen from where it stands."""
    names = sorted({name for link in debugger.link_loads() for name in link})
    return debugger.event, debugger.link_loads(), [debugger.node(name) for name in names]


def outcome(debugger, request):
    """A request's route and slots, as a record has them."""
    connection = debugger.connection(request)
    slots = [hop.out_slots for hop in connection.forward[:-1]]
    return connection.wavelength, connection.path or None, slots or None


def recorded(record):
    return record.wavelength, record.path, record.forward
