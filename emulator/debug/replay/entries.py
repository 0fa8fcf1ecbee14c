"""Events as a recording holds them, and the running account of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from emulator.engine.call import Call, EventKind
from emulator.network.plan import FIBRE, FORWARD, Plan

NODE_CHANGES = ("grant", "undo", "release")
DECISIONS = ("accept", "block")


@dataclass(slots=True)
class Entry:
    """The emulator goes on changing `call`, so what held at the time is kept beside it."""

    kind: EventKind
    call: Call
    node: int | None
    time: float
    plan: Plan | None
    refusal: int
    struck_off: Sequence[int] = ()

    def fibres(self) -> list[int]:
        """The route, from source to target."""
        return [] if self.plan is None else self.plan[FORWARD, :, FIBRE].tolist()

    def position(self, head: Sequence[int]) -> int:
        """Where on the path the node that acted is. `head` gives the node at each fibre's end."""
        for hop, fibre in enumerate(self.fibres(), start=1):
            if head[fibre] == self.node:
                return hop
        return 0


@dataclass(slots=True)
class Totals:
    """What the events so far add up to. The counts include the warm-up."""

    events: int = 0
    time: float = 0.0
    arrived: int = 0
    accepted: int = 0
    blocked: int = 0
    ended: int = 0
    latest: dict[int, Entry] = field(default_factory=dict)  # of each request still in the network

    def copy(self) -> "Totals":
        return replace(self, latest=dict(self.latest))

    def add(self, entries: Iterable[Entry]) -> None:
        latest = self.latest
        for entry in entries:
            kind, call = entry.kind, entry.call
            self.events += 1
            self.time = entry.time
            latest[call.number] = entry
            if kind == "release":
                if entry.node == call.target:
                    del latest[call.number]
            elif kind == "route":
                self.arrived = max(self.arrived, call.number + 1)
            elif kind == "accept":
                self.accepted += 1
            elif kind == "end":
                self.ended += 1
            elif kind == "block":
                self.blocked += 1
                del latest[call.number]

    def undecided(self) -> list[int]:
        """The requests whose set-up is under way."""
        over = ("accept", "end", "release")
        return [number for number, entry in self.latest.items() if entry.kind not in over]
