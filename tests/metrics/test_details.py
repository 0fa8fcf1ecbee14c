"""A result's rows for links, pairs and time: from the log, and by hand."""

import dataclasses

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from emulator import Emulation, Pin, Request, Scenario, run
from emulator.metrics import detail_sums
from tests.support.networks import assert_empty, emulator_for, small_scenarios
from tests.support.occupancy import Occupancy

each_engine = pytest.mark.parametrize("engine", ["emulator", "fast"])


def caller(net):
    """Asks for calls with no holding time, and hangs some of them up."""
    rng = net.rng("caller")
    while True:
        yield net.env.timeout(rng.exponential(4))
        with net.connect("0", "2", slots=1) as request:
            call = yield request
            if call.accepted:
                yield net.env.timeout(rng.exponential(3)) | call.ended


FAILING = {"mttf": 40, "mttr": 5, "duration": 90}
KINDS = {
    "fast": {"engine": "fast"},
    "fast for a time": {"engine": "fast", "duration": 90, "load_profile": "0:1,70:0.1"},
    "emulator": {"algorithm": "otga"},
    "limited": {"otsi_range": 0},
    "fast and limited": {"otsi_range": 0, "engine": "fast"},
    "signalled": {"signalling": True, "switching_time": 0.0003, "arrival_rate": 300},
    "script": {"processes": [caller], "duration": 90},
    "dropping": FAILING | {"processes": [caller]},
    "restoration": FAILING | {"recovery": "restoration", "restoration_time": 0.5},
    "dedicated": FAILING | {"recovery": "dedicated"},
}


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6, phases=[Phase.generate])
@given(
    scenario=small_scenarios(wavelengths=(2, 3, 1, 18), algorithm="asp", details=True, slots=3),
    warmup=st.sampled_from([30, 0]),
)
def test_the_details_agree_with_the_log(kind, scenario, warmup, tmp_path_factory):
    log = tmp_path_factory.getbasetemp() / "details.jsonl"
    scenario = scenario.replace(warmup=warmup, log=log, **KINDS[kind])
    result, recount = run(scenario), Occupancy(scenario, log)
    steps = result.timeline
    end = steps[-1]["time"] + steps[-1]["duration"]
    if scenario.signalling:  # the log does not say when a refusal came back
        assert max(record["start"] for record in recount.accepted) - 1e-9 <= end
        assert end < recount.offered[-1]["time"] + 0.03
    else:
        assert end == pytest.approx(scenario.duration or recount.offered[-1]["time"])

    pools = [recount.pool(row["source"], row["target"]) for row in result.links]
    assert len(set(pools)) == len(pools) == len(scenario.topology) * (1 + scenario.simplex)
    for pool, row in zip(pools, result.links, strict=True):
        assert row == pytest.approx(row | recount.link(row["source"], row["target"], end))
        if kind not in ("signalled", "dedicated"):
            assert row["bottleneck_blocks"] == recount.bottlenecks[pool]

    pairs = [tuple(row.values()) for row in result.pairs]
    assert sorted(pairs) == sorted((*ends, *row) for ends, row in recount.pairs().items())

    assert 500 <= len(steps) <= 1000
    seconds = steps[0]["duration"]
    for number, row in enumerate(steps):
        start, is_last = recount.start + number * seconds, row is steps[-1]
        expected = recount.step(start, end if is_last else start + seconds, is_last)
        expected |= {"time": start, "duration": end - start if is_last else seconds}
        assert row == pytest.approx(expected, abs=1e-9)


def test_the_engines_agree_wherever_they_stop_and_details_change_nothing_else(monkeypatch):
    monkeypatch.setattr(detail_sums, "_CELLS_FOR_PATHS", 30)  # pairs share rows, as in a large net
    scenario = Scenario(algorithm="asp", topology="ring:5", load=60, requests=20_000, details=True)
    slow, fast = Emulation(scenario), Emulation(scenario, engine="fast")
    for until in (100, 700.5, 17_000, None):  # in the warm-up, after it, and in a later block
        one, other = slow.run(until), fast.run(until)
        for name in ("links", "pairs", "timeline"):
            assert getattr(one, name) == [pytest.approx(row) for row in getattr(other, name)]
    assert sum(row["blocked"] for row in other.timeline) == other.blocked > 0
    plain = run(scenario, engine="fast", details=False)
    bare = dict.fromkeys(["links", "pairs", "timeline"]) | {"scenario": plain.scenario}
    assert dataclasses.replace(other, **bare) == plain


