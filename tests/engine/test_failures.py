"""Cuts, repairs and recovery, in cases worked by hand."""

import json
import re
from pathlib import Path

import pytest

from emulator import Emulation, InputError, Pin, Request, Route, Scenario, link_cost, run
from emulator.routing.catalogue import ALGORITHMS
from tests.support import replay
from tests.support.networks import assert_empty, emulator_for

SQUARE = Scenario(
    topology=[("A", "B", 200), ("B", "C", 200), ("C", "D", 200), ("D", "A", 200)],
    wavelengths=1,
    slots=4,
    algorithm="asp",
    duration=100,
    trace=[Request(0, "A", "B", 2, 50)],
    verify=True,
)


def cut(time, link, duration=None):
    return {"time": time, "link": list(link), "duration": duration}


@pytest.fixture
def story(tmp_path):
    """Runs the square, and gives its result and its log in short."""

    def short(line):
        what = line.get("event") or line.get("reason") or "accept"
        where = line.get("path") or [name for link in line.get("links", ()) for name in link]
        return f"{line['time']:g} {what} {''.join(where)}".strip()

    def tell(**settings):
        result = run(SQUARE, log=tmp_path / "log.jsonl", **settings)
        return result, [short(line) for line in replay.read(tmp_path / "log.jsonl")]

    return tell


def test_the_bundled_cut_goes_as_its_file_says(slotwave):
    result = slotwave("run", "cut", "--log", "log.jsonl", "--json").json
    lines = replay.read(Path("log.jsonl"))
    assert lines[0]["format_version"] == 2
    assert [(line.get("event", line.get("outcome")), line.get("id")) for line in lines[3:]] == [
        *[("fail", None), ("move", 0), ("drop", 1)],
        *[("blocked", 3), ("repair", None), ("accepted", 4)],
    ]
    due, missed = 2 * 29 + 2 * 28 + 27 + 2 * 10, 2 * 0.1 + 2 * 20
    assert result["survivability"] == pytest.approx(
        {"disrupted": 2, "recovered": 1, "dropped": 1, "mean_outage": 0.1}
        | {"delivered_share": 1 - missed / due}
    )


def test_with_no_recovery_a_cut_connection_is_dropped(story):
    result, log = story(failures=[cut(10, "AB", 5)])
    assert log == ["0 accept AB", "10 fail AB", "10 drop", "15 repair AB"]
    assert result.survivability["delivered_share"] == pytest.approx(10 / 50)


def test_a_restored_connection_keeps_its_end_and_does_not_move_back(story):
    later = [Request(49, "C", "D", 4, 1), Request(50, "C", "D", 4, 1)]
    _, log = story(
        failures=[cut(10, "AB", 5)],
        recovery="restoration",
        trace=[*SQUARE.trace, *later],
    )
    assert log[2:] == ["10.1 move ADCB", "15 repair AB", "49 capacity", "50 accept CD"]


def test_a_protected_connection_moves_back_only_when_its_other_route_is_cut(story):
    failures = [cut(10, "AB", 5), cut(20, "CD", 10), cut(25, "AB")]
    result, log = story(failures=failures, recovery="dedicated")
    assert log[1:] == [
        *["10 fail AB", "10.05 move ADCB", "15 repair AB", "20 fail CD", "20.05 move AB"],
        *["25 fail AB", "25 drop", "30 repair CD"],
    ]
    assert result.survivability["delivered_share"] == pytest.approx((25 - 0.1) / 50)


def test_a_cut_backup_disrupts_nothing(story):
    result, _ = story(failures=[cut(10, "CD", 5)], recovery="dedicated")
    assert result.survivability["disrupted"] == 0
    assert result.survivability["delivered_share"] == 1


def test_a_request_gets_both_routes_or_neither(story):
    trace = [Request(0, "A", "B", 3, 50), Request(1, "A", "B", 1, 50)]
    _, log = story(recovery="dedicated", trace=trace, risk_groups={"duct": ["A-B", "C-D"]})
    assert log == ["0 unprotected", "1 unprotected"]
    assert story(recovery="dedicated", trace=trace)[1] == ["0 accept AB", "1 accept AB"]


