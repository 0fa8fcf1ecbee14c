"""One run as a page that needs no network."""

import json
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from emulator.figures.page import Picture, TextTable, filled
from emulator.figures.style import print_style, saved
from emulator.metrics import plots
from emulator.metrics.result import Result, Row, subject_of
from emulator.metrics.summary import counts_line, link_name, partial_line, summary_table
from emulator.text import number
from emulator.version import __version__

_MOST_ROWS, _MOST_MEASURES, _LONGEST_SETTING = 10, 24, 600
_NODES_IN_HALF_A_PAGE = 30
_USUAL_INCHES = (6.0, 3.2)

_LOADS = "Slots in use over slots lit, averaged over time."
_HALVES = " Each half of a link is the fibre that leaves its end."
_CAPTIONS = {
    "pairs": ("Blocking by pair", "Nodes are in the topology's order. Grey pairs made no request."),
    "blocking": ("Blocking over time", "Slots blocked over slots offered, in equal steps."),
    "utilization": ("Utilization over time", "The mean of each step."),
    "size": ("Blocking by size", ""),
    "distance": ("Blocking by distance", "Hops in the empty network."),
}


def run_page(result: Result) -> str:
    fields, measures = vars(result), list(result.measures or ())
    links, pairs = result.links or [], result.pairs or []
    return filled(
        Path(__file__).with_name("run_page.html.jinja"),
        title=subject_of(result).headline,
        partial=partial_line(fields),
        counts=counts_line(fields),
        version=__version__,
        summary=summary_table(fields),
        where=[
            _picture(result, "links", "Links", _LOADS + _HALVES * result.scenario["simplex"]),
            _picture(result, "pairs", *_CAPTIONS["pairs"]),
        ],
        links=TextTable(
            ("link", "mean load", "peak load", "blocks as the bottleneck"),
            [_link(fields, row) for row in _most(links, "bottleneck_blocks", "mean_load")],
        ),
        pairs=TextTable(
            ("pair", "requests", "blocked", "blocking probability"),
            [_pair(row) for row in _most(pairs, "blocked", "requests") if row["blocked"]],
        ),
        when=[_picture(result, what, *_CAPTIONS[what]) for what in ("blocking", "utilization")],
        measures=[_picture(result, plots.MEASURE + n, n, "") for n in measures[:_MOST_MEASURES]],
        more_measures=len(measures[_MOST_MEASURES:]),
        which=[_picture(result, what, *_CAPTIONS[what]) for what in ("size", "distance")],
        settings={
            name: _setting(value)
            for name, value in result.scenario.items()
            if value not in (None, {}, [])
        },
    )


def _picture(result: Result, what: str, title: str, caption: str) -> Picture:
    topology, inches = subject_of(result).topology, _USUAL_INCHES
    assert topology is not None
    is_wide = what in ("links", "pairs") and len(topology.nodes) > _NODES_IN_HALF_A_PAGE
    if what in ("links", "pairs"):
        inches = (12.0, 10.5) if is_wide else (6.0, 5.0)
    with print_style():
        figure = Figure(inches, layout="constrained")
        plots.draw(vars(result), topology, what, figure.add_subplot(), resize=is_wide)
        return Picture(title, caption, saved(figure, "svg")["svg"], is_wide)


def _most(rows: list[Row], *keys: str) -> list[Row]:
    return sorted(rows, key=lambda row: [-(row[key] or 0) for key in keys])[:_MOST_ROWS]


def _link(fields: Row, row: Row) -> list[str]:
    loads = ["-" if row[key] is None else f"{row[key]:.1%}" for key in ("mean_load", "peak_load")]
    return [link_name(fields, row), *loads, f"{row['bottleneck_blocks']:,}"]


def _pair(row: Row) -> list[str]:
    counts = [f"{row[key]:,}" for key in ("requests", "blocked")]
    return [f"{row['source']} → {row['target']}", *counts, number(row["blocking_probability"])]


def _setting(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_SETTING else f"{text[:_LONGEST_SETTING]}…"
