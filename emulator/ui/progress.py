"""How far a run has got, and the plain lines that say so when there is no terminal."""

import time
from typing import Self

from emulator.engine.base import Engine
from emulator.metrics.result import ratio
from emulator.metrics.tally import BLOCKED_SLOTS, OFFERED_SLOTS
from emulator.text import counted, number
from emulator.ui.console import say


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Display:
    """Shows nothing. Its subclasses draw, by the wall clock, when the run calls `tick`."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._started = self._due = time.perf_counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def tick(self) -> None:
        if time.perf_counter() >= self._due or self.engine.finished:
            self._due = time.perf_counter() + self.draw()

    def draw(self) -> float:
        """Show the run as it stands, and return the seconds until the next time."""
        return 0

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def share_done(self) -> float:
        """0 until the end, if only the script knows when that is."""
        engine = self.engine
        if engine.finished:
            return 1
        if engine.now is not None and (seconds := engine.setup.scenario.duration):
            return engine.now / seconds
        return engine.offered / max(1, engine.setup.workload.total)

    @property
    def position(self) -> str:
        engine, workload = self.engine, self.engine.setup.workload
        settled, seconds = engine.offered, engine.setup.scenario.duration
        if engine.now is not None and (seconds or not workload.total):
            whole = f" of {seconds:,.6g}" if seconds else ""
            return f"{engine.now:,.6g}{whole} s, {counted(engine.settled, 'request')}"
        if settled < workload.warmup:
            return f"warm-up {settled:,} of {workload.warmup:,}"
        return f"{settled - workload.warmup:,} of {workload.total - workload.warmup:,} requests"

    @property
    def time_left(self) -> str:
        if self.engine.finished:
            return f"done in {self.elapsed:.1f} s"
        if self.elapsed < 0.2:
            return "starting"
        if not self.share_done:
            return f"{duration(self.elapsed)} so far"
        return f"{duration(self.elapsed * (1 / self.share_done - 1))} left"

    @property
    def blocking(self) -> float | None:
        totals = self.engine.tally.batches.sum(axis=0)
        return ratio(totals[BLOCKED_SLOTS], totals[OFFERED_SLOTS])


class PlainProgress(Display):
    def draw(self) -> float:
        blocking = "" if self.blocking is None else f", bandwidth blocking {number(self.blocking)}"
        say(f"{self.share_done:4.0%}  {self.position}{blocking}, {self.time_left}")
        # Ever less often, so that a long job does not flood its log file.
        return max(2, self.elapsed / 5)
