"""What a request has become since it arrived."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import simpy

from emulator.engine.call import Call
from emulator.engine.emulation.clock import END, Clock, Turn

Ending = Literal["expired", "released", "dropped"]


@dataclass(slots=True, weakref_slot=True, eq=False)
class Connection:
    """The handle by which scripts, replayed logs and failures reach a request's process."""

    request: Call
    routes: Sequence[Call] = ()  # the one that carries it, then any backup
    end: float = math.inf  # when it expires
    is_released: bool = False
    timer: simpy.Event | None = None  # what its process is waiting for
    outcome: Ending | None = None  # once it has ended
    on_decision: Callable[["Connection"], None] | None = None  # these two only for a script
    ended: simpy.Event | None = None

    def ending(self, now: float) -> Ending | None:
        """Why it is no longer wanted, if it is not."""
        if now >= self.end:
            return "expired"
        return "released" if self.is_released else None

    def wait(self, clock: Clock, time: float = math.inf, turn: Turn = Turn.END) -> simpy.Event:
        """Until a time, its own end, or a call of `wake`."""
        self.timer = clock.at(time, turn) if time < self.end else clock.at(self.end, END)
        return self.timer

    def wake(self, clock: Clock) -> None:
        if self.timer:
            clock.hasten(self.timer)
