"""All that the screen shows of one position, taken at once so that drawing needs no session."""

from typing import NamedTuple

from emulator.debug.changed_cells import cells_touched, leading_cell
from emulator.debug.event import Event
from emulator.debug.session import RECENT, Session
from emulator.node_map.reading import NodeMap
from emulator.node_map.state import Cell


class Scene(NamedTuple):
    time: float
    arrived: int
    active: int
    blocked: int
    events: list[Event]  # the latest, oldest first
    node: NodeMap
    changed: set[Cell]
    leading: Cell | None  # the one among them to point at
    loads: dict[tuple[str, str], float]  # as shares of the lit slots

    @property
    def event(self) -> Event | None:
        return self.events[-1] if self.events else None


def acting_node(session: Session) -> int:
    """The node of the latest event, or the source of its request."""
    for entry in session.recording.between(session.position - 1, session.position):
        return entry.call.source if entry.node is None else entry.node
    return 0


def take_scene(session: Session, node: int, by_request: bool, events: int = RECENT) -> Scene:
    now, step = session.now, session.last_step(by_request)
    return Scene(
        time=now.totals.time,
        arrived=now.totals.arrived,
        active=now.totals.accepted - now.totals.ended,
        blocked=now.totals.blocked,
        events=session.recent(events),
        node=now.node_map(node),
        changed=cells_touched(now, node, step),
        leading=leading_cell(now, node, step),
        loads=now.link_loads(of_lit=True),
    )
