"""Generated traffic has the laws that it claims."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from emulator import Scenario
from emulator.scenario.setup import resolve
from emulator.traffic.block import Arrivals


def drawn(**settings):
    workload = resolve(Scenario(requests=40_000, warmup=0).replace(**settings)).workload
    blocks = [block.arrivals for block in workload.blocks()]
    return Arrivals(*map(np.concatenate, zip(*blocks, strict=True)))


def test_arrivals_are_poisson_and_pairs_and_sizes_uniform():
    requests = drawn(arrival_rate=50)
    assert stats.kstest(np.diff(requests.time), "expon", (0, 1 / 50)).pvalue > 0.01
    pairs = Counter(zip(requests.source, requests.target, strict=True))
    assert set(pairs) == {(a, b) for a in range(24) for b in range(24) if a != b}
    assert stats.chisquare(list(pairs.values())).pvalue > 0.01
    assert set(requests.slots) == set(range(1, 17))
    assert stats.chisquare(np.bincount(requests.slots)[1:]).pvalue > 0.01


@pytest.mark.parametrize(
    ("settings", "law"),
    [
        ({}, stats.expon(scale=4)),
        ({"holding": "lognormal"}, stats.lognorm(1, scale=4 / np.exp(0.5))),
        (
            {"holding": "lognormal", "holding_shape": 0.5},
            stats.lognorm(0.5, scale=4 / np.exp(0.125)),
        ),
        ({"holding": "pareto"}, stats.pareto(2.5, scale=2.4)),
    ],
)
def test_holding_times_have_mean_load_over_rate(settings, law):
    assert law.mean() == pytest.approx(200 / 50)
    assert stats.kstest(drawn(arrival_rate=50, **settings).holding, law.cdf).pvalue > 0.01


def test_fixed_holding_times():
    assert set(drawn(holding="fixed").holding) == {200}


@pytest.mark.parametrize(
    ("bandwidth", "shares"),
    [
        (4, {4: 1}),
        ("2-3", {2: 0.5, 3: 0.5}),
        ([1, 16], {1: 0.5, 16: 0.5}),
        ("1:3, 4:1, 9:0", {1: 0.75, 4: 0.25}),
        ({"1-2": 2, 8: 1}, {1: 0.4, 2: 0.4, 8: 0.2}),
    ],
)
def test_sizes_follow_their_weights(bandwidth, shares):
    counts = Counter(drawn(bandwidth=bandwidth).slots.tolist())
    assert {size: count / 40_000 for size, count in counts.items()} == pytest.approx(
        shares, abs=0.01
    )


def test_pairs_follow_their_weights_and_repeats_add_up():
    requests = drawn(traffic=[(0, 5, 1), (7, 2, 1), (0, 5, 2), (3, 4, 0)])
    counts = Counter(zip(requests.source.tolist(), requests.target.tolist(), strict=True))
    assert counts == pytest.approx({(0, 5): 30_000, (7, 2): 10_000}, abs=300)


def test_each_quantity_has_its_own_stream_and_a_longer_run_starts_the_same():
    usual, other = drawn(), drawn(bandwidth=3, holding="pareto", requests=9000)
    for column in ("time", "source", "target"):
        assert (getattr(usual, column)[:9000] == getattr(other, column)).all()
    assert (drawn(topology="cost239").slots == usual.slots).all()


def test_the_default_warmup_is_ten_holding_times_on_top_of_the_requests():
    requests = drawn(load=1000, warmup=None, requests=5)
    assert requests.warmup.tolist() == [True] * 10_000 + [False] * 5


@pytest.mark.parametrize(("holding", "shape"), [("pareto", 1.1), ("lognormal", 3)])
def test_a_heavy_tail_gets_a_notice_with_the_load_that_it_reaches(holding, shape):
    setup = resolve(Scenario(holding=holding, holding_shape=shape, load=4000, requests=400_000))
    traffic = setup.workload.generated
    held = np.concatenate([block.arrivals.holding for block in traffic.blocks()])
    share = traffic.load_reached()
    assert share == pytest.approx(np.minimum(held, 240_000).mean() / 4000, rel=0.02)
    assert share < 0.7
    assert f"{share:.1%} of its load" in setup.notices[0]
    assert not resolve(Scenario(holding=holding)).notices
