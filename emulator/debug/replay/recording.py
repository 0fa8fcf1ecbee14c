"""One pass of the emulator through a run, and a bounded record of its latest events."""

import copy
import time
import zlib
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

from emulator.debug.replay.checkpoint import Checkpoint, RandomState, take_checkpoint
from emulator.debug.replay.entries import Entry, Totals
from emulator.engine.call import Call, EventKind
from emulator.engine.emulator import Emulator
from emulator.errors import InputError, SlotwaveError
from emulator.scenario.setup import Setup

SPACING = 2048  # events between checkpoints
MOST_CHECKPOINTS = 64
_CHECKPOINT_BUDGET = 64 << 20  # bytes
_BYTES_COPIED_PER_EVENT = 4096
_LONGEST_STRETCH = 64  # requests
_STRETCH_SECONDS = 0.02  # so that a search can be dropped promptly, whatever a request costs
_EVENTS_PER_REQUEST_AHEAD = 256

Condition = Callable[[Entry], bool]


class Origin(NamedTuple):
    """What the passes through one run share."""

    setup: Setup
    random_state: RandomState
    digests: dict[int, int]  # of the state after so many events, as the first pass found it


class Recording:
    """Holds events `start` up to `stop`, and a checkpoint before every `spacing` of them.

    SimPy's processes cannot be copied, so what lies before `start` takes a new recording.
    """

    def __init__(self, origin: Origin) -> None:
        self.start = 0
        self._origin = origin
        self._entries: list[Entry] = []
        self._failure: SlotwaveError | None = None
        self._own_random_state: Callable[[], AbstractContextManager[None]] = nullcontext
        if origin.setup.routing.user_code:
            self._own_random_state = copy.copy(origin.random_state).in_force
        with self._own_random_state():
            self.emulator = Emulator(origin.setup, self._record)
            first = self._checkpoint(Totals())
        self.checkpoints = [first]
        # An algorithm in Python is slow to bring from a checkpoint up to a decision.
        spacing = SPACING // 4 if first.router else SPACING
        self.spacing = max(spacing, first.size // _BYTES_COPIED_PER_EVENT)

    @property
    def stop(self) -> int:
        return self.start + len(self._entries)

    def __getitem__(self, index: int) -> Entry:
        assert index >= self.start
        return self._entries[index - self.start]

    def between(self, start: int, stop: int) -> list[Entry]:
        return self._entries[max(0, start - self.start) : max(0, stop - self.start)]

    def checkpoint_before(self, index: int) -> Checkpoint:
        assert index >= self.start
        return self.checkpoints[(index - self.start) // self.spacing]

    def find(
        self, start: int, test: Condition | int, keep: int | None = None
    ) -> Generator[int, None, int | None]:
        """The first event from `start` on that passes a test or has an index. None if none does.

        Yields how far it has looked whenever it has to run the emulator on. It forgets old
        events on the way, but not those around `keep`.
        """
        looked, stretch = start, 0
        while True:
            if isinstance(test, int):
                if test < self.stop:
                    return test
            else:
                for index, entry in enumerate(self.between(looked, self.stop), start=looked):
                    if test(entry):
                        return index
            looked = self.stop
            yield looked
            self._forget_before(looked if keep is None else min(keep, looked))
            # A short search runs no further than it must, as a user's algorithm may be printing.
            stretch = min(stretch, _LONGEST_STRETCH, (looked - start) // _EVENTS_PER_REQUEST_AHEAD)
            started = time.perf_counter()
            self._run_on(stretch)
            is_quick = time.perf_counter() - started < _STRETCH_SECONDS
            stretch = stretch + 1 if is_quick else stretch // 2
            if self.stop == looked:
                if self._failure:
                    raise self._failure.with_traceback(None)
                return None

    def _run_on(self, requests: int) -> None:
        """Record at least one more event, if there is one."""
        if self._failure:
            return
        stop = self.stop
        try:
            with self._own_random_state():
                if requests > 0 and not self.emulator.finished:
                    self.emulator.advance(requests)
                while self.stop == stop and self.emulator.step():
                    pass
        except SlotwaveError as failure:
            # The events that lead up to it are the ones that a user most wants to see.
            self._failure = failure

    def _record(self, kind: EventKind, call: Call, node: int | None) -> None:
        emulator, entries = self.emulator, self._entries
        entry = Entry(kind, call, node, emulator.env.now, call.plan, call.refusal)
        if kind == "route":
            entry.struck_off = tuple(emulator.controller.struck_off)
        entries.append(entry)
        if len(entries) % self.spacing == 0:
            totals = self.checkpoints[-1].totals.copy()
            totals.add(entries[-self.spacing :])
            self.checkpoints.append(self._checkpoint(totals))
            self._compare_with_first_pass()

    def _checkpoint(self, totals: Totals) -> Checkpoint:
        return take_checkpoint(totals, self.emulator.switches, self.emulator.controller.router)

    def _compare_with_first_pass(self) -> None:
        digest = zlib.crc32(self.emulator.network.free.tobytes())
        if self._origin.digests.setdefault(self.stop, digest) != digest:
            raise InputError(
                "algorithm",
                "the run went differently when it was replayed, so the debugger cannot go back "
                "this far; keep the algorithm's state and random generator in a class instance",
            )

    def _forget_before(self, index: int) -> None:
        most = max(3, min(MOST_CHECKPOINTS, _CHECKPOINT_BUDGET // self.checkpoints[-1].size))
        while len(self.checkpoints) > most and self.start + 2 * self.spacing <= index:
            del self.checkpoints[0], self._entries[: self.spacing]
            self.start += self.spacing
