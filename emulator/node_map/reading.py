"""Reads a node's map from the hardware's tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.network.switches import DROP, Switches
from emulator.node_map.html import node_html
from emulator.node_map.state import Grid, NodeState, Port, SwitchSetting
from emulator.node_map.text import node_lines
from emulator.spans import Line, Printable


@dataclass(frozen=True, repr=False)
class NodeMap(NodeState, Printable):
    """A node's slots, switch settings and delay lines. It prints as grids and tables."""

    def _lines(self, width: int) -> list[Line]:
        return node_lines(self, width)

    def _repr_html_(self) -> str | None:
        return node_html(self)


def read_node(switches: Switches, names: Sequence[str], node: int) -> NodeMap:
    network = switches.network
    heads = [names[head] for head in network.head.tolist()]
    ports, settings = [], []
    for port in range(network.first_port[node], network.first_port[node + 1]):
        leaving = int(network.fibre_out[port])
        lit = switches.lit[leaving]
        incoming, outgoing = switches.receiver[:lit, leaving ^ 1], switches.sender[:lit, leaving]
        ports.append(Port(heads[leaving], _grid(incoming), _grid(outgoing)))
        settings += _adds(switches, heads, leaving) + _switched(switches, heads, leaving ^ 1)
    settings.sort(key=lambda setting: (setting.wavelength, setting.connection))
    return NodeMap(
        name=names[node],
        wavelengths=network.wavelengths,
        slots=network.slots,
        delays=np.flatnonzero(switches.has_delay[node]).tolist(),
        shared_banks=switches.banks or None,
        ports=ports,
        settings=settings,
    )


def _grid(tags: NDArray[np.int32]) -> Grid:
    ids = (tags - 1).astype(object)
    ids[tags == 0] = None
    grid: Grid = ids.tolist()
    return grid


def _adds(switches: Switches, heads: list[str], fibre: int) -> list[SwitchSetting]:
    tags, added = switches.sender[:, fibre], switches.added[:, fibre]
    groups: dict[tuple[int, int], list[int]] = {}
    for (wavelength, slot), tag in zip(
        np.argwhere(added).tolist(), tags[added].tolist(), strict=True
    ):
        groups.setdefault((tag, wavelength), []).append(slot)
    return [
        SwitchSetting(tag - 1, wavelength, None, [], 0, None, heads[fibre], slots)
        for (tag, wavelength), slots in groups.items()
    ]


def _switched(switches: Switches, heads: list[str], fibre: int) -> list[SwitchSetting]:
    frame = switches.network.slots
    held = switches.receiver[:, fibre] != 0
    tables = (switches.receiver, switches.exit, switches.delay, switches.line)
    columns = [*np.nonzero(held), *(table[:, fibre][held] for table in tables)]
    groups: dict[tuple[int, int, int, int, int], list[int]] = {}
    for wavelength, slot, tag, exit, delay, line in np.column_stack(columns).tolist():
        key = (tag, wavelength, exit, delay, line if switches.banks else 0)
        groups.setdefault(key, []).append(slot)
    return [
        SwitchSetting(
            connection=tag - 1,
            wavelength=wavelength,
            from_node=heads[fibre ^ 1],
            in_slots=slots,
            delay=delay,
            bank=line if switches.banks and delay else None,
            to_node=None if exit == DROP else heads[exit - 1],
            out_slots=[] if exit == DROP else [(slot + delay) % frame for slot in slots],
        )
        for (tag, wavelength, exit, delay, line), slots in groups.items()
    ]
