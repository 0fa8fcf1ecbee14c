"""Prints the manual's tables."""

from collections.abc import Sequence
from statistics import fmean

from emulator.metrics.intervals import mean_interval


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: object) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def half_width(values: Sequence[float]) -> float:
    """Of the mean's 95% interval."""
    interval = mean_interval(list(values))
    assert interval is not None
    return interval[1] - fmean(values)
