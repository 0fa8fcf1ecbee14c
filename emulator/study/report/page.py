"""One page that holds a study's figures, tables and settings, and asks the network for nothing."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from emulator.figures.chart import Chart
from emulator.figures.page import Picture, filled
from emulator.study.analysis.claims import Ruling
from emulator.study.analysis.findings import Findings
from emulator.study.report.wording import footnotes, summary_table
from emulator.study.running.fingerprint import model_digest
from emulator.version import __version__

_LONGEST_VALUE = 400


class Cover(NamedTuple):
    """What the page says besides the results."""

    title: str
    command: str  # that reproduces it
    introduction: Sequence[str] = ()


def title_of(scenario_file: Path | None) -> str:
    return f"Slotwave study: {scenario_file.stem}" if scenario_file else "Slotwave study"


def report_page(
    findings: Findings,
    cover: Cover,
    figures: Sequence[tuple[Chart, bytes]],
    rulings: Sequence[Ruling],
    notices: Sequence[str],
) -> bytes:
    samples = findings.samples
    points = [sample.point for sample in samples]
    page = filled(
        Path(__file__).with_name("report.html.jinja"),
        title=cover.title,
        cover=cover,
        version=__version__,
        model=model_digest(),
        points=len(points),
        runs=sum(len(sample.runs) for sample in samples),
        notices=notices,
        failures=[
            (str(sample.point), sample.point.seed(replication), cause)
            for sample in samples
            for replication, cause in sample.failures.items()
        ],
        rulings=rulings,
        figures=[
            Picture(chart.y_label, chart.caption, svg, len(chart.panels) > 1)
            for chart, svg in figures
        ],
        table=summary_table(findings, in_full=True),
        footnotes=footnotes(samples),
        settings=_settings(findings),
        inputs={file.path.name: file.digest for point in points for file in point.job.files},
    )
    return page.encode()


def _settings(findings: Findings) -> dict[str, list[str]]:
    """Every value that each setting takes."""
    values: dict[str, dict[str, None]] = {}
    for sample in findings.samples:
        settings = dict(sample.point.settings)
        settings |= {f"params.{key}": value for key, value in settings.pop("params").items()}
        settings["seed"] = _seeds(sample.point.seed(0), len(sample.runs) + len(sample.failures))
        for name, value in settings.items():
            values.setdefault(name, {})[_text(value)] = None
    design = findings.design
    shown = {name: list(texts) for name, texts in values.items() if list(texts) != ["none"]}
    for axis in design.axes:
        if axis.name == "case":
            shown |= {f"case {label}": [_text(settings)] for label, settings in axis.choices}
    if design.precision:
        shown["precision"] = [f"{design.precision:g}, in at most {design.max_replications} runs"]
    return shown


def _seeds(first: int | None, count: int) -> object:
    return first if first is None or count == 1 else f"{first} to {first + count - 1}"


def _text(value: Any) -> str:
    if value is None or (isinstance(value, Mapping) and not value):
        return "none"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    text = text.removesuffix(".0") if isinstance(value, float) else text
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
