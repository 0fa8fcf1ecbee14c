"""All that the screen shows of one position, taken at once so that drawing needs no session."""

from typing import NamedTuple

from emulator.debug.event import Event
from emulator.debug.node_map import Cell, NodeMap, cells_touched, leading_cell, read_node
from emulator.debug.session import RECENT, Session


class Scene(NamedTuple):
    time: float
    arrived: int
    active: int
    blocked: int
    events: list[Event]  # the latest, oldest first
    node: NodeMap
    changed: set[Cell]
    leading: Cell | None  # the one among them to point at
    loads: dict[tuple[str, str], float]

    @property
    def event(self) -> Event | None:
        return self.events[-1] if self.events else None


def acting_node(session: Session) -> int:
    """The node of the latest event, or the source of its request."""
    for entry in session.tape.between(session.position - 1, session.position):
        return entry.call.source if entry.node is None else entry.node
    return 0


def take_scene(session: Session, node: int, by_request: bool, events: int = RECENT) -> Scene:
    now, step = session.now, session.last_step(by_request)
    return Scene(
        time=now.ledger.time,
        arrived=now.ledger.arrived,
        active=now.ledger.accepted - now.ledger.ended,
        blocked=now.ledger.blocked,
        events=session.recent(events),
        node=read_node(now, node),
        changed=cells_touched(now, node, step),
        leading=leading_cell(now, node, step),
        loads=now.link_loads(),
    )
