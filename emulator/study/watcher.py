"""Shows how a study is getting on."""

import warnings
from typing import Self

from emulator.progress import Pace, StatusLine, compiling_notice

_LEAST_TIMED = 2  # runs that start together finish together, which says nothing of the pace


class Watcher:
    """It passes notices on as warnings."""

    def __init__(self, line: StatusLine, unit: str = "runs") -> None:
        self._line, self._unit = line, unit
        self._pace = Pace()
        self._done = self._total = self._reused = 0
        self._is_compiling = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._line.clear()

    def notify(self, notice: str) -> None:
        self._line.clear()
        warnings.warn(notice, stacklevel=2)

    def compiling(self) -> None:
        """A worker has to compile. This may be called from any thread, and more than once."""
        self._is_compiling = True

    def progress(self, done: int, total: int, reused: int) -> None:
        """Called after each run, and a few times a second. A precision makes the total grow."""
        is_news = done > self._done or not self._total
        self._done, self._total, self._reused = done, total, reused
        left = self._pace.time_left(done - reused, total - reused, _LEAST_TIMED)
        if self._line.is_due and done < total and (is_news or self._line.is_redrawn):
            self._line.show(done / total, self._position() + self._outlook(left))

    def stage(self, name: str) -> None:
        """The runs are over, and something else takes time."""
        if self._line.is_redrawn:
            self._line.show(1, name)

    def _position(self) -> str:
        reused = f" ({self._reused:,} already stored)" if self._reused else ""
        return f"{self._done:,} of {self._total:,} {self._unit}{reused}"

    def _outlook(self, left: str) -> str:
        if self._is_compiling and self._done == self._reused:
            return f". {compiling_notice()}"
        return left and f", {left}"
