"""How the paper's study is shown: as its Figs. 6–10, and in its own names."""

from collections.abc import Iterable, Mapping
from typing import Any

from emulator.figures.chart import Chart, Level

NOT_FROM_THE_PAPER = ("shadow",)
NAMES = {
    **{name: name.upper() for name in ("asp", "wsp", "swp", "otga")},
    "otga-literal": "OTGA, literal reading",
    "otga-pack": "OTGA, packing reading",
    **{name: f"{name} (not from the paper)" for name in NOT_FROM_THE_PAPER},
}

_FIGURES = {"blocking": 6, "utilization": 7, "accepted-size": 8, "fairness": 9, "revenue": 10}
_IDEALS = {"accepted-size": 8.5, "fairness": 1}


def introduction(settings: Mapping[str, Any]) -> list[str]:
    return [
        "This repeats the experiment of A. Vishwanath and W. Liang, “On-line routing in WDM–TDM "
        f"switched optical mesh networks” (2006), on {settings['topology']} with "
        f"{settings['requests']:,} requests a run. The paper has 200,000, on a network of 24 nodes "
        "and 43 links that we take to be usnet24. Its own figures were not available, so its "
        "text is what is tested.",
        "OTGA's cost for a partly used wavelength, Eq. (6), can be read three ways. With R the "
        "wavelength's free share, otga divides the base cost by b·R, otga-literal (the literal "
        "reading) divides it by R/b, and otga-pack (the packing reading) multiplies it by R/b. "
        "shadow is Slotwave's own algorithm: it is not from the paper, and counts in no verdict.",
    ]


def as_in_the_paper(charts: Iterable[Chart]) -> list[Chart]:
    own, extra = [], []
    for chart in charts:
        if chart.name not in _FIGURES:
            extra.append(chart)
            continue
        caption = f"After the paper's Fig. {_FIGURES[chart.name]}. {chart.caption}"
        ideal = Level(_IDEALS[chart.name], "ideal") if chart.name in _IDEALS else None
        own.append(chart._replace(caption=caption, level=ideal))
    return own + extra
