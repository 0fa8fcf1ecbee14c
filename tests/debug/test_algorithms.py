"""Every kind of algorithm is explained from its own code."""

import pytest

from emulator import Debugger, Emulation, link_cost, path_score
from emulator.routing.catalogue import ALGORITHMS
from tests.support.debugging import BUSY, words

SHORT = BUSY.replace(requests=100, load=90)


def explanations(**settings):
    debugger = Debugger(SHORT, **settings)
    for record in Emulation(SHORT, **settings):
        why = debugger.why(record.id)
        assert why.request == record
        assert why.attempts[0].repeatable
        if record.path:
            choice = why.attempts[0].choice
            assert (choice.path, choice.wavelength) == (record.path, record.wavelength)
        yield why, why.attempts[0]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_built_in_algorithm_gives_its_rule(name):
    texts = [words(why) for why, _ in explanations(algorithm=name, requests=20)]
    assert f"{name} takes {ALGORITHMS[name].help}." in texts[0]


@pytest.mark.parametrize(
    ("name", "figure", "best"),
    [
        ("ksp-mu", "slots in use", max),
        ("ksp-lu", "slots in use", min),
        ("ksp-bf", "free slots", min),
        ("ksp-rf", "draw", min),
    ],
)
def test_a_baseline_s_figures_are_those_that_it_chose_by(name, figure, best):
    for _, attempt in explanations(algorithm=name):
        first = next((it for it in attempt.candidates if it.fitting), None)
        assert (first and first.path) == (attempt.choice and attempt.choice.path)
        if first:
            rivals = [attempt.options[wavelength] for wavelength in first.fitting]
            assert attempt.choice == best(rivals, key=lambda option: option.ranking[figure])


def test_the_candidates_tell_why_least_loaded_chose_or_declined():
    texts = []
    for why, attempt in explanations(algorithm="least-loaded", params={"k": 2}):
        most = max(attempt.candidates, key=lambda candidate: len(candidate.fitting))
        assert why.request.path == (most.path if most.fitting else None)
        texts.append(words(why))
    assert any("Some path has room, but least-loaded keeps to its 2 candidates" in t for t in texts)


def test_equal_admission_names_the_size_that_found_no_route():
    refused = 0
    for why, attempt in explanations(algorithm="asp", admission="equal"):
        is_refused = why.request.reason == "policy"
        assert ("equal admission turns it down" in words(why)) == is_refused
        assert not is_refused or (attempt.unroutable_size, attempt.choice.status) == (4, "declined")
        refused += is_refused
    assert refused > 5


def test_a_compiled_cost_sees_its_own_request_s_holding_time():
    @link_cost(compiled=True)
    def cost(link, request):
        return request.holding / link.free

    for why, attempt in explanations(algorithm=cost):
        for link in attempt.choice.links if attempt.choice else ():
            assert link.terms == {"cost": why.request.holding / link.free}


def test_a_path_score_is_shown_for_each_wavelength():
    @path_score
    def score(path, request):
        return path.hops + path.free / 10

    for _, attempt in explanations(algorithm=score):
        assert len(attempt.candidates) == 5
        for option in (option for option in attempt.options if option.path):
            assert option.score == len(option.links) + min(it.free for it in option.links) / 10
