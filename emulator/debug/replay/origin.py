"""What the passes through one run share, and the check that they all go the same way."""

import copy
import zlib

from emulator.debug.replay.checkpoint import RandomState
from emulator.debug.replay.entries import Entry
from emulator.errors import InputError
from emulator.scenario.setup import Setup


class Origin:
    """A digest stands for all the events so far. The first pass to reach an event sets it."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.random_state = RandomState()
        self.furthest = 0  # the most events that any pass has had
        self._digests = {0: 0}  # after so many events: at each checkpoint, and at the furthest
        self._is_at_checkpoint = True

    def copy(self) -> "Origin":
        twin = copy.copy(self)
        twin._digests = dict(self._digests)
        return twin

    def agrees(self, events: int, digest: int, is_checkpoint: bool) -> bool | None:
        """Whether a pass has so far gone as the others did. None if that cannot be told yet."""
        if events > self.furthest:
            if not self._is_at_checkpoint:
                del self._digests[self.furthest]
            self._digests[events] = digest
            self.furthest, self._is_at_checkpoint = events, is_checkpoint
        known = self._digests.get(events)
        return None if known is None else known == digest

    def went_differently(self) -> InputError:
        cause = "the run went differently when it was replayed, so the debugger cannot show this; "
        if not self.setup.processes:
            advice = "keep the algorithm's state and random generator in a class instance"
            return InputError("algorithm", cause + advice)
        advice = "draw random numbers from net.rng, and keep a process's state in its own file"
        return InputError("processes", cause + advice)


def digest_after(digest: int, entry: Entry) -> int:
    facts: tuple[object, ...] = entry.kind, entry.time, entry.node, entry.number, entry.down
    if entry.kind == "route" and (call := entry.call):
        plan = 0 if entry.plan is None else zlib.crc32(entry.plan.data)
        facts += call.source, call.target, call.slots, call.holding, plan
    return hash((digest, facts))
