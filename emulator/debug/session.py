"""A position in a run, the ways to move it, and what can be seen from it."""

import math
from collections.abc import Callable, Generator
from numbers import Real
from typing import NamedTuple, TypeVar

from emulator.debug.breakpoints import request_count, request_id
from emulator.debug.connection import Connection, read_connection
from emulator.debug.event import Event, describe_event
from emulator.debug.explain.explanation import Explanation
from emulator.debug.explain.inquiry import Inquiry
from emulator.debug.replay.checkpoint import Chance
from emulator.debug.replay.entries import DECISIONS, Entry, Ledger
from emulator.debug.replay.replica import Replica
from emulator.debug.replay.tape import Origin, Tape, Test
from emulator.errors import InputError
from emulator.scenario.setup import Setup

RECENT = 100  # events before the position that are always at hand
_NEAR_FUTURE = 1000  # requests

Found = TypeVar("Found")


class Progress(NamedTuple):
    requests: int  # how many the emulator has decided
    share: float  # of the way to the goal, or through the run if the goal's place is unknown


Job = Generator[Progress, None, Found]
"""Work that may be long. It does nothing until it is iterated, and can be dropped at any yield.

A move forward that is dropped stays as far as it got. Any other job leaves the position alone.
"""

Gauge = Callable[[Tape], float]


def finish(job: Job[Found]) -> Found:
    try:
        while True:
            next(job)
    except StopIteration as stop:
        found: Found = stop.value
        return found


