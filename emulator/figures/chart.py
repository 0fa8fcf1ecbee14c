"""A figure as plain data, which a worker can be sent and `drawing` can draw."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Mark(NamedTuple):
    x: float
    mean: float
    low: float | None = None
    high: float | None = None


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


class Level(NamedTuple):
    """A horizontal rule."""

    y: float
    name: str


class Size(NamedTuple):
    """In inches."""

    width: float
    height: float


class Chart(NamedTuple):
    name: str  # of its files
    y_label: str
    x_label: str = ""
    panels: Sequence[Panel] = ()
    caption: str = ""
    categories: Mapping[float, str] | None = None  # None if x is a number
    is_log: bool = False  # for blocking ratios: a log axis, above a band for 0
    level: Level | None = None
    size: Size | None = None  # if not given, it suits the panels and the legend
