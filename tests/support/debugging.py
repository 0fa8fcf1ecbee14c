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
