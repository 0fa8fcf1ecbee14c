"""Events as a recording holds them, and the running account of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from emulator.debug.replay.random_state import RandomState
from emulator.engine.call import Call, EventKind, Purpose
from emulator.engine.emulation.controller import Misfit
from emulator.network.plan import FIBRE, FORWARD, WAVELENGTH, Plan
from emulator.routing.router import Router

NODE_CHANGES = ("grant", "undo", "release")
DECISIONS = ("accept", "block")
ENDINGS = ("end", "hang_up", "drop")

Phase = Literal["setting_up", "established", "interrupted", "ended", "dropped", "blocked"]


def fibres_of(plan: Plan | None) -> list[int]:
    """From source to target."""
    return [] if plan is None else plan[FORWARD, :, FIBRE].tolist()


def wavelengths_of(plan: Plan | None) -> list[int]:
    return [] if plan is None else plan[FORWARD, :, WAVELENGTH].tolist()


def links_of(plan: Plan | None) -> list[int]:
    return [fibre >> 1 for fibre in fibres_of(plan)]


@dataclass(slots=True)
class Entry:
    """The emulator goes on changing `call`, so what held at the time is kept beside it."""

    kind: EventKind
    time: float
    down: frozenset[int]  # links; they go down a moment before their failure is announced
    node: int | None = None
    call: Call | None = None  # None for a failure or a repair
    number: int | None = None  # the call's
    plan: Plan | None = None
    refusal: int = 0
    attempt: int = 0
    reason: int = 0  # for which the controller gave no route
    misfits: Sequence[Misfit] = ()
    is_mixed: bool = False
    asked: tuple[Router | None, RandomState] | None = None  # if a script may change the algorithm
    links: Sequence[int] = ()  # those that failed or were repaired
    tracked: Sequence[tuple[Any, ...]] = ()  # the calls of `Router.track` since the event before

    @property
    def struck_off(self) -> list[int]:
        return [misfit.wavelengths[0] for misfit in self.misfits if misfit.node is None]

    def position(self, head: Sequence[int]) -> int:
        """Where on the path the node that acted is. `head` gives the node at each fibre's end."""
        for hop, fibre in enumerate(fibres_of(self.plan), start=1):
            if head[fibre] == self.node:
                return hop
        return 0


@dataclass(slots=True)
class Standing:
    """What one request's events so far have made of it."""

    request: Call
    phase: Phase = "setting_up"
    route: Plan | None = None  # the one that carries it, or last did, or is to be its first
    backup: Plan | None = None
    restoration: Plan | None = None  # while it is being set up
    grants: int = 0  # that nodes have made and not yet taken back

    def copy(self) -> "Standing":
        routes = self.route, self.backup, self.restoration
        return Standing(self.request, self.phase, *routes, self.grants)

    def add(self, entry: Entry) -> None:
        kind, call = entry.kind, entry.call
        if kind in NODE_CHANGES:
            self.grants += 1 if kind == "grant" else -1
        elif kind == "route" and call:
            if call.purpose is Purpose.BACKUP:
                self.backup = entry.plan
            elif call.purpose is Purpose.RESTORATION:
                self.restoration = entry.plan
            else:
                self.route = entry.plan
        elif kind in ("accept", "move"):
            if entry.plan is self.backup:
                self.backup = self.route
            self.phase, self.route, self.restoration = "established", entry.plan, None
        elif kind == "block":
            self.phase, self.route, self.backup = "blocked", None, None
        elif kind == "cut":
            self.phase = "interrupted"
        elif kind in ENDINGS:
            self.phase = "dropped" if self.phase == "interrupted" else "ended"
            self.restoration = None


@dataclass(slots=True)
class Totals:
    """What the events so far add up to. The counts include the warm-up."""

    events: int = 0
    time: float = 0.0
    down: frozenset[int] = frozenset()
    arrived: int = 0
    warmup: int = 0  # of those that have arrived
    accepted: int = 0
    blocked: int = 0
    ended: int = 0
    dropped: int = 0  # of those that have ended
    present: dict[int, Standing] = field(default_factory=dict)  # the requests in the network

    def copy(self) -> "Totals":
        return replace(self, present={n: it.copy() for n, it in self.present.items()})

    def add(self, entries: Sequence[Entry]) -> None:
        if entries:
            self.events += len(entries)
            self.time, self.down = entries[-1].time, entries[-1].down
        present = self.present
        for entry in entries:
            if (call := entry.call) is None:
                continue
            if call.number == self.arrived:
                present[call.number] = Standing(call)
                self.arrived += 1
                self.warmup += call.warmup
            elif call.number not in present:  # it ended just as its restoration set out
                present[call.number] = Standing(call, "dropped")
            standing, kind = present[call.number], entry.kind
            standing.add(entry)
            if kind == "accept":
                self.accepted += 1
            elif kind == "block":
                self.blocked += 1
            elif kind in ENDINGS:
                self.ended += 1
                self.dropped += standing.phase == "dropped"
            if not standing.grants and standing.phase in ("ended", "dropped", "blocked"):
                del present[call.number]

    @property
    def decided(self) -> int:
        """How many of the first requests have all been."""
        return min(self.undecided(), default=self.arrived)

    def undecided(self) -> list[int]:
        """The requests whose set-up is under way."""
        return [number for number, it in self.present.items() if it.phase == "setting_up"]

    def backups(self) -> Iterable[tuple[int, int]]:
        """Each link that a request's backup takes, after the request's number."""
        return ((n, link) for n, it in self.present.items() for link in links_of(it.backup))