LINE = Scenario(
    topology=[("A", "B"), ("B", "C")], wavelengths=1, slots=2, algorithm="asp", details=True
)


def column(result, name):
    return {row["source"] + row["target"]: row[name] for row in result.links}


@each_engine
def test_a_line_worked_by_hand(engine):
    trace = [
        Request(0, "A", "B", 2, 1, warmup=True),  # gone before anything counts
        Request(2, "A", "B", 1, 4, warmup=True),  # there for two seconds of eight
        Request(4, "B", "C", 2, 4),
        Request(5, "A", "C", 1, 1),  # short on B - C
        Request(5, "C", "A", 2, 1),  # short on both
        Request(12, "B", "C", 1, 1),
    ]
    result = run(LINE, trace=trace, engine=engine)
    assert column(result, "mean_load") == {"AB": 1 / 8, "BC": 1 / 2}
    assert column(result, "peak_load") == {"AB": 1 / 2, "BC": 1}
    assert column(result, "bottleneck_blocks") == {"AB": 1, "BC": 2}
    assert "Bottleneck links          B–C (2), A–B (1)\n" in str(result)
    # It ends on the edge of a step, so the last request joins the step before.
    assert [step["duration"] for step in result.timeline] == [1 / 64] * 512
    assert result.timeline[-1]["requests"] == 1


@each_engine
def test_no_time_and_no_request_give_null(engine):
    one = run(LINE, trace=[Request(3, "A", "B", 1, 1)], engine=engine)
    assert column(one, "mean_load") == {"AB": None, "BC": None}
    assert column(one, "peak_load") == {"AB": 0.5, "BC": 0}
    assert [(s["time"], s["requests"], s["utilization"]) for s in one.timeline] == [(3, 1, None)]
    none = run(LINE, requests=0, warmup=9, engine=engine)
    assert (none.pairs, none.timeline, column(none, "peak_load")["AB"]) == ([], [], None)


def test_an_unprotected_request_ran_short_on_the_way_of_its_backup():
    # The first request fills the triangle. D's one link has room, but no second way leads to it.
    links = [("A", "B"), ("B", "C", None, 1), ("A", "C"), ("C", "D")]
    trace = [Request(0, "A", "B", 2, 9), Request(1, "A", "B", 2, 9), Request(2, "C", "D", 1, 9)]
    result = run(LINE, topology=links, wavelengths=2, trace=trace, recovery="dedicated")
    assert result.blocked_by_reason["unprotected"] == 2
    assert column(result, "bottleneck_blocks") == {"AB": 0, "BC": 1, "AC": 0, "CD": 0}


def test_no_link_is_blamed_that_had_room_on_every_wavelength():
    def refuse(network, request):
        return None

    result = run(LINE, algorithm=refuse, requests=5, warmup=0)
    assert result.blocked_by_reason["policy"] == 5
    assert column(result, "bottleneck_blocks") == {"AB": 0, "BC": 0}


def test_no_link_is_blamed_for_a_race_or_a_pin():
    links = [("A", "B", 1000), ("B", "C", 1000)]
    pinned = Request(1, "B", "C", 1, 1, Pin(["B", "C"], 0))
    trace = [Request(0, "A", "C", 2, 9), Request(0.002, "B", "C", 2, 9), pinned]
    result = run(LINE, topology=links, trace=trace, signalling=True, retries=1)
    assert (result.blocked, result.blocked_by_reason["contention"]) == (2, 1)
    assert column(result, "bottleneck_blocks") == {"AB": 0, "BC": 0}


def test_teardowns_after_the_end_change_nothing():
    emulator = emulator_for(LINE.replace(requests=50, warmup=0, load=2))
    emulator.advance(50)
    ended = emulator.result()
    assert_empty(emulator)
    assert emulator.result() == ended
