"""A result's figures, drawn on matplotlib axes."""

import math

from matplotlib.axes import Axes

from emulator.errors import InputError, unknown
from emulator.figures import time_series
from emulator.figures.chart import Chart, Mark, Panel, Series
from emulator.figures.drawing import draw_on
from emulator.figures.link_map import draw_link_loads
from emulator.figures.pair_grid import draw_pair_blocking
from emulator.metrics.catalogue import BANDWIDTH_BLOCKING, UTILIZATION, Fields
from emulator.network.topology import Topology

MEASURE = "measures."

_OF_DETAILS = ("links", "pairs", "blocking", "utilization")
_OF_ANY_RUN = {"size": "Request size (slots)", "distance": "Hop distance"}
# A step of the timeline may hold too few requests for a ratio, so blocking joins neighbours.
_REQUESTS_A_POINT, _FEWEST_POINTS, _MOST_POINTS = 200, 20, 100


def plot(fields: Fields, topology: Topology | None, what: str, axes: Axes | None) -> Axes:
    """`fields` is `vars(result)`. With no axes it draws on a new figure of pyplot's."""
    names = [*_OF_DETAILS, *_OF_ANY_RUN, *(MEASURE + name for name in fields["measures"] or ())]
    if what not in names:
        raise InputError("plot", unknown("figure", what, names))
    if what in _OF_DETAILS and fields["timeline"] is None:
        raise InputError("plot", f"{what!r} needs a run with details=True")
    if what in ("links", "pairs") and topology is None:
        raise InputError("plot", f"{what!r} needs the result as the run gave it, with its network")
    if axes is not None:
        return draw(fields, topology, what, axes, resize=False)
    from matplotlib import pyplot

    axes = pyplot.figure(layout="constrained").add_subplot()
    return draw(fields, topology, what, axes, resize=True)


def draw(fields: Fields, topology: Topology | None, what: str, axes: Axes, resize: bool) -> Axes:
    """With `resize`, the axes have a figure to themselves, and it may be given a better size."""
    if topology and what == "links":
        loads = {(row["source"], row["target"]): row["mean_load"] or 0 for row in fields["links"]}
        draw_link_loads(axes, topology, loads, resize)
    elif topology and what == "pairs":
        pairs = ((p["source"], p["target"], p["requests"], p["blocked"]) for p in fields["pairs"])
        draw_pair_blocking(axes, topology.nodes, pairs)
    elif what in _OF_ANY_RUN:
        marks = [Mark(*mark) for mark in fields[f"blocking_by_{what}"].items()]
        panel = Panel("", [Series("", 0, marks)])
        if marks:
            draw_on(axes, Chart(what, "Blocking probability", _OF_ANY_RUN[what], [panel]))
            axes.update_datalim([(marks[0].x, 0)])
            axes.autoscale_view(scalex=False)
    else:
        _draw_over_time(fields, what, axes)
    return axes


def _draw_over_time(fields: Fields, what: str, axes: Axes) -> None:
    steps = fields["timeline"] or []
    edges = [step["time"] for step in steps] + [s["time"] + s["duration"] for s in steps[-1:]]
    if what == "blocking":
        points = min(max(fields["requests"] / _REQUESTS_A_POINT, _FEWEST_POINTS), _MOST_POINTS)
        # The last group takes the remainder too, rather than stand on a few requests.
        size = max(1, math.ceil(len(steps) / points))
        starts = range(0, len(steps) - size + 1, size)
        groups = [steps[at : None if at == starts[-1] else at + size] for at in starts]
        ratios = [_bandwidth_blocking(group) for group in groups]
        outer = [edges[at] for at in starts] + edges[-1:]
        time_series.draw_steps(axes, outer, ratios, BANDWIDTH_BLOCKING.label)
    elif what == "utilization":
        time_series.draw_steps(axes, edges, [step[what] for step in steps], UTILIZATION.label)
    else:
        name = what.removeprefix(MEASURE)
        time_series.draw_points(axes, fields["measures"][name], name)
    time_series.mark_failures(axes, edges, [step["links_down"] or 0 for step in steps])


def _bandwidth_blocking(steps: list[Fields]) -> float | None:
    offered = sum(step["slots"] for step in steps)
    return sum(step["blocked_slots"] for step in steps) / offered if offered else None
