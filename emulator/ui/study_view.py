"""A study in the terminal: its progress, its tables and its failures."""

import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from rich.cells import cell_len
from rich.live import Live
from rich.text import Text

from emulator.figures.page import TextTable
from emulator.study.running.runner import Sample, Watcher
from emulator.text import printable
from emulator.ui.cli import FAILED
from emulator.ui.console import can_redraw, notices, say
from emulator.ui.interrupts import compiling_notice
from emulator.ui.progress import duration

_BAR = 28
_MOST_FAILURES_SHOWN = 10


class StudyProgress(Watcher):
    """A live bar on a terminal, and otherwise a line now and then."""

    def __init__(self, is_quiet: bool, folder: Path | None, unit: str = "runs") -> None:
        self._is_quiet, self._folder, self._unit = is_quiet, folder, unit
        self._live = None
        if can_redraw() and not is_quiet:
            self._live = Live(
                console=notices(), auto_refresh=False, transient=True, redirect_stdout=False
            )
        self._compiling = threading.Lock()
        self._started = self._due = time.perf_counter()
        self._first: tuple[float, int] | None = None  # when a run first finished, and the count
        self._done = self._total = self._reused = 0

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if self._live:
            self._live.stop()
        if kind is None and not self._is_quiet:
            elapsed = duration(time.perf_counter() - self._started)
            say(f"{self._position()} in {elapsed}.")
        elif kind is not None and self._done and self._folder:
            say(
                f"Finished {self._unit} are kept in {self._folder}. The same command does the rest."
            )

    def notify(self, notice: str) -> None:
        say(f"Note: {notice}")

    def compiling(self) -> None:
        if self._compiling.acquire(blocking=False):
            say(compiling_notice())

    def progress(self, done: int, total: int, reused: int) -> None:
        is_news = done > self._done or not self._total
        self._done, self._total, self._reused = done, total, reused
        now = time.perf_counter()
        if self._first is None and done > reused:
            self._first = now, done
        if self._is_quiet or now < self._due or done == total or not (is_news or self._live):
            return
        if self._live:
            self._show(f"{self._position()}{self._time_left(now)}")
        else:
            say(f"{done / total:4.0%}  {self._position()}{self._time_left(now)}")
        # A log file gets lines ever less often.
        self._due = now + (0.1 if self._live else max(2, (now - self._started) / 5))

    def stage(self, name: str) -> None:
        self._show(name)

    def _position(self) -> str:
        reused = f" ({self._reused:,} already stored)" if self._reused else ""
        return f"{self._done:,} of {self._total:,} {self._unit}{reused}"

    def _time_left(self, now: float) -> str:
        """Timed from the first to finish, to leave out starting and compiling."""
        if self._first is None or self._done < self._first[1] + 3:
            return ""
        pace = (now - self._first[0]) / (self._done - self._first[1])
        return f", {duration(pace * (self._total - self._done))} left"

    def _show(self, words: str) -> None:
        if self._live:
            full, empty = "#." if self._live.console.options.ascii_only else "━─"
            filled = _BAR * self._done // max(1, self._total)
            bar = (full * filled, "cyan"), (empty * (_BAR - filled), "dim")
            self._live.update(Text.assemble(*bar, f"  {words}", no_wrap=True), refresh=True)


def print_text(text: str) -> None:
    is_plain = not (sys.stdout.encoding or "").lower().startswith("utf")
    print(text.replace("±", "+-") if is_plain else text)


def print_table(table: TextTable) -> None:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [
            cell + gap if column < table.labels else gap + cell
            for column, (cell, gap) in enumerate(zip(row, gaps, strict=True))
        ]
        print_text("  ".join(cells).rstrip())


def report_failures(samples: Sequence[Sample]) -> int:
    """Returns the exit status."""
    causes: dict[str, list[str]] = {}
    for sample in samples:
        for replication, cause in sample.failures.items():
            seed = f", seed {sample.point.seed(replication)}" if sample.point.is_random else ""
            causes.setdefault(cause, []).append(f"{sample.point}{seed}")
    for cause, runs in list(causes.items())[:_MOST_FAILURES_SHOWN]:
        more = f" and {len(runs) - 1:,} more" if len(runs) > 1 else ""
        say(f"Failed: {runs[0]}{more}: {cause}")
    if causes:
        say(f"Failed runs: {sum(map(len, causes.values())):,}. The same command tries them again.")
    return FAILED if causes else 0
