"""The load that each algorithm carries at a target bandwidth blocking ratio."""

import dataclasses
import math
from functools import partial
from typing import NamedTuple

from emulator.errors import InputError
from emulator.metrics.catalogue import Metric
from emulator.study.analysis import tables
from emulator.study.analysis.findings import solvable_models, varied_axes
from emulator.study.plan.design import Design, Source
from emulator.study.plan.points import Point, build_points
from emulator.study.running.load_search import find_load
from emulator.study.running.pools import do_all
from emulator.study.running.runner import Question, Runner, Sample, Watcher, open_bench
from emulator.study.running.store import CAPACITY
from emulator.study.running.worker import Failure

_LOAD = Metric("load", "Load", unit="Erlang")
_LEAST_BLOCKS, _ENOUGH_BLOCKS = 10, 100  # expected in one run


class Capacities(NamedTuple):
    samples: list[Sample]
    rows: list[tables.Row]  # one for each sample


def find_capacities(source: Source, design: Design, watcher: Watcher) -> Capacities:
    """Each replication searches with its own seed, so their spread gives the interval."""
    design = dataclasses.replace(design, axes=[a for a in design.axes if a.name != "load"])
    target = design.target
    points = build_points(source, design, watcher.notify, purpose=["capacity", target])
    _check(points, source, design, watcher)
    for point in points:
        del point.labels["load"]
    with open_bench(design, watcher) as bench:
        question = Question(partial(find_load, target), _LOAD)
        samples = Runner(points, design, question, bench).run(watcher)
        watcher.stage("Working out the fluid bound")
        models = solvable_models(points, watcher.notify)
        bounds = do_all(bench.local, {model: partial(model.load_at, target) for model in models})

        axes = varied_axes(design, samples)
        compared, rows = tables.baselines(samples, axes), []
        for sample in samples:
            other, model = compared.get(sample.point), sample.point.fluid
            gain = tables.difference(sample, other, _LOAD) if other else tables.Estimate()
            bound = bounds.get(model) if model else None
            rows.append(
                tables.heading(sample)
                | {"target": target}
                | tables.summarise(sample, _LOAD).cells("load")
                | {"baseline": other and tables.baseline_name(other, axes)}
                | gain.cells("gain")
                | {"fluid_bound": None if isinstance(bound, Failure) else bound}
                | {"precision_reached": sample.is_precise}
            )
        if bench.store:
            bench.store.publish({CAPACITY: tables.table_bytes(rows)})
    return Capacities(samples, rows)


def _check(points: list[Point], source: Source, design: Design, watcher: Watcher) -> None:
    if not all(point.is_random for point in points):
        raise InputError(source.origins.get("trace", "trace"), "a trace has no load to vary")
    requests = min(point.settings["requests"] for point in points)
    advice = f"{math.ceil(_ENOUGH_BLOCKS / design.target):,} requests or more would do"
    shortage = f"{requests:,} requests see too few blocks at a target of {design.target:g}"
    if requests * design.target < _LEAST_BLOCKS:
        place = source.origins.get("requests") or design.places.get("target", "requests")
        raise InputError(place, f"{shortage}; {advice}")
    if requests * design.target < _ENOUGH_BLOCKS:
        watcher.notify(f"{shortage} for a close estimate; {advice}.")
