"""What a sweep found, before it is laid out as tables and figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from emulator.metrics.catalogue import Metric, metrics_in
from emulator.study.plan.design import Design
from emulator.study.plan.points import Point
from emulator.study.running.pools import Pool, do_all
from emulator.study.running.runner import Sample
from emulator.study.running.worker import Failure
from emulator.theory.fluid import Ceiling, FluidModel, least_blocking

Ceilings = dict[FluidModel, dict[float, Ceiling]]  # by the load at which each is tightest


@dataclass(frozen=True)
class Findings:
    design: Design
    samples: list[Sample]
    ceilings: Ceilings

    @cached_property
    def axes(self) -> list[str]:
        return varied_axes(self.design, self.samples)

    @cached_property
    def metrics(self) -> list[Metric]:
        return metrics_in([run for sample in self.samples for run in sample.runs.values()])

    @cached_property
    def bounds(self) -> dict[Point, float]:
        """The fluid bound at each point that has one."""
        return {
            point: least_blocking([self.ceilings[point.fluid][load]], load)
            for point in (sample.point for sample in self.samples)
            if point.fluid
            and (load := point.settings["load"]) in self.ceilings.get(point.fluid, ())
        }


def varied_axes(design: Design, samples: Sequence[Sample]) -> list[str]:
    names = [axis.name for axis in design.axes]
    return [name for name in names if len({sample.point.labels[name] for sample in samples}) > 1]


def solvable_models(points: Sequence[Point], notify: Callable[[str], None]) -> set[FluidModel]:
    models = {point.fluid for point in points if point.fluid}
    solvable = {model for model in models if model.is_within_reach}
    if solvable != models:
        notify("There is no fluid bound for a network this large.")
    if not all(model.is_exact for model in solvable):
        notify("For a network this large the fluid bound is estimated: true, but less tight.")
    return solvable


def find_ceilings(points: Sequence[Point], pool: Pool, notify: Callable[[str], None]) -> Ceilings:
    models = solvable_models(points, notify)
    wanted = [(p.fluid, p.settings["load"]) for p in points if p.fluid and p.fluid in models]
    calls = {(model, load): partial(model.ceiling_at, load) for model, load in wanted}
    ceilings: Ceilings = {}
    for (model, load), outcome in do_all(pool, calls).items():
        if isinstance(outcome, Failure):
            notify(f"There is no fluid bound at {load:g} Erlang: {outcome.cause}")
        else:
            ceilings.setdefault(model, {})[load] = outcome
    return ceilings
