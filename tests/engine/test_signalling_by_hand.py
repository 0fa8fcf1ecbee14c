"""Races on the line A - B - C, whose links each take 5 ms, with every time worked out by hand."""

import pytest

from emulator import Emulation, Request, Scenario

LINE = Scenario(
    topology=[("A", "B", 1000), ("B", "C", 1000)],
    wavelengths=2,
    slots=1,
    algorithm="asp",
    signalling=True,
)
# The second takes B - C on wavelength 0 while the first is on its way to B.
RACE = [Request(0, "A", "C", 1, 1), Request(0.002, "B", "C", 1, 1)]


def outcome(trace, **settings):
    """Each request's reason, and the mean and 99th percentile of latency in milliseconds."""
    emulation = Emulation(LINE, trace=trace, **settings)
    reasons = [record.reason for record in emulation]
    latency = emulation.result().setup_latency
    return reasons, pytest.approx((1000 * latency["mean"], 1000 * latency["p99"]))


def test_latency_leaves_out_the_warm_up():
    trace = [Request(0, "A", "C", 1, 1, warmup=True), Request(2, "A", "B", 1, 1)]
    assert outcome(trace) == ([None, None], (10, 10))


def test_latency_leaves_out_blocked_requests():
    assert outcome(RACE, switching_time=0.001) == (["contention", None], (12, 12))


def test_latency_takes_in_earlier_attempts():
    # 10 ms to B and back, then 20 ms to C and back. The other takes 10 ms.
    assert outcome(RACE, retries=1) == ([None, None], (20, 30))


def test_a_refusal_costs_switching_time_at_each_node_that_acts():
    # A grants, B refuses and A undoes: 13 ms. Then three nodes grant: 23 ms. The other takes 12.
    assert outcome(RACE, retries=1, switching_time=0.001) == ([None, None], (24, 36))


def test_a_lost_race_and_then_no_route_is_contention():
    assert outcome(RACE, retries=1, wavelengths=1) == (["contention", None], (10, 10))


def test_each_retry_survives_one_more_race():
    # The third takes wavelength 1 during the first's second attempt, which ends at 20 ms.
    trace = [*RACE, Request(0.012, "B", "C", 1, 1)]
    assert outcome(trace, wavelengths=3, retries=1) == (["contention", None, None], (10, 10))
    assert outcome(trace, wavelengths=3, retries=2) == ([None] * 3, (20, 40))


@pytest.mark.parametrize(("arrival", "reason"), [(0.0099, "capacity"), (0.0101, None)])
def test_a_loser_holds_its_slots_until_the_refusal_is_back(arrival, reason):
    reasons, _ = outcome([*RACE, Request(arrival, "A", "B", 1, 1)], wavelengths=1)
    assert reasons == ["contention", None, reason]


@pytest.mark.parametrize(("arrival", "reason"), [(1.0349, "capacity"), (1.0351, None)])
def test_slots_are_busy_until_the_teardown_has_passed(arrival, reason):
    # Established at 23 ms and held for 1 s. The teardown reaches C two hops of 6 ms later.
    trace = [RACE[0], Request(arrival, "B", "C", 1, 1)]
    assert outcome(trace, wavelengths=1, switching_time=0.001)[0] == [None, reason]


def test_a_node_serves_messages_of_one_instant_in_their_order():
    trace = [Request(0, "A", "C", 1, 1), Request(0, "D", "C", 1, 1)]
    fork = [*LINE.topology, ("D", "B", 1000)]
    assert outcome(trace, topology=fork, wavelengths=1)[0] == [None, "contention"]


def test_switching_takes_no_time_without_signalling():
    trace = [RACE[0], Request(1, "A", "C", 1, 1)]
    with pytest.warns(UserWarning, match="unused without signalling"):
        emulation = Emulation(LINE, trace=trace, wavelengths=1, signalling=False, switching_time=1)
    assert emulation.run().blocked == 0


@pytest.mark.parametrize(("longer", "p99"), [(1, 10.12), (2, 20.18)])
def test_the_99th_percentile_of_a_hundred_is_the_second_longest(longer, p99):
    trace = [Request(2 * n, "A", "C" if n < longer else "B", 1, 1) for n in range(100)]
    mean = (longer * 20.18 + (100 - longer) * 10.12) / 100
    assert outcome(trace, switching_time=0.00006)[1] == (mean, p99)
