"""A figure as plain data: `charts` says what is on it, and `drawing` how it looks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

FORMATS = ("svg", "pdf", "png")


class Mark(NamedTuple):
    x: float
    mean: float
    low: float | None
    high: float | None


class Series(NamedTuple):
    name: str
    style: int  # the same for one series in all of a study's figures
    marks: list[Mark]


class Bound(NamedTuple):
    name: str
    style: int | None  # of the first series that it belongs to, unless it serves them all
    curve: list[tuple[float, float]]
    is_smooth: bool  # otherwise it is known only at the points of the study


class Panel(NamedTuple):
    title: str
    series: list[Series]
    bounds: Sequence[Bound] = ()


class Measure(NamedTuple):
    """What a figure has on its y axis."""

    file: str
    label: str
    caption: str
    is_blocking: bool = False  # drawn on a log axis, above a band for 0
    ideal: tuple[float, str] | None = None  # a level to rule, and its name


class Chart(NamedTuple):
    measure: Measure
    x_label: str
    categories: Mapping[float, str] | None  # None if x is a number
    panels: list[Panel]


def files_of(chart: Chart) -> dict[str, bytes]:
    """The figure in each format. Only the worker that calls this loads matplotlib."""
    from emulator.study.report.drawing import render

    return render(chart)
