"""Estimates and tables as text, the same in the terminal and in the report."""

from collections.abc import Sequence

from emulator.figures.page import TextTable
from emulator.metrics.catalogue import BANDWIDTH_BLOCKING, UTILIZATION, MeasureMean
from emulator.study.analysis.findings import Findings, Sample
from emulator.study.analysis.tables import (
    baseline_name,
    baselines,
    difference,
    summarise,
)
from emulator.study.plan.axes import in_words
from emulator.text import counted, number


def blocking_text(sample: Sample) -> str:
    if not sample.runs:
        return "failed" if sample.failures else "not run"
    if not sample.total("requests"):
        return "no requests"
    if not sample.total("blocked"):
        return f"none in {sample.total('requests'):,}"
    return summarise(sample, BANDWIDTH_BLOCKING).text()


def label_cells(sample: Sample, axes: Sequence[str]) -> list[str]:
    labels = sample.point.labels
    runs = f"{len(sample.runs)}{'*' if sample.is_precise is False else ''}"
    return [*("-" if labels[axis] is None else str(labels[axis]) for axis in axes), runs]


def summary_table(findings: Findings, in_full: bool) -> TextTable:
    samples = findings.samples
    constant = {} if in_full else shared_labels(samples)
    axes = [axis for axis in samples[0].point.labels if axis not in constant]
    compared = baselines(samples, findings.axes)
    columns = {"bandwidth blocking": [blocking_text(sample) for sample in samples]}
    if compared:
        name = baseline_name(next(iter(compared.values())), findings.axes)
        columns[f"minus {name}" if in_full or len(name) < 15 else "minus the first"] = [
            difference(s, compared[s.point], BANDWIDTH_BLOCKING).text("+")
            if s.point in compared
            else ""
            for s in samples
        ]
    if not in_full:
        columns["utilization"] = [number(summarise(s, UTILIZATION).mean) for s in samples]
    elif any(sample.bound is not None for sample in samples):
        columns["fluid bound"] = [number(sample.bound) for sample in samples]
    for metric in findings.metrics:
        is_shown = metric.figure and metric is not BANDWIDTH_BLOCKING
        if is_shown and (in_full or not metric.always) and any(s.values(metric) for s in samples):
            name = metric.label if isinstance(metric, MeasureMean) else metric.axis_label.lower()
            columns[name if name not in columns else metric.name] = [
                summarise(s, metric).text(places=metric.places) for s in samples
            ]
    rows = [
        [*label_cells(sample, axes), *cells]
        for sample, *cells in zip(samples, *columns.values(), strict=True)
    ]
    return TextTable([*axes, "runs", *columns], rows, len(axes))


def shared_labels(samples: Sequence[Sample]) -> dict[str, str]:
    """What the short table leaves out, because it is the same in every row."""
    return {
        axis: in_words(axis, label)
        for axis, label in samples[0].point.labels.items()
        if all(sample.point.labels[axis] == label for sample in samples)
    }


def reading_notices(findings: Findings) -> list[str]:
    """What is lacking in a study that was read from its folder."""
    done = counted(sum(len(sample.runs) for sample in findings.samples), "run")
    unfinished = f"This study is not finished: it has {done} so far, and no fluid bound."
    return [unfinished] * (not findings.is_finished) + list(findings.faults)


def footnotes(samples: Sequence[Sample]) -> list[str]:
    notes = ["Means over the runs, ± half their 95% interval. Differences are paired by seed."]
    if any(sample.is_precise is False for sample in samples):
        notes.append("* stopped short of the precision asked for.")
    return notes
