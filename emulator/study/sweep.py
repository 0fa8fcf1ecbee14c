"""A sweep from its design to its folder of tables, figures and report."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from emulator.figures.chart import Chart
from emulator.metrics.catalogue import BANDWIDTH_BLOCKING
from emulator.study.analysis import tables
from emulator.study.analysis.claims import Ruling
from emulator.study.analysis.findings import Findings, find_ceilings
from emulator.study.plan.axes import Label
from emulator.study.plan.design import Design, Source
from emulator.study.plan.points import build_points
from emulator.study.report.page import Cover, report_page
from emulator.study.report.selection import Charts
from emulator.study.running.jobs import run_once
from emulator.study.running.pools import Pool, do_all
from emulator.study.running.runner import Question, Runner, Sample, Watcher, open_bench
from emulator.study.running.store import REPORT
from emulator.study.running.worker import Failure


@dataclass(frozen=True)
class Presentation:
    """How a sweep's folder shows what it found."""

    cover: Cover
    names: Mapping[Label, str] = field(default_factory=dict)  # for algorithms, in legends
    focus: float | None = None  # the load at which sizes and distances are drawn
    arrange: Callable[[Iterable[Chart]], list[Chart]] = list
    rule: Callable[[Sequence[Sample]], list[Ruling]] = lambda _: []


def run_sweep(source: Source, design: Design, shown: Presentation, watcher: Watcher) -> Findings:
    remarks: list[str] = []

    def remark(notice: str) -> None:
        remarks.append(notice)
        watcher.notify(notice)

    points = build_points(source, design, remark)
    with open_bench(design, watcher) as bench:
        samples = Runner(points, design, Question(run_once, BANDWIDTH_BLOCKING), bench).run(watcher)
        watcher.stage("Working out the fluid bound")
        findings = Findings(design, samples, find_ceilings(points, bench.local, remark))
        if bench.store:
            watcher.stage("Writing the report")
            bench.store.publish(_outputs(findings, shown, bench.local, remark, remarks))
    return findings


def tables_of(findings: Findings) -> dict[str, list[tables.Row]]:
    samples, metrics = findings.samples, findings.metrics
    by_size = {"blocking_probability": "blocking_by_size", "fairness_ratio": "fairness_ratio"}
    by_distance = {"blocking_probability": "blocking_by_distance"}
    return {
        "results": tables.result_rows(samples, metrics),
        "summary": tables.summary_rows(samples, metrics, findings.bounds),
        "differences": tables.difference_rows(samples, metrics, findings.axes),
        "by_size": tables.profile_rows(samples, "size", by_size),
        "by_distance": tables.profile_rows(samples, "hops", by_distance),
        "failures": tables.failure_rows(samples),
    }


def _outputs(
    findings: Findings,
    shown: Presentation,
    pool: Pool,
    remark: Callable[[str], None],
    remarks: list[str],
) -> dict[str, bytes]:
    least_columns = [*findings.samples[0].point.labels, "seed", *tables.COUNTS]
    least_columns += [metric.name for metric in findings.metrics]
    files = {
        f"{name}.csv": tables.table_bytes(rows, least_columns)
        for name, rows in tables_of(findings).items()
        if rows or name == "results"
    }
    if rulings := shown.rule(findings.samples):
        files["claims.csv"] = tables.table_bytes(
            [
                {
                    "figure": figure,
                    "claim": claim,
                    "reading": reading,
                    "verdict": word,
                    "evidence": why,
                }
                for figure, claim, _, verdicts in rulings
                for reading, (word, why) in verdicts.items()
            ]
        )
    figures = []
    for chart, drawn in _drawn(findings, shown, pool, remark) if findings.design.figures else ():
        files |= {f"figures/{chart.name}.{kind}": data for kind, data in drawn.items()}
        figures.append((chart, drawn["svg"]))
    files[REPORT] = report_page(findings, shown.cover, figures, rulings, remarks)
    return files


def files_of(chart: Chart) -> dict[str, bytes]:
    """Only the worker that calls this loads matplotlib."""
    from emulator.figures.drawing import render

    return render(chart)


def _drawn(
    findings: Findings, shown: Presentation, pool: Pool, remark: Callable[[str], None]
) -> Iterable[tuple[Chart, dict[str, bytes]]]:
    possible = Charts(findings, shown.names, shown.focus)
    if possible.is_too_many:
        remark("So many settings vary that there are no figures. The tables have every point.")
    charts = shown.arrange(possible)
    outcomes = do_all(pool, {n: partial(files_of, chart) for n, chart in enumerate(charts)})
    for chart, outcome in zip(charts, outcomes.values(), strict=True):
        if isinstance(outcome, Failure):
            remark(f"The figure {chart.name} could not be drawn: {outcome.cause}")
        else:
            yield chart, outcome
