"""Decides what goes on a study's x axis, and which points make each series and panel."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from emulator.errors import InputError, unknown
from emulator.figures.chart import Size
from emulator.scenario.settings import SETTINGS
from emulator.study.analysis.findings import Findings, Sample
from emulator.study.plan.axes import Label, in_words, symbol
from emulator.study.report import paper

MOST_SERIES = 8
MOST_PANELS = 12
_MOST_PAGES = 4  # of one figure

Value = tuple[str, Label]  # an axis, and one of its labels


class Look(NamedTuple):
    """What a user may choose about a study's figures."""

    series: Mapping[Value, str | None] = {}  # those to draw, and any names of the user's own
    against: str | None = None
    scale: Literal["linear", "log"] | None = None
    size: Size | None = None
    is_one_panel: bool = False


class SeriesPoints(NamedTuple):
    name: str
    style: int
    samples: list[Sample]


class FigureLayout:
    def __init__(self, findings: Findings, look: Look) -> None:
        self.findings, self.look = findings, look
        usual = paper.NAMES if findings.outline.is_paper else {}
        self._names: dict[Value, str] = {("algorithm", key): name for key, name in usual.items()}
        self._names |= {value: name for value, name in look.series.items() if name}
        chosen_from = {axis for axis, _ in look.series}
        self.samples = [
            sample
            for sample in findings.samples
            if all((axis, sample.point.labels[axis]) in look.series for axis in chosen_from)
        ]
        self.axes = [axis for axis in findings.axes if len(self.labels(axis)) > 1]
        self.x = self._choose_x()
        labels = self.labels(self.x)
        is_numeric = _are_numbers(labels)
        self.places: dict[Any, float] = {
            label: label if is_numeric else place for place, label in enumerate(labels)
        }
        self.categories = (
            None
            if is_numeric
            else {
                place: self._names.get((self.x, label), str(_shown(self.x, label)))
                for label, place in self.places.items()
            }
        )
        self.panels = self.lay_out(self.samples, [a for a in self.axes if a != self.x])

    @property
    def is_too_large(self) -> bool:
        return len(self.panels) > MOST_PANELS * _MOST_PAGES

    def labels(self, axis: str) -> list[Any]:
        present = dict.fromkeys(sample.point.labels[axis] for sample in self.samples)
        chosen = [label for name, label in self.look.series if name == axis and label in present]
        labels: list[Any] = chosen or list(present)
        return sorted(labels) if _are_numbers(labels) else labels

    def place(self, sample: Sample) -> float:
        return self.places[sample.point.labels[self.x]]

    def lay_out(
        self, samples: list[Sample], axes: list[str]
    ) -> list[tuple[str, list[SeriesPoints]]]:
        """As many axes as can be told apart make the series, and the others make panels."""
        if not axes and self.x in ("algorithm", "case"):
            return [("", [SeriesPoints("", 0, samples)])]
        order = {axis: {label: n for n, label in enumerate(self.labels(axis))} for axis in axes}
        sizes = [len(order[axis]) for axis in axes]
        most = math.prod(sizes) if self.look.is_one_panel else MOST_SERIES
        split = max(1, sum(math.prod(sizes[: n + 1]) <= most for n in range(len(axes))))
        # With one series left, it is named for what was chosen.
        named = axes[:split] or [a for a, _ in self.look.series if a != self.x][:1] or ["algorithm"]
        styles: dict[object, int] = {}
        panels: dict[tuple[str, int], dict[int, SeriesPoints]] = {}
        for sample in sorted(
            samples,
            key=lambda s: [order[a][s.point.labels[a]] for a in axes[split:][::-1] + axes[:split]],
        ):
            style = styles.setdefault(tuple(sample.point.labels[a] for a in named), len(styles))
            panel = panels.setdefault((self.words(sample, axes[split:]), style // most), {})
            panel.setdefault(
                style, SeriesPoints(self.words(sample, named), style, [])
            ).samples.append(sample)
        return [(title, list(lines.values())) for (title, _), lines in panels.items()]

    def words(self, sample: Sample, axes: Sequence[str]) -> str:
        labels = sample.point.labels
        return ", ".join(
            self._names.get((a, labels[a])) or in_words(symbol(a), _shown(a, labels[a]))
            for a in axes
        )

    def _choose_x(self) -> str:
        numeric = [axis for axis in self.axes if _are_numbers(self.labels(axis))]
        choices = [self.findings.outline.against, "load", *numeric, *reversed(self.axes)]
        varied = (axis for axis in choices if axis and axis in self.axes)
        return self.look.against or next(varied, "algorithm")


def values_by_name(findings: Findings) -> dict[str, Value]:
    """Every way to name a series: as its legend does, as `wavelengths=8`, or by its bare value."""
    axes = dict.fromkeys([*findings.axes, "algorithm"])
    values = dict.fromkeys((axis, s.point.labels[axis]) for axis in axes for s in findings.samples)
    names: dict[str, Value] = {}
    for axis, label in values:
        spellings = [in_words(symbol(axis), label), in_words(axis, label), f"{axis}={label}"]
        spellings += [in_words(symbol(axis), _shown(axis, label))]
        spellings += [spelling.replace(" = ", "=") for spelling in spellings]
        if axis == "algorithm" and findings.outline.is_paper:
            spellings.append(paper.NAMES.get(str(label), str(label)))
        for name in spellings:
            names.setdefault(name, (axis, label))
    for axis, label in values:
        if sum(str(label) == str(other) for _, other in values) == 1:
            names.setdefault(str(label), (axis, label))
    return names


def read_series(findings: Findings, given: object, place: str) -> dict[Value, str | None]:
    """From a name, a list of names, or a mapping of names to what the legend should say."""
    if given is None:
        return {}
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    wanted = dict(given) if isinstance(given, Mapping) else dict.fromkeys(listed)
    if not wanted:
        raise InputError(place, "there are no series")
    names = values_by_name(findings)
    for name in wanted:
        if str(name) not in names:
            raise InputError(place, unknown("series", name, names))
    return {names[str(name)]: None if text is None else str(text) for name, text in wanted.items()}


def read_against(findings: Findings, given: str | None, place: str) -> str | None:
    if given is None:
        return None
    for axis in findings.axes:
        if str(given).replace("-", "_") in (axis, axis.removeprefix("params."), symbol(axis)):
            return axis
    raise InputError(place, unknown("varied setting", given, findings.axes))


def _shown(axis: str, label: Label) -> Label:
    """A figure is read on its own, where "transceivers = none" would say the opposite."""
    is_limit = axis in SETTINGS and SETTINGS[axis].is_limit
    return "unlimited" if is_limit and label == "none" else label


def _are_numbers(labels: Sequence[Label]) -> bool:
    return all(isinstance(label, int | float) for label in labels)
