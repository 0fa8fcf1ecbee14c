"""Works out the fluid bound for a study's points, and says where it cannot be relied on."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from emulator.study.analysis.findings import Sample
from emulator.study.plan.points import PlannedPoint
from emulator.study.workers.pools import Pool, do_all
from emulator.study.workers.worker import Failed
from emulator.theory.fluid import FluidModel, least_blocking

Notify = Callable[[str], None]


def solvable_models(points: Sequence[PlannedPoint], notify: Notify) -> set[FluidModel]:
    models = {point.fluid for point in points if point.fluid}
    solvable = {model for model in models if model.is_within_reach}
    if solvable != models:
        notify("There is no fluid bound for a network this large.")
    if not all(model.is_exact for model in solvable):
        notify("For a network this large the fluid bound is estimated: true, but less tight.")
    return solvable


def add_bounds(
    points: Sequence[PlannedPoint], samples: Sequence[Sample], pool: Pool, notify: Notify
) -> None:
    models = solvable_models(points, notify)
    wanted = [(p.fluid, p.settings["load"]) for p in points if p.fluid and p.fluid in models]
    calls = {(model, load): partial(model.limit_at, load) for model, load in wanted}
    limits: dict[FluidModel | None, dict[float, Any]] = {}
    for (model, load), outcome in do_all(pool, calls).items():
        if isinstance(outcome, Failed):
            notify(f"There is no fluid bound at {load:g} Erlang: {outcome.cause}")
        else:
            limits.setdefault(model, {})[load] = outcome
    for point, sample in zip(points, samples, strict=True):
        by_load, load = limits.get(point.fluid, {}), point.settings["load"]
        if load in by_load:
            sample.bound = least_blocking([by_load[load]], load)
            sample.limits = tuple(by_load.values())
