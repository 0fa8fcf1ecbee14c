"""Each metric, worked out again from the records."""

import json
from collections import Counter
from statistics import fmean

import networkx as nx
import numpy as np
import pytest

from emulator import Emulation, Request, run
from emulator.formats.topologies.loading import load_topology
from emulator.metrics.intervals import mean_interval, ratio_interval


@pytest.mark.parametrize("simplex", [False, True])
def test_metrics_follow_their_definitions(simplex):
    emulation = Emulation(requests=2000, warmup=300, load=600, simplex=simplex)
    records = list(emulation)
    result = emulation.result()
    graph = nx.Graph([(str(link.a), str(link.b)) for link in load_topology("usnet24").links])
    hops = dict(nx.all_pairs_shortest_path_length(graph))
    assert [record.warmup for record in records] == [True] * 300 + [False] * 2000
    offered = records[300:]
    accepted = [record for record in offered if record.outcome == "accepted"]
    blocked = [record for record in offered if record.outcome == "blocked"]

    def found_by(arrival):
        earlier = [r for r in records[: arrival.id] if r.outcome == "accepted"]
        active = [r for r in earlier if r.time + r.holding > arrival.time]
        return sum(r.slots * hops[r.source][r.target] for r in active) / (43 * 256 * (1 + simplex))

    def blocking_by(key):
        counts, lost = Counter(map(key, offered)), Counter(map(key, blocked))
        return {value: lost[value] / count for value, count in counts.items()}

    sizes = Counter(record.slots for record in accepted)
    revenue = sum(record.slots * record.holding for record in accepted)
    expected = {
        "requests": 2000,
        "accepted": len(accepted),
        "blocked": len(blocked),
        "blocking_probability": len(blocked) / 2000,
        "bandwidth_blocking_ratio": sum(r.slots for r in blocked) / sum(r.slots for r in offered),
        "utilization": fmean(map(found_by, offered[249::250])),
        "mean_accepted_slots": fmean(record.slots for record in accepted),
        "fairness_ratio": {size: sizes[size] / sizes[16] for size in range(1, 17)},
        "revenue": revenue,
        "normalized_revenue": revenue / sum(record.slots * record.holding for record in offered),
        "blocking_by_size": blocking_by(lambda record: record.slots),
        "blocking_by_distance": blocking_by(lambda record: hops[record.source][record.target]),
    }
    for name, value in expected.items():
        assert getattr(result, name) == pytest.approx(value), name
    assert +Counter(result.blocked_by_reason) == Counter(record.reason for record in blocked)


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


def test_a_run_gives_no_interval_that_it_cannot_stand_behind():
    assert run(requests=2000, engine="fast").bandwidth_blocking_ratio_interval is None
    assert run(load=10, algorithm="asp", engine="fast").bandwidth_blocking_ratio_interval is None
    result = run(engine="fast")
    low, high = result.blocking_probability_interval
    p = result.blocking_probability
    assert low < p < high
    assert (high - low) / 2 > 1.96 * (p * (1 - p) / result.requests) ** 0.5