def test_utilization_counts_a_protected_connection_once_and_a_detour_as_direct():
    held = [Request(0, "A", "B", 2, 50)] + [Request(20, "A", "C", 4, 1)] * 249
    for settings in ({"recovery": "dedicated"}, {"recovery": "restoration"}):
        result = run(SQUARE, trace=held, failures=[cut(10, "AB")], **settings)
        assert (result.accepted, result.utilization) == (1, 2 / 16)
        assert set(result.blocking_by_distance) == {1, 2}


def test_at_one_instant_ends_and_repairs_come_before_failures_and_then_arrivals(story):
    trace = [Request(0, "A", "B", 2, 10), Request(10, "A", "B", 1, 1), Request(20, "A", "B", 1, 1)]
    result, log = story(trace=trace, failures=[cut(10, "AB", 10), cut(20, "CD")])
    assert log[1:] == ["10 fail AB", "10 accept ADCB", "20 repair AB", "20 fail CD", "20 accept AB"]
    assert result.survivability["disrupted"] == 0


def test_a_link_is_down_while_any_cause_holds_it_down(story):
    failures = [{"time": 1, "node": "A", "duration": 4}, cut(2, "BA", 8)]
    trace = [Request(time, "A", "B", 1, 0.5) for time in (3, 6, 11)]
    assert story(failures=failures, trace=trace)[1] == [
        *["1 fail ABAD", "3 cut_off", "5 repair AD"],
        *["6 accept ADCB", "10 repair AB", "11 accept AB"],
    ]


def test_a_set_up_that_meets_a_cut_is_refused_and_tried_again(story):
    signalled = {"signalling": True, "trace": [Request(0, "A", "C", 1, 50)]}
    for time in (0.0005, 0.0015, 0.003):  # before B, before C, and behind it
        failures = [cut(time, "BC")]
        assert story(failures=failures, **signalled)[1][0] == "0 contention"
        assert story(failures=failures, retries=1, **signalled)[1][0] == "0 accept ADC"


def test_a_connection_that_ends_while_it_is_being_restored_leaves_nothing():
    # It holds from 0.002 s to 10.103 s, and its new route is on the way from 10.1 s to 10.106 s.
    late = {"trace": [Request(0, "A", "B", 2, 10.101)], "failures": [cut(10, "AB", 5)]}
    emulator = emulator_for(SQUARE.replace(recovery="restoration", signalling=True, **late))
    assert_empty(emulator)
    assert emulator.result().survivability["dropped"] == 1


@pytest.mark.parametrize("holding", [None, 10.101])
def test_a_connection_ends_on_time_while_it_is_being_restored(story, tmp_path, holding):
    def customer(net):
        with net.connect("A", "B", 2, holding) as request:
            call = yield request
            yield call.ended if holding else net.env.timeout(10.101)

    restoring = {"recovery": "restoration", "signalling": True}
    script = {"trace": None, "requests": 0, "processes": [customer]}
    result, log = story(failures=[cut(10, "AB")], **script, **restoring)
    assert log[-1] == "10.103 drop"
    assert result.survivability["delivered_share"] == pytest.approx(9.998 / 10.101)
    replayed = run(SQUARE, trace=tmp_path / "log.jsonl", **restoring)
    assert replayed.survivability == result.survivability


def test_the_check_lets_a_new_route_overtake_the_teardown_of_the_old(story):
    # Both routes end with C–D, and the old one's teardown takes 10 ms to get there.
    kite = [("A", "B", 1000), ("B", "C", 1000), ("A", "C", 10), ("C", "D", 10)]
    trace = [Request(0, "A", "D", 1, 50, Pin(["A", "B", "C", "D"], 0))]
    restoring = {"recovery": "restoration", "restoration_time": 0.001, "signalling": True}
    _, log = story(topology=kite, trace=trace, failures=[cut(10, "AB")], **restoring)
    assert log[-1] == "10.0012 move ACD"


@pytest.mark.parametrize("pin", [Pin(["A", "B"], 0, [[0]]), Pin(["A", "B"], 0, [[0]], [[1]])])
def test_a_pin_on_a_down_link_is_cut_off(story, pin):
    trace = [Request(5, "A", "B", 1, 1, pin)]
    assert story(failures=[cut(1, "AB")], trace=trace)[1][1] == "5 cut_off"


