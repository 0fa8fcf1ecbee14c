"""One connection from end to end: the slots and the delay at each node, in both directions."""

from dataclasses import dataclass
from typing import Literal

from emulator.debug.replay.entries import Entry
from emulator.debug.replay.replica import Replica
from emulator.network.plan import FIBRE, FIRST_STREAM, FORWARD, WAVELENGTH
from emulator.spans import Line, Printable, Row, Span, joined, prose, runs, table
from emulator.text import counted

State = Literal["future", "setting_up", "established", "tearing_down", "ended", "blocked"]

_STATES_IN_WORDS = {
    "future": "It has not arrived yet. This is what it will get.",
    "setting_up": "It is being set up.",
    "established": "It is established.",
    "tearing_down": "It is being torn down.",
    "ended": "It has ended. This is what it had.",
    "blocked": "It was blocked.",
}


@dataclass(frozen=True)
class Hop:
    """One direction's way through one node. Position k in each list is the same stream."""

    node: str
    in_slots: list[int]  # empty where it is added
    delays: list[int]  # empty at both ends
    out_slots: list[int]  # empty where it is dropped
    held: bool  # whether the node is set for it now


@dataclass(frozen=True, repr=False)
class Connection(Printable):
    id: int
    source: str
    target: str
    slots: int
    state: State
    wavelength: int | None
    path: list[str]
    forward: list[Hop]
    reverse: list[Hop]

    def _lines(self, width: int) -> list[Line]:
        return connection_lines(self, width)


def read_connection(replica: Replica, entry: Entry) -> Connection:
    """`entry` is the request's latest event if it is in the network, and else its decision."""
    call, names = entry.call, replica.setup.topology.nodes
    plan = None if entry.kind == "block" else entry.plan
    ways = [] if plan is None else [_hops(replica, call.number + 1, way) for way in plan.tolist()]
    forward, reverse = ways + [[]] * (2 - len(ways))
    return Connection(
        id=call.number,
        source=names[call.source],
        target=names[call.target],
        slots=call.slots,
        state=_state(replica, entry),
        wavelength=None if plan is None else int(plan[FORWARD, 0, WAVELENGTH]),
        path=[hop.node for hop in forward],
        forward=forward,
        reverse=reverse,
    )


def _state(replica: Replica, entry: Entry) -> State:
    if entry.call.number >= replica.totals.arrived:
        return "future"
    if entry.call.number not in replica.totals.latest:
        return "blocked" if entry.kind == "block" else "ended"
    if entry.kind in ("end", "release"):
        return "tearing_down"
    return "established" if entry.kind == "accept" else "setting_up"


def _hops(replica: Replica, tag: int, way: list[list[int]]) -> list[Hop]:
    switches, frame = replica.switches, replica.network.slots
    slots = [[], *(hop[FIRST_STREAM:] for hop in way), []]
    hops = []
    for position, node in enumerate(replica.path(hop[FIBRE] for hop in way)):
        holders = switches.receiver if position else switches.sender
        hop = way[max(position - 1, 0)]
        held = bool(holders[hop[WAVELENGTH], hop[FIBRE], hop[FIRST_STREAM]] == tag)
        entering, leaving = slots[position : position + 2]
        delays = [(out - into) % frame for into, out in zip(entering, leaving, strict=False)]
        hops.append(Hop(node, entering, delays, leaving, held))
    return hops


def connection_lines(connection: Connection, width: int) -> list[Line]:
    title = (
        f"Connection #{connection.id}: {connection.source} → {connection.target}, "
        f"{counted(connection.slots, 'slot')}"
    )
    if connection.path:
        title += f", on λ{connection.wavelength} by {joined(connection.path)}"
    state = _STATES_IN_WORDS[connection.state]
    if not connection.path and connection.state != "blocked":
        state = "It will be blocked." if connection.state == "future" else "It has no route."
    lines = prose(title, width, "title") + prose(state, width)
    is_changing = connection.state in ("setting_up", "tearing_down")
    for name, hops in (("Forward", connection.forward), ("Reverse", connection.reverse)):
        if hops:
            rows = [row for hop in hops for row in _rows(hop, is_changing)]
            header = ["node", "in", "delay", "out", ""]
            lines += [[], [Span(name, "title")], *table(header, rows)]
    return lines


def _rows(hop: Hop, is_changing: bool) -> list[Row]:
    """A row for each length of delay that the streams pass."""
    note = Span("not set" if is_changing and not hop.held else "", "bad")
    if not hop.in_slots:
        return [[hop.node, Span("(add)", "good"), "", runs(hop.out_slots), note]]
    if not hop.out_slots:
        return [[hop.node, runs(hop.in_slots), "", Span("(drop)", "good"), note]]
    rows: list[Row] = []
    for delay in sorted(set(hop.delays)):
        streams = [k for k, length in enumerate(hop.delays) if length == delay]
        streams.sort(key=hop.in_slots.__getitem__)
        rows.append([
            "" if rows else hop.node,
            runs(hop.in_slots[k] for k in streams),
            Span(f"→ +{delay} →", "title") if delay else Span("→  0 →", "quiet"),
            runs(hop.out_slots[k] for k in streams),
            "" if rows else note,
        ])  # fmt: skip
    return rows