class Session:
    def __init__(self, setup: Setup, chance: Chance | None = None) -> None:
        self.setup = setup
        self.position = 0  # how many events have happened
        self._origin = Origin(setup, chance or Chance(), {})
        self.tape = Tape(self._origin)
        self._spare: Tape | None = None  # for questions about requests far from the position
        self._replica = Replica(setup)
        self._inquiry = Inquiry(setup)

    def afresh(self) -> "Session":
        """A session at the start of the same run."""
        return Session(self.setup, self._origin.chance)

    @property
    def now(self) -> Replica:
        """The network at the position."""
        self._replica.move_to(self.tape, self.position)
        return self._replica

    def recent(self, count: int) -> list[Event]:
        """The latest events, oldest first."""
        entries = self.tape.between(self.position - min(count, RECENT), self.position)
        first = self.position - len(entries) + 1
        return [describe_event(n, entry, self._replica) for n, entry in enumerate(entries, first)]

    def last_step(self, by_request: bool) -> list[Entry]:
        """The events of the step that leads here, whichever way the position was reached."""
        entries = self.tape.between(self.position - RECENT, self.position)
        if not entries or entries[-1].kind not in DECISIONS:
            return entries[-1:]
        if by_request:
            earlier = range(self.position - 2, self.tape.start - 1, -1)
            previous = next((at for at in earlier if self.tape[at].kind in DECISIONS), -1)
            return self.tape.between(previous + 1, self.position)
        return [entry for entry in entries if entry.call is entries[-1].call]

    def go_to_event(self, position: int) -> Job[bool]:
        """Stop after this many events. False if the run has fewer."""
        tape = self.tape
        if tape.start and position < tape.start + RECENT:
            tape = Tape(self._origin)
        position = max(position, 0)
        search = tape.find(min(tape.stop, self.position), position - 1)
        whole_run = _gauge(self.setup.workload.total)
        found = yield from self._travel(
            tape, search, lambda tape: max(tape.stop / max(position, 1), whole_run(tape))
        )
        self.tape, self.position = tape, min(position, tape.stop)
        return found is not None

    def go_to_request(self, number: object, place: str = "request") -> Job[bool]:
        """Stop where this request is accepted or blocked."""
        wanted = request_id(self.setup, number, place)
        return self._go_to_first(
            lambda ledger: ledger.arrived <= wanted, _decides(wanted), _gauge(wanted + 1)
        )

    def go_after(self, requests: object, place: str = "after") -> Job[bool]:
        """Stop as soon as the first so many requests have all been decided."""
        count = request_count(self.setup, requests, place)
        if count == 0:
            return (yield from self.go_to_event(0))
        yield from self.go_to_request(count - 1)
        while stragglers := [number for number in self.now.ledger.undecided() if number < count]:
            yield from self.run_until(_decides(stragglers[0]))
        return True

    def go_to_time(self, time: object, place: str = "time") -> Job[bool]:
        """Stop after the last event that is not later. False if the run is over by then."""
        if isinstance(time, bool) or not isinstance(time, Real) or not 0 <= float(time) < math.inf:
            raise InputError(place, f"should be a number of seconds from 0 up, not {time!r}")
        goal = float(time)
        return self._go_to_first(
            lambda ledger: ledger.time <= goal,
            lambda entry: entry.time > goal,
            lambda tape: tape.emulator.env.now / (goal or 1),
            including=False,
        )

    def run_until(self, test: Test) -> Job[bool]:
        """Stop at the next event that passes the test, or with False at the end of the run."""
        search = self.tape.find(self.position, test)
        found = yield from self._travel(self.tape, search, _gauge(self.setup.workload.total))
        self.position = self.tape.stop if found is None else found + 1
        return found is not None

    def run_back_until(self, test: Test) -> Job[bool]:
        """Stop at the previous event that passes the test, or with False at the start."""
        tape, start = self.tape, self.tape.start
        found = next((i for i in range(self.position - 2, start - 1, -1) if test(tape[i])), None)
        if found is None and start:
            tape, looked = Tape(self._origin), 0

            def remember_last(entry: Entry) -> bool:
                nonlocal found, looked
                found = looked if test(entry) else found
                looked += 1
                return looked == start

            yield from self._travel(tape, tape.find(0, remember_last), lambda t: t.stop / start)
        yield from self._settle_on(tape, 0 if found is None else found + 1)
        return found is not None

    def step_request(self, backwards: bool = False) -> Job[bool]:
        """Stop where the next or the previous request is accepted or blocked."""
        run = self.run_back_until if backwards else self.run_until
        return run(lambda entry: entry.kind in DECISIONS)

    def explain(self, number: object, place: str = "request") -> Job[Explanation]:
        wanted = request_id(self.setup, number, place)
        tape, start, keep = self._tape_with(wanted)
        search = self._inquiry.explain(tape, start, wanted, keep)
        return _gauged(tape, search, _gauge(wanted + 1))

    def follow(self, number: object, place: str = "request") -> Job[Connection]:
        wanted = request_id(self.setup, number, place)
        entry = self.now.ledger.latest.get(wanted)
        if entry is None:
            tape, start, keep = self._tape_with(wanted)
            search = tape.find(start, _decides(wanted), keep)
            index = yield from _gauged(tape, search, _gauge(wanted + 1))
            assert index is not None, "every request is decided"
            entry = tape[index]
        return read_connection(self.now, entry)

    def _tape_with(self, number: int) -> tuple[Tape, int, int | None]:
        """A tape that has or will get a request's arrival, where to start, and what to keep."""

        def is_earlier(ledger: Ledger) -> bool:
            return ledger.arrived <= number

        start = _last_checkpoint(self.tape, is_earlier)
        if start is not None and number < self.now.ledger.arrived + _NEAR_FUTURE:
            return self.tape, start, self.position
        if self._spare is None or _last_checkpoint(self._spare, is_earlier) is None:
            self._spare = Tape(self._origin)
        return self._spare, _last_checkpoint(self._spare, is_earlier) or 0, None

    def _go_to_first(
        self, is_earlier: Callable[[Ledger], bool], test: Test, gauge: Gauge, including: bool = True
    ) -> Job[bool]:
        start = _last_checkpoint(self.tape, is_earlier)
        tape = Tape(self._origin) if start is None else self.tape
        found = yield from self._travel(tape, tape.find(start or 0, test), gauge)
        yield from self._settle_on(tape, tape.stop if found is None else found + including)
        return found is not None

    def _settle_on(self, tape: Tape, position: int) -> Job[None]:
        if not tape.start or position >= tape.start + RECENT:
            self.tape, self.position = tape, position
        else:
            yield from self.go_to_event(position)

    def _travel(self, tape: Tape, search: Generator[int, None, Found], gauge: Gauge) -> Job[Found]:
        """Run a search. On the session's own tape, which forgets, the position keeps up."""

        def keep_up(tape: Tape) -> float:
            if tape is self.tape:
                self.position = tape.stop
            return gauge(tape)

        return _gauged(tape, search, keep_up)


def _gauged(tape: Tape, search: Generator[int, None, Found], gauge: Gauge) -> Job[Found]:
    while True:
        try:
            next(search)
        except StopIteration as stop:
            found: Found = stop.value
            return found
        yield Progress(tape.emulator.settled, min(1.0, gauge(tape)))


def _gauge(requests: int) -> Gauge:
    return lambda tape: tape.emulator.settled / max(requests, 1)


def _decides(number: int) -> Test:
    return lambda entry: entry.call.number == number and entry.kind in DECISIONS


def _last_checkpoint(tape: Tape, is_earlier: Callable[[Ledger], bool]) -> int | None:
    ledgers = (checkpoint.ledger for checkpoint in reversed(tape.checkpoints))
    return next((ledger.events for ledger in ledgers if is_earlier(ledger)), None)
