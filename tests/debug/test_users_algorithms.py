"""Looking at a user's algorithm must not change it, wherever it keeps its state."""

import random

import pytest

from emulator import Debugger, Emulation, InputError
from tests.support.debugging import BUSY, outcome, recorded

pytestmark = pytest.mark.usefixtures("short_recording")
SHORT = BUSY.replace(requests=130)

FILE = """\
import functools, os, random, threading
import numpy as np
from emulator import Route, link_cost

random.seed(1)
dice = np.random.default_rng(1)
calls = []

@functools.cache
def ends(source, target):
    return source, target

def route(network, request, turn):
    for path in network.paths(*ends(request.source, request.target), 2):
        fits = np.flatnonzero(network.free[network.links_of(path)].min(axis=0) >= request.slots)
        if len(fits):
            return Route(path, fits[turn % len(fits)])

def with_a_global(network, request):
    calls.append(1)
    return route(network, request, len(calls))

def with_global_chance(network, request):
    return route(network, request, random.randrange(6))

class WithState:
    def __init__(self):
        self.turn, self.notes = 0, open("notes.txt", "a")
    def __call__(self, network, request):
        self.turn, self.network = self.turn + 1, network
        print("turn", self.turn)
        return route(network, request, self.turn)

class WithTheFilesDice:
    def __call__(self, network, request):
        return route(network, request, dice.integers(6))

@link_cost
def with_noisy_costs(network, request):
    return 1 + dice.random(network.free.shape)

class WithALock:
    def __init__(self):
        self.turn, self.lock = 0, threading.Lock()
    def __call__(self, network, request):
        self.turn += 1
        return route(network, request, self.turn)

def failing(network, request):
    calls.append(1)
    return route(network, request, 1 // (len(calls) - 6))

def interrupted(network, request):
    if os.path.exists("interrupt"):
        os.remove("interrupt")
        raise KeyboardInterrupt
    return with_a_global(network, request)

def unrepeatable(network, request):
    return route(network, request, int(np.random.default_rng().integers(6)))
"""


@pytest.fixture(autouse=True)
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(FILE)


@pytest.mark.parametrize(
    "name",
    ["with_a_global", "with_global_chance", "WithState", "WithTheFilesDice", "with_noisy_costs"],
)
def test_questions_and_replays_leave_the_run_alone(name):
    scenario = SHORT.replace(algorithm=f"mine.py:{name}", otsi_range=1)
    records, debugger = list(Emulation(scenario)), Debugger(scenario)
    for request in (20, 90, 3, 149, 60):
        debugger.go_to(request)
        for asked in (request, 5):
            why = debugger.why(asked)
            assert why.request == records[asked]
            assert why.attempts[0].repeatable
        random.random()
    assert [outcome(debugger, record.id) for record in records] == list(map(recorded, records))


def test_an_imported_function_s_globals_are_left_alone(monkeypatch, tmp_path):
    (tmp_path / "imported_algorithms.py").write_text(FILE)
    monkeypatch.syspath_prepend(tmp_path)
    import imported_algorithms

    debugger = Debugger(SHORT, algorithm=imported_algorithms.with_a_global)
    debugger.go_to(9)
    assert debugger.why().attempts[0].repeatable
    assert len(imported_algorithms.calls) == 10


def test_a_link_cost_is_shown_link_by_link():
    choice = Debugger(SHORT, algorithm="mine.py:with_noisy_costs").why(40).attempts[0].choice
    assert choice.score == pytest.approx(sum(link.terms["cost"] for link in choice.links))


def test_an_algorithm_that_cannot_be_copied_is_not_asked():
    scenario = SHORT.replace(algorithm="mine.py:WithALock")
    records, debugger = list(Emulation(scenario)), Debugger(scenario)
    debugger.go_to(4)
    why = debugger.why()
    assert why.attempts[0].choice.path == records[4].path
    assert "no_answer" in [option.status for option in why.attempts[0].options]
    assert "cannot be copied" in str(why)
    assert [outcome(debugger, record.id) for record in records] == list(map(recorded, records))


def test_the_events_before_an_algorithm_s_error_can_still_be_seen():
    debugger = Debugger(SHORT, algorithm="mine.py:failing")
    for _ in range(2):
        with pytest.raises(InputError, match=r"mine.py, line \d+: ZeroDivisionError"):
            debugger.go_to(50)
    assert debugger.go_to(4).kind == "accept"
    assert debugger.why().attempts[0].repeatable


def test_ctrl_c_in_the_middle_of_an_event_leaves_a_sound_debugger(tmp_path):
    scenario = SHORT.replace(algorithm="mine.py:interrupted")
    records, debugger = list(Emulation(scenario)), Debugger(scenario)
    event = debugger.go_to(10)
    (tmp_path / "interrupt").touch()
    with pytest.raises(KeyboardInterrupt):
        debugger.go_to(100)
    assert debugger.event == event
    assert outcome(debugger, 100) == recorded(records[100])


def test_a_replay_that_goes_differently_is_refused():
    debugger = Debugger(SHORT, algorithm="mine.py:unrepeatable")
    event = debugger.go_to(149)
    with pytest.raises(InputError, match="went differently"):
        debugger.go_to(30)
    assert debugger.event == event


def test_only_the_run_s_own_prints_appear_and_not_among_the_results(slotwave):
    done = slotwave("inspect", "--algorithm", "mine.py:WithState", "--after", 3, "--json")
    assert done.json["why"]["request"]["id"] == 2
    assert [line for line in done.err.splitlines() if "turn" in line] == [
        f"turn {turn}" for turn in (1, 2, 3)
    ]
