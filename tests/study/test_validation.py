"""The engines against theory and peers, and the intervals against their promise."""

import math
from itertools import product

import pytest

from emulator import run
from emulator.study.validation import checks, judge
from emulator.theory.loss_systems import erlang_b, kaufman_roberts, line_product_form

CHECKS = {check.name: check for check in checks()}


def test_erlang_b_equals_its_closed_form():
    terms = [12**n / math.factorial(n) for n in range(17)]
    assert erlang_b(16, 12) == pytest.approx(terms[-1] / sum(terms))
    assert kaufman_roberts(16, {1: 12}) == pytest.approx({1: erlang_b(16, 12)})


@pytest.mark.parametrize(
    ("formula", "routes"), [(kaufman_roberts, [(0,)]), (line_product_form, [(0,), (1,), (0, 1)])]
)
def test_the_recursions_equal_a_sum_over_every_state(formula, routes):
    slots, loads = 4, {1: 0.7, 3: 0.4}
    classes = list(product(routes, loads))
    total, blocked = 0, dict.fromkeys(loads, 0)
    for state in product(range(slots + 1), repeat=len(classes)):
        calls = list(zip(classes, state, strict=True))
        used = [sum(n * size for (route, size), n in calls if link in route) for link in (0, 1)]
        if max(used) <= slots:
            weight = math.prod(loads[size] ** n / math.factorial(n) for (_, size), n in calls)
            total += weight
            for route, size in classes:
                blocked[size] += weight * any(used[link] + size > slots for link in route)
    expected = {size: weight / total / len(routes) for size, weight in blocked.items()}
    assert formula(slots, loads) == pytest.approx(expected)


def test_validate_passes(slotwave):
    findings = slotwave("validate", "--requests", 300_000, "--json").json
    assert [check["verdict"] for check in findings["checks"]] == ["agrees"] * 8


@pytest.mark.parametrize("name", ["Erlang B", "Line, pareto holding", "Flex Net Sim 0.8.2"])
def test_the_emulator_agrees_too(name):
    assert judge(CHECKS[name], run(CHECKS[name].scenario, requests=15_000)).verdict == "agrees"


def test_a_load_that_is_3_percent_off_is_caught():
    for check in CHECKS.values():
        wrong = run(check.scenario, load=1.03 * check.scenario.load, engine="fast", requests=10**6)
        assert judge(check, wrong).verdict == "disagrees", check.name


def test_too_short_a_run_does_not_pass(slotwave):
    finished = slotwave("validate", "--requests", 20)
    assert finished.status == 1
    assert "too short" in finished.out


def test_intervals_cover_the_exact_value_95_times_in_100():
    check, covered = CHECKS["Erlang B"], 0
    for seed in range(400):
        result = run(check.scenario, engine="fast", requests=10_000, seed=seed)
        low, high = result.blocking_probability_interval
        covered += low <= check.expected <= high
    assert 0.92 <= covered / 400 <= 0.98
