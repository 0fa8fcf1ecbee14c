"""A run in one line, for the top of a screen or a summary."""

from emulator.scenario.setup import Setup
from emulator.text import printable


def headline(setup: Setup) -> str:
    scenario = setup.scenario
    traffic = "given requests"
    if generated := setup.workload.generated:
        is_scripted = setup.processes and not setup.workload.total
        source = "scripted requests" if is_scripted else f"{scenario.load:g} Erlang"
        traffic = f"{source}{' × profile' if generated.profile else ''}, seed {scenario.seed}"
    return printable(
        f"{setup.routing.name} on {setup.topology.name}: W = {scenario.wavelengths}, "
        f"T = {scenario.slots}, {'simplex' if scenario.simplex else 'duplex'}, "
        f"{traffic}"
    )
