"""Slot assignment with limited, sparse and shared OTSIs, against exhaustive search."""

import random
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import Emulation, Pin, Request, Scenario, run
from tests.support.networks import assert_empty, emulator_for, small_scenarios
from tests.support.oracle import ALGORITHMS, Oracle


def on_a_line(taken, beta, **settings):
    """A request along a line, after pins take (forward slot, reverse slot) pairs on each link."""
    pins = [
        Request(0, hop, hop + 1, 1, 99, Pin([hop, hop + 1], 0, [[forward]], [[reverse]]))
        for hop, pairs in enumerate(taken)
        for forward, reverse in pairs
    ]
    return Scenario(
        topology=[(hop, hop + 1, 1, None) for hop in range(len(taken))],
        trace=[*pins, Request(1, 0, len(taken), beta, 99)],
        algorithm="asp",
    ).replace(**{"wavelengths": 1, **settings})


def test_a_request_that_the_greedy_rule_strands_is_completed():
    # Greedy starts in slot 0, but only slot 3 is free on the next link, and delays stop at 1.
    taken = [[], [(0, 0), (1, 1), (2, 2)]]
    *_, record = Emulation(on_a_line(taken, 1, slots=4, otsi_range=1, verify=True))
    assert record.forward == [[2], [3]]


def test_the_reverse_direction_alone_can_fail():
    # Slot 0 is free on the first link and slot 1 on the second: a delay of 1 forward, 3 back.
    taken = [[(1, 1), (2, 2), (3, 3)], [(0, 0), (2, 2), (3, 3)]]
    *_, record = Emulation(on_a_line(taken, 1, slots=4, otsi_range=1))
    assert record.reason == "interchange"
    *_, record = Emulation(on_a_line(taken, 1, slots=4, delays=[1, 3]))
    assert (record.forward, record.reverse) == ([[0], [1]], [[1], [0]])
    *_, record = Emulation(on_a_line(taken, 1, slots=4, otsi_range=1, wavelengths=2))
    assert record.wavelength == 1


def test_the_reverse_direction_sees_the_shared_line_that_forward_took():
    # Both directions must enter node 1 in slot 0 and leave in slot 1.
    taken = [[(1, 0)], [(0, 1)]]
    outcomes = [list(Emulation(on_a_line(taken, 1, slots=2, shared_banks=n)))[-1] for n in (1, 2)]
    assert [record.reason for record in outcomes] == ["interchange", None]


def test_the_forward_direction_leaves_a_pinned_reverse_its_shared_line():
    # First fit would send forward into node 1 in slot 0 and out in slot 1, as the pin goes back.
    scenario = on_a_line([[], [(0, 2)]], 1, slots=3, shared_banks=1, verify=True)
    pinned = Request(1, 0, 2, 1, 9, Pin([0, 1, 2], 0, reverse=[[0], [1]]))
    *_, record = Emulation(scenario, trace=[scenario.trace[0], pinned])
    assert (record.forward, record.reverse) == ([[0], [2]], [[0], [1]])


def test_assignment_on_random_lines_equals_exhaustive_search():
    dice, seen = random.Random(1), Counter()
    for _ in range(500):
        hops, frame, beta = dice.randint(2, 5), dice.randint(4, 7), dice.randint(1, 3)
        taken = []
        for _ in range(hops):
            count = dice.randint(max(0, frame - beta - 2), frame - beta)
            taken.append(list(zip(*(dice.sample(range(frame), count) for _ in "fr"), strict=True)))
        delays = {str(n): dice.sample(range(1, frame), dice.randint(1, 3)) for n in range(hops + 1)}
        scenario = on_a_line(taken, beta, slots=frame, node_delays=delays)
        oracle = Oracle(scenario)
        *pins, record = Emulation(scenario, verify=True)
        for pin in pins:
            oracle.take(pin)
        path = [str(node) for node in range(hops + 1)]
        possible = [oracle.is_assignable(way, 0, beta) for way in (path, path[::-1])]
        assert record.reason == (None if all(possible) else "interchange")
        seen[tuple(possible)] += 1
        if all(possible):
            greedy = oracle.greedy(path, 0, beta)
            assert greedy in (None, record.forward)
            seen["greedy failed"] += greedy is None
            oracle.take(record)
    assert min(seen[case] for case in ("greedy failed", (True, False), (False, True))) >= 20


