"""Scenarios whose blocking probability is known from theory or from other simulators."""

import math
from statistics import fmean
from typing import Literal, NamedTuple

from emulator.bundled import bundled_folder
from emulator.metrics.intervals import Interval
from emulator.metrics.result import Result
from emulator.scenario.settings import Scenario
from emulator.theory.loss_systems import erlang_b, kaufman_roberts, line_product_form

# One 95% interval in twenty misses by chance, so one of eight would in a third of all runs.
# Chance passes twice the half-width about once in a thousand.
TOLERATED_HALF_WIDTHS = 2


class Check(NamedTuple):
    name: str
    scenario: Scenario
    expected: float
    expected_half_width: float = 0  # a peer's own 95% interval


class Finding(NamedTuple):
    name: str
    expected: float
    expected_half_width: float
    measured: float | None
    interval: Interval | None
    verdict: Literal["agrees", "disagrees", "too short"]


def checks() -> list[Check]:
    link = Scenario(topology=[(0, 1)], algorithm="asp")
    sizes = (1, 2, 4, 7)
    mixed = link.replace(wavelengths=1, slots=16, bandwidth=sizes, load=3)
    mixed_blocking = fmean(kaufman_roberts(16, dict.fromkeys(sizes, 3 / 4)).values())
    line = mixed.replace(topology=[(0, 1), (1, 2)], load=4.5)
    line_blocking = fmean(line_product_form(16, dict.fromkeys(sizes, 4.5 / 3 / 4)).values())
    peer = Scenario(
        topology="nsfnet22",
        routes=bundled_folder("topologies") / "nsfnet22-routes.json",
        algorithm="ksp-ff",
        slots=1,
    )
    return [
        Check("Erlang B", link.replace(slots=1, load=12), erlang_b(16, 12)),
        Check("Kaufman-Roberts", mixed, mixed_blocking),
        Check("Three-node line", line, line_blocking),
        *(
            Check(f"Line, {law} holding", line.replace(holding=law), line_blocking)
            for law in ("fixed", "lognormal", "pareto")
        ),
        Check("optical-rl-gym", peer.replace(load=80), 0.0402, 0.0009),
        Check("Flex Net Sim 0.8.2", peer.replace(load=170, simplex=True), 0.0454, 0.0003),
    ]


def judge(check: Check, result: Result) -> Finding:
    measured, interval = result.blocking_probability, result.blocking_probability_interval
    finding = Finding(check.name, *check[2:], measured, interval, "too short")
    if measured is None or interval is None:
        return finding
    half_width = math.hypot(interval[1] - measured, check.expected_half_width)
    agrees = abs(measured - check.expected) <= TOLERATED_HALF_WIDTHS * half_width
    return finding._replace(verdict="agrees" if agrees else "disagrees")
