"""The nodes' hardware figures, in cases worked by hand."""

import pytest

from emulator import Emulation, Pin, Request, Scenario, run

STAR = Scenario(
    topology=[(leaf, "X", 200) for leaf in "ABCD"], wavelengths=1, slots=2, simplex=True
)


def delayed(time, source, target, holding, **more):
    """A request that enters X in slot 0 and leaves in slot 1."""
    pin = Pin([source, "X", target], 0, [[0], [1]])
    return Request(time, source, target, 1, holding, pin, **more)


def test_peak_banks_is_the_most_lines_in_use_and_not_the_highest_line():
    # The second stream takes line 1, and is alone in the lines once the warm-up is over.
    warmup = [delayed(0, "A", "B", 2, warmup=True), delayed(1, "C", "D", 9, warmup=True)]
    for banks in (None, 2):
        result = run(STAR, trace=[*warmup, Request(5, "A", "X", 1, 1)], shared_banks=banks)
        assert result.hardware["nodes"]["X"]["peak_banks"] == 1


def test_peak_banks_on_the_usual_network():
    result = run(algorithm="asp", wavelengths=1, bandwidth="1-2", load=120, requests=300, seed=8)
    assert result.hardware["nodes"]["16"]["peak_banks"] == 2


@pytest.mark.parametrize("signalling", [False, True])
def test_a_refused_set_up_is_in_no_figure(signalling):
    # X delays the second request before B refuses it the slot to E.
    holder = Request(0, "B", "E", 1, 9, Pin(["B", "E"], 0, [[1]]))
    loser = Request(1, "A", "E", 1, 9, Pin(["A", "X", "B", "E"], 0, [[0], [1], [1]]))
    topology = [*STAR.topology, ("B", "E", 200)]
    result = run(STAR, topology=topology, trace=[holder, loser], signalling=signalling)
    assert result.blocked == 1
    assert set(result.hardware["nodes"]["X"].values()) == {0}


def test_with_signalling_a_line_is_held_from_its_grant_to_its_release():
    # X grants at 1 ms. The source hears at 4 ms and holds for 1 s, and X releases 1 ms later.
    trace = [delayed(0, "A", "B", 1), Request(2, "A", "X", 1, 1)]
    figures = run(STAR, trace=trace, signalling=True).hardware["nodes"]["X"]
    assert figures["mean_delayed_streams"] == pytest.approx(1.004 / 2.002)
    assert (figures["peak_delayed_streams"], figures["peak_banks"]) == (1, 1)


def test_a_set_up_under_way_holds_up_no_figure_and_looking_changes_none():
    # The first takes 100 ms to set up. X grants the second a line at 11 ms.
    trace = [Request(0, "D", "E", 1, 9), delayed(0.01, "A", "B", 9), Request(2, "C", "X", 1, 1)]
    scenario = STAR.replace(
        topology=[*STAR.topology, ("D", "E", 1e4)], trace=trace, signalling=True
    )
    emulation = Emulation(scenario)
    figures = emulation.run(until=0.05).hardware["nodes"]["X"]
    assert figures["mean_delayed_streams"] == pytest.approx(0.039 / 0.05)
    assert emulation.run().hardware == run(scenario).hardware