@settings(max_examples=60)
@given(
    scenario=small_scenarios(wavelengths=(2, 1, 3), requests=150, verify=True),
    algorithm=st.sampled_from(ALGORITHMS),
    reach=st.integers(0, 2),
)
def test_a_wavelength_is_struck_off_exactly_when_its_route_has_no_assignment(
    scenario, algorithm, reach
):
    scenario = scenario.replace(algorithm=algorithm, otsi_range=reach, slots=5, bandwidth="1-2")
    oracle = Oracle(scenario)
    for record in Emulation(scenario):
        oracle.expire(record.time)
        offered = list(range(scenario.wavelengths))
        while isinstance(expected := oracle.route(record, offered), tuple):
            path, wavelength = expected
            ways = [path] if scenario.simplex else [path, path[::-1]]
            if all(oracle.is_assignable(way, wavelength, record.slots) for way in ways):
                break
            offered.remove(wavelength)
        if isinstance(expected, tuple):
            assert (record.path, record.wavelength) == expected
            oracle.take(record)
        elif len(offered) < scenario.wavelengths:
            assert record.reason == "interchange"
        else:
            assert record.reason == (expected or oracle.reason(record))


@settings(max_examples=30)
@given(
    scenario=small_scenarios(wavelengths=(1,), requests=200, verify=True), reach=st.integers(1, 3)
)
def test_shared_banks_are_exact_for_one_direction_and_never_overdrawn(scenario, reach):
    scenario = scenario.replace(slots=5, bandwidth="1-2", otsi_range=reach, shared_banks=1, load=15)
    emulator, oracle, records = emulator_for(scenario), Oracle(scenario), []
    emulator.on_record = records.append
    assert_empty(emulator)
    for record in records:
        oracle.expire(record.time)
        if record.outcome == "accepted":
            oracle.take(record)
        elif record.reason == "interchange" and scenario.simplex:
            assert not oracle.is_assignable(*oracle.route(record, [0]), record.slots)


def test_at_range_0_a_stream_keeps_its_slot():
    emulation = Emulation(otsi_range=0, requests=1500, warmup=0)
    accepted = [record for record in emulation if record.outcome == "accepted"]
    assert max(len(record.path) for record in accepted) > 4
    for record in accepted:
        assert all(one == other for one, other in pairwise(record.forward))
        assert all(one == other for one, other in pairwise(record.reverse))
    assert emulation.result().hardware["delayed_share"] == 0


def test_full_range_is_the_papers_setting():
    scenario = Scenario(requests=1500, warmup=0)
    assert list(Emulation(scenario, otsi_range=15)) == list(Emulation(scenario))


def test_hardware_metrics_follow_from_the_records():
    emulation = Emulation(requests=1000, warmup=500, otsi_range=3, node_otsi_range={"8": 0})
    records = list(emulation)
    start, end = records[500].time, records[-1].time
    histogram, streams, stream_seconds = Counter(), [], Counter()
    for record in (record for record in records if record.outcome == "accepted"):
        held = min(end, record.time + record.holding) - max(start, record.time)
        for path, hops in ((record.path, record.forward), (record.path[::-1], record.reverse)):
            for stream in zip(*hops, strict=True):
                delays = [(j - i) % 16 for i, j in pairwise(stream)]
                for node, delay in zip(path[1:], delays, strict=False):
                    stream_seconds[node] += max(0, held) * (delay > 0)
                if not record.warmup:
                    histogram.update(delays)
                    streams.append(any(delays))
    hardware = emulation.result().hardware
    assert hardware["delay_histogram"] == [histogram[delay] for delay in range(16)]
    assert hardware["delayed_share"] == pytest.approx(sum(streams) / len(streams))
    for name, node in hardware["nodes"].items():
        assert node["mean_delayed_streams"] == pytest.approx(stream_seconds[name] / (end - start))
        assert node["peak_delayed_streams"] >= node["mean_delayed_streams"]
    assert hardware["nodes"]["8"]["peak_delayed_streams"] == 0


def test_peak_banks_is_the_number_of_banks_that_changes_nothing():
    scenario = Scenario(requests=1500, warmup=0, otsi_range=2)
    needed = max(node["peak_banks"] for node in run(scenario).hardware["nodes"].values())
    unshared = list(Emulation(scenario))
    assert list(Emulation(scenario, shared_banks=needed)) == unshared
    assert list(Emulation(scenario, shared_banks=needed - 1)) != unshared