def test_otga_s_hop_limit_is_taken_from_the_links_that_are_up():
    ring = SQUARE.replace(topology="ring:12", algorithm="otga", trace=[Request(5, 0, 1, 1, 1)])
    (record,) = Emulation(ring, failures=[cut(1, (0, 1))])
    assert len(record.path) == 12


def first_fit(network, request):
    for path in network.paths(request.source, request.target, 3):
        for wavelength, free in enumerate(network.free[network.links_of(path)].min(axis=0)):
            if free >= request.slots:
                return Route(path, wavelength)
    return None


@link_cost
def congestion(network, request):
    return 4**network.load


@pytest.mark.parametrize("recovery", ["restoration", "dedicated"])
@pytest.mark.parametrize("algorithm", [*ALGORITHMS, first_fit, congestion])
def test_every_algorithm_recovers(story, algorithm, recovery):
    _, log = story(algorithm=algorithm, recovery=recovery, failures=[cut(10, "AB")])
    assert [line.split(" ", 1)[1] for line in log] == ["accept AB", "fail AB", "move ADCB"]


RANDOM = Scenario(
    topology="cost239", wavelengths=2, slots=4, load=30, requests=600, mttf=300, mttr=40
)


def test_every_algorithm_and_recovery_meets_the_same_failures_and_requests(tmp_path):
    def inputs(**settings):
        run(RANDOM, log=tmp_path / "log.jsonl", **settings)
        lines = replay.read(tmp_path / "log.jsonl")
        failures = [line for line in lines if "links" in line]
        return failures, [(line["time"], line["holding"]) for line in lines if "source" in line]

    failures, requests = inputs(algorithm="asp")
    assert len(failures) > 50
    assert inputs(algorithm="swp", recovery="dedicated") == (failures, requests)
    assert inputs(mttf=None, mttr=None) == ([], requests)


def test_a_risk_group_fails_as_one(tmp_path):
    group = {"duct": [["A", "B"], ["C", "D"]]}
    run(SQUARE, risk_groups=group, mttf=100, mttr=0.01, duration=20_000, log=tmp_path / "log")
    sizes = [len(it["links"]) for it in replay.read(tmp_path / "log") if it.get("event") == "fail"]
    assert sizes.count(2) == pytest.approx(200, abs=45)
    assert sizes.count(1) == pytest.approx(800, abs=90)


@pytest.mark.parametrize("recovery", ["none", "restoration", "dedicated"])
def test_replaying_a_log_repeats_its_failures(tmp_path, recovery):
    first = run(RANDOM, recovery=recovery, log=tmp_path / "first")
    network = Scenario(topology="cost239", wavelengths=2, slots=4, recovery=recovery)
    again = run(network, trace=tmp_path / "first", log=tmp_path / "again")
    assert first.survivability["dropped"] > 0
    assert first.to_dict() | {"scenario": 0} == again.to_dict() | {"scenario": 0}
    assert replay.read(tmp_path / "first") == replay.read(tmp_path / "again")


@pytest.mark.parametrize(
    ("settings", "notice"),
    [
        ({"failures": [cut(15, "AB", 1)]}, "warm-up lasts until about 20 s.* 1 failure"),
        ({"failures": [cut(30, "AB")], "load_profile": [[0, 0.5]]}, "until about 40 s"),
        ({"failures": [cut(0, "AB"), cut(100, "BC")]}, "too soon for 1 failure"),
    ],
)
def test_a_failure_that_cannot_count_gets_a_notice(settings, notice):
    with pytest.warns(UserWarning, match=notice):
        Emulation(SQUARE, trace=None, load=2, **settings)


def test_a_replay_says_what_it_cannot_repeat(story, tmp_path):
    with pytest.warns(UserWarning, match="no release"):
        story(trace=[Request(0, "A", "B", 2, None)], failures=[cut(10, "AB")])
    with pytest.warns(UserWarning, match="too soon for 1 failure"):
        Emulation(SQUARE, trace=tmp_path / "log.jsonl", duration=None)
    with pytest.warns(UserWarning, match="drops 1 connection with no holding time"):
        Emulation(SQUARE, trace=tmp_path / "log.jsonl", recovery="restoration")


