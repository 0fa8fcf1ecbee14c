"""One node's slots, switch settings and delay lines, read from its tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.debug.replay.entries import NODE_CHANGES, Entry
from emulator.debug.replay.replica import Replica
from emulator.debug.text.lines import Line, Printable
from emulator.network.plan import FIBRE, FIRST_STREAM, FORWARD, WAVELENGTH
from emulator.network.switches import DROP

Grid = list[list[int | None]]
"""[wavelength][slot]: the id of the request that holds it. Only lit wavelengths have rows."""

Side = Literal["in", "out"]


class Cell(NamedTuple):
    side: Side
    neighbour: str
    wavelength: int
    slot: int


@dataclass(frozen=True)
class Port:
    neighbour: str
    incoming: Grid
    outgoing: Grid


@dataclass(frozen=True)
class Setting:
    """What the switch does with some of one connection's streams. Slots pair up in order."""

    connection: int
    wavelength: int
    from_node: str | None  # None if they are added here
    in_slots: list[int]
    delay: int
    bank: int | None  # which of the shared lines of that length they pass
    to_node: str | None  # None if they are dropped here
    out_slots: list[int]


@dataclass(frozen=True, repr=False)
class NodeMap(Printable):
    name: str
    wavelengths: int
    slots: int
    delays: list[int]
    shared_banks: int | None
    ports: list[Port]
    settings: list[Setting]

    def _lines(self, width: int) -> list[Line]:
        from emulator.debug.text.node_text import node_lines

        return node_lines(self, width)


def read_node(replica: Replica, node: int) -> NodeMap:
    network, switches = replica.network, replica.switches
    ports, settings = [], []
    for port in range(network.first_port[node], network.first_port[node + 1]):
        leaving = int(network.fibre_out[port])
        lit = switches.lit[leaving]
        incoming, outgoing = switches.receiver[:lit, leaving ^ 1], switches.sender[:lit, leaving]
        ports.append(Port(replica.ends(leaving)[1], _grid(incoming), _grid(outgoing)))
        settings += _adds(replica, leaving) + _switched(replica, leaving ^ 1)
    settings.sort(key=lambda setting: (setting.wavelength, setting.connection))
    return NodeMap(
        name=replica.setup.topology.nodes[node],
        wavelengths=network.wavelengths,
        slots=network.slots,
        delays=np.flatnonzero(switches.has_delay[node]).tolist(),
        shared_banks=switches.banks or None,
        ports=ports,
        settings=settings,
    )


def cells_touched(replica: Replica, node: int, entries: Iterable[Entry]) -> set[Cell]:
    """The node's cells that these events took or freed."""
    cells: set[Cell] = set()
    for entry in entries:
        if entry.node == node and entry.kind in NODE_CHANGES and entry.plan is not None:
            for hop in entry.plan.reshape(-1, entry.plan.shape[2]).tolist():
                fibre = hop[FIBRE]
                if node in (replica.head[fibre], replica.head[fibre ^ 1]):
                    tail, head = replica.ends(fibre)
                    side: Side = "in" if replica.head[fibre] == node else "out"
                    neighbour = tail if side == "in" else head
                    cells.update(
                        Cell(side, neighbour, hop[WAVELENGTH], slot) for slot in hop[FIRST_STREAM:]
                    )
    return cells


def leading_cell(replica: Replica, node: int, entries: Iterable[Entry]) -> Cell | None:
    """Of the cells that the node last dealt with, the first on the way towards the target."""
    own = [entry for entry in entries if entry.node == node]
    if not own or own[-1].plan is None:
        return None
    hops, position = own[-1].plan[FORWARD].tolist(), own[-1].position(replica.head)
    hop = hops[min(position, len(hops) - 1)]
    tail, head = replica.ends(hop[FIBRE])
    if position == len(hops):
        return Cell("in", tail, hop[WAVELENGTH], hop[FIRST_STREAM])
    return Cell("out", head, hop[WAVELENGTH], hop[FIRST_STREAM])


def _grid(tags: NDArray[np.int32]) -> Grid:
    ids = (tags - 1).astype(object)
    ids[tags == 0] = None
    grid: Grid = ids.tolist()
    return grid


def _adds(replica: Replica, fibre: int) -> list[Setting]:
    tags, added = replica.switches.sender[:, fibre], replica.switches.added[:, fibre]
    groups: dict[tuple[int, int], list[int]] = {}
    for (wavelength, slot), tag in zip(
        np.argwhere(added).tolist(), tags[added].tolist(), strict=True
    ):
        groups.setdefault((tag, wavelength), []).append(slot)
    return [
        Setting(tag - 1, wavelength, None, [], 0, None, replica.ends(fibre)[1], slots)
        for (tag, wavelength), slots in groups.items()
    ]


def _switched(replica: Replica, fibre: int) -> list[Setting]:
    switches, frame = replica.switches, replica.network.slots
    held = switches.receiver[:, fibre] != 0
    tables = (switches.receiver, switches.exit, switches.delay, switches.line)
    columns = [*np.nonzero(held), *(table[:, fibre][held] for table in tables)]
    groups: dict[tuple[int, int, int, int, int], list[int]] = {}
    for wavelength, slot, tag, exit, delay, line in np.column_stack(columns).tolist():
        key = (tag, wavelength, exit, delay, line if switches.banks else 0)
        groups.setdefault(key, []).append(slot)
    return [
        Setting(
            connection=tag - 1,
            wavelength=wavelength,
            from_node=replica.ends(fibre)[0],
            in_slots=slots,
            delay=delay,
            bank=line if switches.banks and delay else None,
            to_node=None if exit == DROP else replica.ends(exit - 1)[1],
            out_slots=[] if exit == DROP else [(slot + delay) % frame for slot in slots],
        )
        for (tag, wavelength, exit, delay, line), slots in groups.items()
    ]
