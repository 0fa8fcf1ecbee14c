"""Each metric, worked out again from the log, and by hand where the log is not enough."""

import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from emulator import Emulation, Pin, Request, run
from emulator.metrics.intervals import mean_interval, ratio_interval
from tests.support.networks import small_scenarios
from tests.support.recount import Recount

KINDS = {
    "fast": {"engine": "fast"},
    "ideal": {},
    "limited": {"otsi_range": 1, "shared_banks": 2},
    "signalled": {"signalling": True, "switching_time": 0.0003, "arrival_rate": 300},
}


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=12, phases=[Phase.generate])
@given(
    scenario=small_scenarios(wavelengths=(2, 1), slots=6),
    bandwidth=st.sampled_from(["1-2", "1-6", "1:600,2:200,6:1"]),
    warmup=st.sampled_from([150, 7, 0]),
    requests=st.sampled_from([510, 330, 25, 1]),
)
def test_every_metric_agrees_with_the_log(
    kind, scenario, bandwidth, warmup, requests, tmp_path_factory
):
    log = tmp_path_factory.getbasetemp() / "recount.jsonl"
    scenario = scenario.replace(bandwidth=bandwidth, warmup=warmup, requests=requests, log=log)
    scenario = scenario.replace(**KINDS[kind])
    emulation = Emulation(scenario)
    for _ in range(warmup + requests // 2):
        emulation.step()
    emulation.result()  # looking changes nothing
    result, recount = emulation.run(), Recount(scenario, log)
    assert len(recount.records) - warmup == len(recount.offered) == requests

    for name, value in recount.metrics(largest_size=2 if bandwidth == "1-2" else 6).items():
        assert getattr(result, name) == pytest.approx(value), name
    assert +Counter(result.blocked_by_reason) == Counter(r["reason"] for r in recount.blocked)
    if kind == "fast":
        return
    for name, value in recount.delays().items():
        assert result.hardware[name] == pytest.approx(value), name
    end = recount.offered[-1]["time"]
    if kind == "signalled":
        assert result.setup_latency == pytest.approx(recount.setup_latency())
        end = emulation.network.env.now  # the log does not say when a refusal came back
    for node, figures in result.hardware["nodes"].items():
        for name, value in recount.delay_lines_at(node, end).items():
            assert figures[name] == pytest.approx(value), (node, name)


def test_the_peaks_forget_the_warm_up_but_for_what_it_left_in_the_lines():
    def peaks(*holding_times):
        """Each warm-up stream enters the hub in slot 0, and passes a line of length 1."""
        trace = [
            Request(0, start, end, 1, holding, Pin([start, "hub", end], 0, [[0], [1]]), warmup=True)
            for (start, end), holding in zip(["ab", "bc", "ca"], holding_times, strict=True)
        ]
        star = [(leaf, "hub") for leaf in "abcd"]
        trace += [Request(5, "d", "hub", 1, 1), Request(7, "d", "hub", 1, 1)]
        result = run(topology=star, wavelengths=1, slots=2, simplex=True, trace=trace)
        hub = result.hardware["nodes"]["hub"]
        return hub["peak_delayed_streams"], hub["peak_banks"], hub["mean_delayed_streams"]

    assert peaks(1, 1, 1) == (0, 0, 0)
    assert peaks(6, 1, 1) == (1, 1, 0.5)
    assert peaks(9, 6, 1) == (2, 2, 1.5)


@pytest.mark.parametrize("engine", ["emulator", "fast"])
def test_fairness_is_against_the_largest_size_that_the_traffic_can_have(engine):
    def fairness(seed):
        return run(bandwidth="1:1000,4:100,16:1", requests=600, seed=seed, engine=engine)

    drawn, undrawn = sorted(map(fairness, (1, 2)), key=lambda result: -len(result.fairness_ratio))
    assert drawn.fairness_ratio[16] == 1
    assert undrawn.fairness_ratio == {1: None, 4: None}

    replay = Emulation(trace=[Request(1, 0, 1, 1, 1), Request(2, 0, 1, 3, 1)], engine=engine)
    replay.step()
    assert replay.result().fairness_ratio == {1: None}
    assert replay.run().fairness_ratio == {1: 1, 3: 1}


def test_an_empty_denominator_gives_null():
    nothing = run(requests=0, warmup=10).to_dict()
    for name in ("blocking_probability", "bandwidth_blocking_ratio", "utilization"):
        assert nothing[name] is None
    assert nothing["mean_accepted_slots"] is nothing["normalized_revenue"] is None
    json.dumps(nothing, allow_nan=False)

    trace = [Request(0, 0, 1, 1, 9), Request(1, 0, 1, 2, 9)]
    result = run(topology=[(0, 1)], wavelengths=1, slots=2, trace=trace)
    assert result.fairness_ratio == {1: None, 2: None}


def test_intervals_equal_the_textbook_ones():
    half = 2.776445 * np.std([1, 2, 3, 4, 10], ddof=1) / 5**0.5
    assert mean_interval([1, 2, 3, 4, 10]) == pytest.approx((4 - half, 4 + half))
    assert mean_interval([1]) is None
    batch_means = ratio_interval(np.array([11, 12, 13, 14, 20]), np.full(5, 100))
    assert batch_means == pytest.approx(((14 - half) / 100, (14 + half) / 100))


def test_an_interval_of_a_share_stays_between_0_and_1():
    assert ratio_interval(np.array([0, 0, 9]), np.full(3, 100))[0] == 0
    assert ratio_interval(np.array([100, 100, 91]), np.full(3, 100))[1] == 1


@pytest.mark.parametrize(("holding", "has_interval"), [(1.9, True), (2.1, False)])
def test_a_batch_must_span_two_holding_times(holding, has_interval):
    # Twenty batches of four requests, which come a second apart.
    trace = [Request(time, 0, 1, 1, holding) for time in range(80)]
    result = run(topology=[(0, 1)], wavelengths=1, slots=1, trace=trace)
    assert (result.blocking_probability_interval is not None) == has_interval


def test_a_run_gives_no_interval_that_it_cannot_stand_behind():
    assert run(requests=2000, engine="fast").bandwidth_blocking_ratio_interval is None
    assert run(load=10, algorithm="asp", engine="fast").bandwidth_blocking_ratio_interval is None
    result = run(engine="fast")
    low, high = result.blocking_probability_interval
    p = result.blocking_probability
    assert low < p < high
    assert (high - low) / 2 > 1.96 * (p * (1 - p) / result.requests) ** 0.5
