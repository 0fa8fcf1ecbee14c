"""A result as text for people."""

from collections.abc import Iterator, Mapping
from typing import Any

from emulator.metrics.intervals import Interval
from emulator.metrics.result import Result
from emulator.metrics.tally import SAMPLE_EVERY
from emulator.scenario.setup import Setup
from emulator.text import printable

_COLUMNS = 8
_MOST_COLUMNS = 32


def figure(value: float | None) -> str:
    """Four decimals, but never a small value shown as none at all."""
    if value is None:
        return "-"
    return f"{value:.1e}" if 0 < value < 0.0005 else f"{value:.4f}"


def headline(setup: Setup) -> str:
    scenario = setup.scenario
    traffic = f"{scenario.load:g} Erlang, seed {scenario.seed}"
    return printable(
        f"{setup.routing.name} on {setup.topology.name}: W = {scenario.wavelengths}, "
        f"T = {scenario.slots}, {'simplex' if scenario.simplex else 'duplex'}, "
        f"{traffic if setup.workload.generated else 'given requests'}"
    )


def format_result(result: Result, setup: Setup) -> str:
    return "\n".join(_lines(result, setup))


def _lines(result: Result, setup: Setup) -> Iterator[str]:
    if result.partial:
        planned = result.scenario["requests"]
        yield f"PARTIAL: stopped after {result.requests:,} of {planned:,} requests"
    yield headline(setup)
    warmup = f", after {setup.workload.warmup:,} of warm-up" if setup.workload.warmup else ""
    outcomes = f"{result.accepted:,} accepted, {result.blocked:,} blocked"
    yield f"{result.requests:,} requests{warmup}: {outcomes}"
    yield ""
    unsampled = "" if result.utilization is not None else f"sampled every {SAMPLE_EVERY} requests"
    reasons = ", ".join(f"{name} {n:,}" for name, n in result.blocked_by_reason.items() if n)
    bandwidth = _interval(result.bandwidth_blocking_ratio_interval, result)
    yield _row("Bandwidth blocking ratio", figure(result.bandwidth_blocking_ratio), bandwidth)
    requests = _interval(result.blocking_probability_interval, result)
    yield _row("Blocking probability", figure(result.blocking_probability), requests)
    yield _row("Utilization", figure(result.utilization), unsampled)
    yield _row("Mean accepted slots", figure(result.mean_accepted_slots))
    revenue = f"revenue {result.revenue:,.{0 if result.revenue >= 100 else 3}f} slot-seconds"
    yield _row("Normalized revenue", figure(result.normalized_revenue), revenue)
    if reasons:
        yield _row("Blocks by reason", reasons)
    if result.hardware and result.hardware["streams"]:
        yield from _hardware(result.hardware)
    if result.setup_latency and result.setup_latency["mean"] is not None:
        mean, p99 = (f"{1000 * (result.setup_latency[key] or 0):.4g} ms" for key in ("mean", "p99"))
        yield _row("Set-up latency", f"mean {mean}, 99th percentile {p99}")
    if result.verified_frames is not None:
        yield _row("Data-plane check", f"passed, {result.verified_frames:,} frames")
    yield from _table(
        "Size", {"blocking": result.blocking_by_size, "fairness": result.fairness_ratio}
    )
    yield from _table("Hop distance", {"blocking": result.blocking_by_distance})


def _row(name: str, value: str, remark: str = "") -> str:
    return f"{name:<26}{value:<9}{remark}".rstrip()


def _interval(interval: Interval | None, result: Result) -> str:
    if interval:
        return f"95% interval {figure(interval[0])} to {figure(interval[1])}"
    return "too short a run for an interval" if result.blocked and result.accepted else ""


def _hardware(hardware: Mapping[str, Any]) -> Iterator[str]:
    name, node = max(hardware["nodes"].items(), key=lambda item: item[1]["peak_delayed_streams"])
    peak = node["peak_delayed_streams"]
    busiest = f"at most {peak} at once, at node {printable(name)}" if peak else ""
    yield _row("Share of streams delayed", figure(hardware["delayed_share"]), busiest)


def _table(title: str, rows: Mapping[str, Mapping[int, float | None]]) -> Iterator[str]:
    keys = list(next(iter(rows.values())))
    if len(keys) > _MOST_COLUMNS:
        yield f"\n{title}: --json gives the figures for all {len(keys)}."
        return
    for start in range(0, len(keys), _COLUMNS):
        some = keys[start : start + _COLUMNS]
        yield "\n" * (start == 0) + f"{title:<13}" + "".join(f"{key:>8}" for key in some)
        for name, values in rows.items():
            yield f"  {name:<11}" + "".join(f"{figure(values[key]):>8}" for key in some)