def test_outages_that_outlast_a_batch_leave_no_interval():
    link = Scenario(topology=[(0, 1)], algorithm="asp", slots=1, load=1, requests=2000)
    assert run(link, mttf=8, mttr=3).blocking_probability_interval
    slow = run(link, mttf=300, mttr=300)
    assert 0 < slow.blocking_probability < 1
    assert slow.blocking_probability_interval is None


def test_a_flag_says_what_a_table_does(slotwave):
    flags = ("run", "--topology", "ring:5", "--requests", 50, "--load", 2, "--log", "-")
    out = slotwave(*flags, "--fail", "time=3,links=0-1,2-3,duration=2", "--fail", "time=9,node=4")
    events = [line for line in map(json.loads, out.out.splitlines()) if "links" in line]
    assert [(it["event"], it["time"], sorted(map(sorted, it["links"]))) for it in events] == [
        ("fail", 3, [["0", "1"], ["2", "3"]]),
        ("repair", 5, [["0", "1"], ["2", "3"]]),
        ("fail", 9, [["0", "4"], ["3", "4"]]),
    ]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--fail", "time=1,link=0-23"], "--fail.*no link joins '0' and '23'"),
        (["--fail", "time=1,node=Oslo"], "--fail.*unknown node 'Oslo'"),
        (["--fail", "time=-1,link=0-1"], "--fail.*time.*0"),
        (["--fail", "time=1,link=0-1,duration=0"], "--fail.*duration.*0"),
        (["--fail", "link=0-1"], "needs a time"),
        (["--fail", "tim=1,link=0-1"], "unknown key 'tim'"),
        (["--fail", "0-1"], "write a failure like"),
        (["--mttf", "10"], "--mttf: random failures need mttr"),
        (["--mttr", "10"], "--mttr: random failures need mttf"),
        (["--risk-group", "east=0-9"], "no link joins"),
        (["--recovery", "shared"], "--recovery.*restoration"),
        (["--recovery", "dedicated", "--engine", "fast"], "--engine emulator"),
    ],
)
def test_a_bad_failure_gets_one_message_before_any_work(slotwave, flags, message):
    finished = slotwave("run", "--log", "log.jsonl", *flags)
    assert (finished.status, finished.err.count("\n")) == (2, 1)
    assert re.search(message, finished.err), finished.err
    assert not Path("log.jsonl").exists()


def test_a_link_with_dashes_in_its_names_is_found_or_refused():
    dashed = Scenario(topology=[("a-b", "c"), ("c", "a"), ("a", "b-c")], requests=9, load=1)
    assert run(dashed, failures=["time=0,link=c-a-b"]).survivability
    with pytest.raises(InputError, match="named by the nodes at its ends"):
        run(dashed, failures=["time=0,link=a-b-c"])


@pytest.mark.parametrize("simplex", [False, True])
def test_a_down_link_s_free_slots_are_not_in_use(simplex):
    def held(time, path, wavelength, slots, holding):
        return Request(time, *path, slots, holding, Pin(list(path), wavelength))

    # λ0 has 2 slots in use throughout. λ1 has 3 until the cut drops them, and then 1.
    trace = [held(0, "CD", 0, 2, 99), held(0, "AB", 1, 2, 99), held(0, "AD", 1, 1, 99)]
    trace += [Request(time, "B", "C", 1, 1) for time in (5, 15, 25)]
    links = [("A", "B"), ("B", "C"), ("C", "D"), ("D", "A"), ("A", "C", None, 1)]
    square = SQUARE.replace(topology=links, wavelengths=2, trace=trace, simplex=simplex)
    for failures in ([cut(10, "AB", 10)], [cut(10, "AB"), cut(12, "AC", 5)]):
        for algorithm, chosen in (("ksp-mu", [1, 0, 0]), ("ksp-lu", [0, 1, 1])):
            records = list(Emulation(square, algorithm=algorithm, failures=failures))
            assert [record.wavelength for record in records[3:]] == chosen
    for algorithm, chosen in (("ksp-mu", 1), ("ksp-lu", 0)):
        records = list(Emulation(square, algorithm=algorithm, failures=[cut(10, "AC")]))
        assert [record.wavelength for record in records[3:]] == [chosen] * 3
