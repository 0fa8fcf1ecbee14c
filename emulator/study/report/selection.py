"""Decides which figures a study gets, and what goes on each axis, series and panel."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from emulator.figures.chart import Bound, Chart, Level, Mark, Panel, Series
from emulator.metrics.catalogue import BANDWIDTH_BLOCKING, Kind
from emulator.study.analysis.findings import Findings
from emulator.study.analysis.tables import (
    baseline_name,
    baselines,
    difference,
    profile,
    summarise,
)
from emulator.study.plan.axes import Label, in_words
from emulator.study.report.wording import shared_labels
from emulator.study.running.runner import Sample
from emulator.theory.fluid import least_blocking

_SMOOTH = 401  # points on a curve that is known at every load
MOST_SERIES = 8
MOST_PANELS = 12
MOST_PAGES = 4  # of one measure
_MOST_PROFILE_PANELS = 4

_X_LABELS = {
    "load": "Load (Erlang)",
    "otsi_range": "OTSI range (slots)",
    "wavelengths": "Wavelengths on a fibre, W",
    "slots": "Slots in a frame, T",
    "shared_banks": "Shared delay lines of each length",
    "epsilon": "ε",
    "algorithm": "",
    "case": "",
}
_SYMBOLS = {
    "wavelengths": "W",
    "slots": "T",
    "epsilon": "ε",
    "otsi_range": "OTSI range",
    "shared_banks": "shared banks",
}
_PROFILES = {
    "fairness_ratio": Chart(
        "fairness",
        "Fairness ratio",
        "Request size (slots)",
        caption="Accepted requests of each size over those of the largest size.",
    ),
    "blocking_by_distance": Chart(
        "blocking-by-distance",
        "Blocking probability",
        "Hop distance",
        caption="By the hop distance between a request's ends.",
        is_log=True,
    ),
}


class _Line(NamedTuple):
    name: str
    style: int
    samples: list[Sample]


class Charts:
    """`names` gives the legend's words for any algorithm, and `focus` the load of the profiles."""

    def __init__(
        self, findings: Findings, names: Mapping[Label, str], focus: float | None = None
    ) -> None:
        self._findings, self._names, self._focus = findings, names, focus
        self._samples, self._axes = findings.samples, findings.axes
        self._x = self._choose_x()
        labels = self._labels(self._x)
        self._is_numeric = _are_numbers(labels)
        self._places: dict[Any, float] = {
            label: label if self._is_numeric else place for place, label in enumerate(labels)
        }
        self._layout = self._lay_out(self._samples, [a for a in self._axes if a != self._x])

    @property
    def is_too_many(self) -> bool:
        return len(self._layout) > MOST_PANELS * MOST_PAGES

    def __iter__(self) -> Iterator[Chart]:
        if self.is_too_many:
            return
        for metric in filter(lambda metric: metric.figure, self._findings.metrics):
            is_blocking = metric.kind is Kind.BLOCKING
            measure = Chart(
                metric.figure, metric.axis_label, caption=metric.caption, is_log=is_blocking
            )
            measured = [bool(sample.values(metric)) for sample in self._samples if sample.runs]
            # The fast engine may not measure hardware, and half a figure would mislead.
            if measured and (all if metric.name == "delayed_share" else any)(measured):
                yield from self._against_x(measure, partial(summarise, metric=metric))
            if metric is BANDWIDTH_BLOCKING:
                yield from self._differences()
            elif metric.name == "mean_accepted_slots":
                yield from self._profiles()

    def _differences(self) -> Iterator[Chart]:
        if compared := baselines(self._samples, self._axes):
            name = baseline_name(next(iter(compared.values())), self._axes)
            measure = Chart(
                "blocking-difference",
                "Difference in bandwidth blocking",
                caption=f"From {name}, paired by seed. Below 0 is less blocking.",
                level=Level(0, f"same as {name}"),
            )
            yield from self._against_x(
                measure,
                lambda s: (
                    difference(s, compared[s.point], BANDWIDTH_BLOCKING)
                    if s.point in compared
                    else (None,)
                ),
            )

    def _against_x(self, measure: Chart, value: Callable[[Sample], Any]) -> Iterator[Chart]:
        panels, is_bounded = [], measure.name == BANDWIDTH_BLOCKING.figure
        for title, lines in self._layout:
            series = [
                _series(line, {self._place(sample): value(sample) for sample in line.samples})
                for line in lines
            ]
            if series := [one for one in series if one.marks]:
                bounds = self._bounds(lines) if is_bounded else []
                panels.append(Panel(title, series, bounds))
        if is_bounded and (bounds_found := self._findings.bounds):
            remark = " No algorithm can block less than the fluid bound"
            remark += "." if any(bounds_found.values()) else ", which is 0 throughout."
            measure = measure._replace(caption=measure.caption + remark)
        label = _X_LABELS.get(self._x, self._x.removeprefix("params."))
        categories = None if self._is_numeric else {x: str(k) for k, x in self._places.items()}
        for page, start in enumerate(range(0, len(panels), MOST_PANELS), start=1):
            file = measure.name + (f"-{page}" if page > 1 else "")
            some = panels[start : start + MOST_PANELS]
            yield measure._replace(name=file, x_label=label, categories=categories, panels=some)

    def _profiles(self) -> Iterator[Chart]:
        samples, at = self._samples, ""
        if "load" in self._axes:
            load = self._focus or self._labels("load")[-1]
            samples = [sample for sample in samples if sample.point.labels["load"] == load]
            at = f" at {load} Erlang"
        layout = self._lay_out(samples, [axis for axis in self._axes if axis != "load"])
        for metric, measure in _PROFILES.items() if len(layout) <= _MOST_PROFILE_PANELS else ():
            panels = [
                Panel(title, [_series(line, profile(line.samples[0], metric)) for line in lines])
                for title, lines in layout
            ]
            if any(len(series.marks) > 1 for panel in panels for series in panel.series):
                yield measure._replace(y_label=measure.y_label + at, panels=panels)

    def _choose_x(self) -> str:
        numeric = [axis for axis in self._axes if _are_numbers(self._labels(axis))]
        choices = [self._findings.design.against, "load", *numeric, *reversed(self._axes)]
        return next((axis for axis in choices if axis and axis in self._axes), "algorithm")

    def _labels(self, axis: str) -> list[Any]:
        labels: list[Any] = list(dict.fromkeys(s.point.labels[axis] for s in self._samples))
        return sorted(labels) if _are_numbers(labels) else labels

    def _place(self, sample: Sample) -> float:
        return self._places[sample.point.labels[self._x]]

    def _lay_out(self, samples: list[Sample], axes: list[str]) -> list[tuple[str, list[_Line]]]:
        """As many axes as can be told apart make the series, and the others make panels."""
        order = {axis: {label: n for n, label in enumerate(self._labels(axis))} for axis in axes}
        sizes = [len(order[axis]) for axis in axes]
        split = max(1, sum(math.prod(sizes[: n + 1]) <= MOST_SERIES for n in range(len(axes))))
        styles: dict[str, int] = {}
        panels: dict[tuple[str, int], dict[str, _Line]] = {}
        for sample in sorted(
            samples,
            key=lambda s: [order[a][s.point.labels[a]] for a in axes[split:][::-1] + axes[:split]],
        ):
            name = self._words(sample, axes[:split] or ["algorithm"])
            style = styles.setdefault(name, len(styles))
            panel = panels.setdefault((self._words(sample, axes[split:]), style // MOST_SERIES), {})
            panel.setdefault(name, _Line(name, style, [])).samples.append(sample)
        if not axes and self._x in ("algorithm", "case"):
            return [("", [_Line("", 0, samples)])]
        return [(title, list(lines.values())) for (title, _), lines in panels.items()]

    def _words(self, sample: Sample, axes: Sequence[str]) -> str:
        labels = sample.point.labels
        return ", ".join(
            self._names.get(labels[a]) or in_words(_SYMBOLS.get(a, a), labels[a]) for a in axes
        )

    def _bounds(self, lines: list[_Line]) -> list[Bound]:
        owners: dict[tuple[tuple[float, float], ...], list[_Line]] = {}
        for line in lines:
            owners.setdefault(tuple(self._bound_curve(line.samples)), []).append(line)
        bounds, common = [], shared_labels([s for line in lines for s in line.samples])
        for curve, own in owners.items():
            shared = shared_labels([s for line in own for s in line.samples])
            apart = [a for a in self._axes if a in shared and a not in (*common, "algorithm")]
            words = self._words(own[0].samples[0], apart)
            name = f"fluid bound, {words}" if words else "fluid bound"
            style = own[0].style if len(owners) > 1 else None
            bounds.append(Bound(name, style, list(curve), len(curve) == _SMOOTH))
        return [bound for bound in bounds if any(y for _, y in bound.curve)]

    def _bound_curve(self, samples: list[Sample]) -> list[tuple[float, float]]:
        model, ceilings = samples[0].point.fluid, self._findings.ceilings
        if self._x == "load" and model in ceilings:
            loads = np.linspace(min(self._places), max(self._places), _SMOOTH).tolist()
            return [(load, least_blocking(ceilings[model].values(), load)) for load in loads]
        bounds = self._findings.bounds
        return sorted((self._place(s), bounds[s.point]) for s in samples if s.point in bounds)


def _series(line: _Line, estimates: Mapping[Any, Any]) -> Series:
    marks = [Mark(x, *found) for x, found in sorted(estimates.items()) if found[0] is not None]
    return Series(line.name, line.style, marks)


def _are_numbers(labels: Sequence[Label]) -> bool:
    return all(isinstance(label, int | float) for label in labels)
