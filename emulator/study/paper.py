"""The paper's study: its Figs. 6–10 redrawn, and its claims put to the data."""

from collections.abc import Iterable

from emulator.figures.chart import Chart, Level
from emulator.scenario.settings import Scenario
from emulator.study.analysis.claims import FAIRNESS_LOAD, rule_on_claims
from emulator.study.report.page import Cover
from emulator.study.sweep import Presentation

NOT_FROM_THE_PAPER = ("shadow",)

_FIGURES = {"blocking": 6, "utilization": 7, "accepted-size": 8, "fairness": 9, "revenue": 10}
_IDEALS = {"accepted-size": 8.5, "fairness": 1}


def paper_presentation(scenario: Scenario, command: str) -> Presentation:
    introduction = [
        "This repeats the experiment of A. Vishwanath and W. Liang, “On-line routing in WDM–TDM "
        f"switched optical mesh networks” (2006), on {scenario.topology} with "
        f"{scenario.requests:,} requests a run. The paper has 200,000, on a network of 24 nodes "
        "and 43 links that we take to be usnet24. Its own figures were not available, so its "
        "text is what is tested.",
        "OTGA's cost for a partly used wavelength, Eq. (6), can be read three ways. With R the "
        "wavelength's free share, otga divides the base cost by b·R, otga-literal divides it by "
        "R/b, and otga-pack multiplies it by R/b. shadow is Slotwave's own algorithm: it is not "
        "from the paper, and counts in no verdict.",
    ]
    return Presentation(
        Cover("The paper's study, reproduced", command, introduction),
        names={name: f"{name} (not from the paper)" for name in NOT_FROM_THE_PAPER},
        focus=FAIRNESS_LOAD,
        arrange=_as_in_the_paper,
        rule=rule_on_claims,
    )


def _as_in_the_paper(charts: Iterable[Chart]) -> list[Chart]:
    own, extra = [], []
    for chart in charts:
        if chart.name not in _FIGURES:
            extra.append(chart)
            continue
        caption = f"After the paper's Fig. {_FIGURES[chart.name]}. {chart.caption}"
        ideal = Level(_IDEALS[chart.name], "ideal") if chart.name in _IDEALS else None
        own.append(chart._replace(caption=caption, level=ideal))
    return own + extra
