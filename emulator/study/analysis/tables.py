"""A study's tables: its runs, their means, and paired differences."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from emulator.formats.tables.spreadsheet import csv_bytes
from emulator.metrics.intervals import mean_interval
from emulator.study.plan.axes import in_words
from emulator.study.plan.points import Point
from emulator.study.running.jobs import Metrics
from emulator.study.running.runner import Sample

Row = dict[str, Any]

BLOCKING = "bandwidth_blocking_ratio"
COUNTS = ("requests", "accepted", "blocked")
METRICS = (
    *("blocking_probability", BLOCKING, "utilization", "mean_accepted_slots", "revenue"),
    *("normalized_revenue", "delayed_share", "peak_banks", "mean_setup_latency"),
)
_BLOCKING = ("blocking_probability", BLOCKING, "blocking_by_size", "blocking_by_distance")
_SHARES = (*_BLOCKING, "utilization", "normalized_revenue", "delayed_share")


class Estimate(NamedTuple):
    """A mean with its 95% interval. Whatever cannot be estimated is None."""

    mean: float | None = None
    low: float | None = None
    high: float | None = None

    def cells(self, name: str) -> Row:
        return dict(zip((name, f"{name}_low", f"{name}_high"), self, strict=True))


def estimate_in(row: Row, name: str) -> Estimate:
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])


def estimate(values: Sequence[float], metric: str | None = None) -> Estimate:
    """With a metric, the interval stays within the values that it can take."""
    if not values:
        return Estimate()
    mean, interval = math.fsum(values) / len(values), mean_interval(values)
    # An interval of no width would claim that it never blocks.
    if interval is None or (metric in _BLOCKING and not mean):
        return Estimate(mean)
    low, high = interval
    return Estimate(
        mean, max(low, 0.0) if metric else low, min(high, 1.0) if metric in _SHARES else high
    )


def summarise(sample: Sample, metric: str) -> Estimate:
    if len(sample.runs) == 1 and sample.values(metric):
        [run] = sample.runs.values()
        return Estimate(run[metric], *(run.get(f"{metric}_interval") or ()))
    return estimate(sample.values(metric), metric)


def with_hardware(run: Metrics) -> Metrics:
    """A run with its nested figures as plain metrics. The fast engine has none of them."""
    hardware = run["hardware"] or {}
    banks = [node["peak_banks"] for node in hardware.get("nodes", {}).values()]
    return run | {
        "delayed_share": hardware.get("delayed_share"),
        "peak_banks": max(banks, default=None),
        "mean_setup_latency": (run["setup_latency"] or {}).get("mean"),
    }


def result_rows(samples: Sequence[Sample]) -> list[Row]:
    return [
        {
            **sample.point.labels,
            "seed": sample.point.seed(replication),
            **{name: run[name] for name in (*COUNTS, *METRICS)},
            **{f"blocked_{reason}": count for reason, count in run["blocked_by_reason"].items()},
            "engine": sample.point.settings["engine"],
        }
        for sample in samples
        for replication, run in sample.runs.items()
    ]


def heading(sample: Sample) -> Row:
    return {**sample.point.labels, "replications": len(sample.runs), "failed": len(sample.failures)}


def summary_rows(samples: Sequence[Sample], bounds: Mapping[Point, float]) -> list[Row]:
    rows = []
    for sample in samples:
        row = heading(sample)
        row |= {f"total_{name}": sum(sample.values(name)) for name in ("requests", "blocked")}
        for metric in METRICS:
            row |= summarise(sample, metric).cells(metric)
        row["fluid_bound"] = bounds.get(sample.point)
        row["precision_reached"] = sample.is_precise
        rows.append(row)
    return rows


def profile(sample: Sample, metric: str) -> dict[int, Estimate]:
    """A metric that has a value for each size or hop distance."""
    values: dict[int, list[float]] = {}
    for run in sample.runs.values():
        for key, value in run[metric].items():
            values.setdefault(int(key), []).extend([] if value is None else [value])
    return {key: estimate(values[key], metric) for key in sorted(values)}


def profile_rows(samples: Sequence[Sample], key: str, columns: Mapping[str, str]) -> list[Row]:
    """`columns` gives the metric that fills each."""
    rows: dict[tuple[Point, int], Row] = {}
    for sample in samples:
        for column, metric in columns.items():
            for value, found in profile(sample, metric).items():
                row = rows.setdefault((sample.point, value), {**sample.point.labels, key: value})
                row |= found.cells(column)
    return list(rows.values())


def compared_axes(axes: Sequence[str]) -> list[str]:
    """Algorithms are compared with each other. With only one, the other settings are."""
    return ["algorithm"] if "algorithm" in axes else [axis for axis in axes if axis != "load"]


def baselines(samples: Sequence[Sample], axes: Sequence[str]) -> dict[Point, Sample]:
    """What each point is compared with: the one that has the first value of each compared axis."""
    others = [axis for axis in axes if axis not in compared_axes(axes)]
    first: dict[tuple[object, ...], Sample] = {}
    found = {}
    for sample in samples:
        rest = tuple(sample.point.labels[axis] for axis in others)
        if first.setdefault(rest, sample) is not sample:
            found[sample.point] = first[rest]
    return found


def baseline_name(baseline: Sample, axes: Sequence[str]) -> str:
    return ", ".join(in_words(axis, baseline.point.labels[axis]) for axis in compared_axes(axes))


def difference(sample: Sample, other: Sample, metric: str) -> Estimate:
    """Between runs with the same seed."""
    pairs = [
        (run[metric], other.runs[n][metric]) for n, run in sample.runs.items() if n in other.runs
    ]
    pairs = [pair for pair in pairs if None not in pair]
    if metric in _BLOCKING and pairs and not any(map(any, pairs)):
        return Estimate(0.0)
    return estimate([own - theirs for own, theirs in pairs])


def difference_rows(samples: Sequence[Sample], axes: Sequence[str]) -> list[Row]:
    compared, rows = baselines(samples, axes), []
    for sample in samples:
        if other := compared.get(sample.point):
            row: Row = {**sample.point.labels, "baseline": baseline_name(other, axes)}
            row["pairs"] = len(sample.runs.keys() & other.runs.keys())
            for metric in METRICS:
                row |= difference(sample, other, metric).cells(metric)
            rows.append(row)
    return rows


def failure_rows(samples: Sequence[Sample]) -> list[Row]:
    return [
        {**sample.point.labels, "seed": sample.point.seed(replication), "cause": cause}
        for sample in samples
        for replication, cause in sample.failures.items()
    ]


def table_bytes(rows: Sequence[Row], least_columns: Sequence[str] = ()) -> bytes:
    columns = list(rows[0]) if rows else least_columns
    return csv_bytes([columns, *([row[column] for column in columns] for row in rows)])
