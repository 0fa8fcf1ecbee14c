"""A run in one line, for the top of a screen or a summary."""

from emulator.scenario.setup import Setup
from emulator.text import printable


def headline(setup: Setup) -> str:
    scenario = setup.scenario
    traffic = f"{scenario.load:g} Erlang, seed {scenario.seed}"
    return printable(
        f"{setup.routing.name} on {setup.topology.name}: W = {scenario.wavelengths}, "
        f"T = {scenario.slots}, {'simplex' if scenario.simplex else 'duplex'}, "
        f"{traffic if setup.workload.generated else 'given requests'}"
    )
