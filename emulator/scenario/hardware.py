"""Resolves the hardware of each node and link."""

from collections.abc import Sequence

from emulator.errors import InputError
from emulator.network.equipment import UNLIMITED, Equipment
from emulator.network.topology import Topology
from emulator.scenario.numbers import weighted_numbers
from emulator.scenario.settings import Scenario


def resolve_equipment(scenario: Scenario, topology: Topology) -> Equipment:
    return Equipment(
        delays=_delays(scenario, topology),
        shared_banks=scenario.shared_banks,
        slot_duration=None,
        shifts=[0] * len(topology.links),
        converters=[0] * len(topology.nodes),
        conversion_range=0,
        transceivers=[UNLIMITED] * len(topology.nodes),
    )


def _delays(scenario: Scenario, topology: Topology) -> list[Sequence[int]]:
    """Each node's delays, rising from 0."""
    frame = scenario.slots

    def listed(given: object, place: str) -> list[int]:
        return sorted({0, *weighted_numbers(given, 0, frame - 1, place, f"T = {frame}")})

    def ranged(reach: int | None) -> range:
        # A longer range than the frame is a full OTSI, so that one range can be swept over T.
        return range(frame if reach is None else min(reach + 1, frame))

    if scenario.delays is not None and scenario.otsi_range is not None:
        raise InputError("delays", "give either delays or otsi_range, not both")
    usual = (
        ranged(scenario.otsi_range)
        if scenario.delays is None
        else listed(scenario.delays, "delays")
    )
    own: dict[int, Sequence[int]] = {
        topology.node(name, "node_otsi_range"): ranged(reach)
        for name, reach in scenario.node_otsi_range.items()
    }
    for name, given in scenario.node_delays.items():
        node = topology.node(name, "node_delays")
        if node in own:
            raise InputError("node_delays", f"node {str(name)!r} also has a node_otsi_range")
        own[node] = listed(given, f"node_delays.{name}")
    return [own.get(node, usual) for node in range(len(topology.nodes))]
