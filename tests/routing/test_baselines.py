"""The baselines against published figures. test_decisions.py holds them to their rules."""

import math
from collections import Counter
from pathlib import Path

import pytest
from scipy.stats import chisquare

from emulator import Emulation, Request, Scenario, run

XLRON_ROUTES = Path(__file__).parents[2] / "benchmarks" / "xlron_routes.json"
BENCHMARK = Scenario(
    topology="nsfnet22", wavelengths=40, slots=1, load=240, requests=1_000_000, engine="fast"
)


@pytest.mark.parametrize(
    ("algorithm", "xlron"), [("ksp-ff", 0.0078), ("ksp-mu", 0.0065), ("ff-ksp", 0.0089)]
)
def test_on_xlron_s_routes_they_block_as_xlron_does(algorithm, xlron):
    result = run(BENCHMARK, algorithm=algorithm, routes=XLRON_ROUTES)
    half_width = result.blocking_probability_interval[1] - result.blocking_probability
    assert abs(result.blocking_probability - xlron) < math.hypot(0.0006, half_width)


@pytest.mark.parametrize(("ties", "expected"), [("order", 0.0149), ("spread", 0.0053)])
def test_the_order_of_equally_long_paths_matters(ties, expected):
    result = run(BENCHMARK, algorithm="ksp-ff", params={"ties": ties})
    assert result.blocking_probability == pytest.approx(expected, rel=0.1)


def drawn_wavelengths(seed):
    """On a link whose 40 wavelengths are all free but for the first request's."""
    trace = [Request(time, 0, 1, 1, 0.5 if time else 1e9) for time in range(4000)]
    link = Scenario(topology=[(0, 1)], wavelengths=40, slots=1, trace=trace, engine="fast")
    return [record.wavelength for record in Emulation(link, algorithm="ksp-rf", seed=seed)]


def test_random_fit_draws_evenly_from_those_that_fit():
    taken, *drawn = drawn_wavelengths(seed=1)
    counts = Counter(drawn)
    assert set(counts) == set(range(40)) - {taken}
    assert chisquare(list(counts.values())).pvalue > 0.01


@pytest.mark.filterwarnings("error")  # such as that a trace leaves the seed unused
def test_random_fit_follows_the_seed_and_leaves_the_requests_alone():
    def requests(algorithm):
        records = Emulation(algorithm=algorithm, requests=300, warmup=0, engine="fast")
        return [(r.time, r.source, r.target, r.slots, r.holding) for r in records]

    assert drawn_wavelengths(seed=1) == drawn_wavelengths(seed=1) != drawn_wavelengths(seed=2)
    assert requests("ksp-rf") == requests("ksp-ff")
