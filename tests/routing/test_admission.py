"""Equal admission's fairness. test_decisions.py holds each decision to its rule."""

import pytest

from emulator import Emulation, Request, Route, Scenario, run

EQUAL = Scenario(algorithm="asp", admission="equal", engine="fast")
LINK = EQUAL.replace(topology=[(0, 1)], wavelengths=1)


def test_every_size_is_accepted_equally_often():
    result = run(EQUAL, load=400, requests=2_000_000)
    assert result.fairness_ratio == pytest.approx(dict.fromkeys(range(1, 17), 1), abs=0.05)
    assert result.mean_accepted_slots == pytest.approx(8.5, abs=0.05)


def test_on_one_wavelength_it_is_erlang_s_system_with_one_server():
    """The largest size fits only on an empty link, whatever the others' sizes."""
    result = run(LINK, load=3, requests=200_000)
    assert result.blocking_by_size == pytest.approx(dict.fromkeys(range(1, 17), 3 / 4), abs=0.015)


@pytest.mark.parametrize("engine", ["emulator", "fast"])
def test_the_largest_size_is_that_of_the_traffic_and_not_the_frame(engine):
    trace = [Request(time, 0, 1, slots, 99) for time, slots in enumerate([3, 1, 1, 1, 1, 3])]
    records = Emulation(LINK, slots=8, trace=trace, engine=engine)
    assert [record.reason for record in records] == [*[None] * 4, "policy", "capacity"]


def test_it_holds_a_user_s_algorithm_to_the_same_rule():
    def direct(view, request):
        return (
            Route([request.source, request.target], 0) if view.free[0, 0] >= request.slots else None
        )

    busy = LINK.replace(load=1, requests=500, engine="emulator")
    own = list(Emulation(busy, algorithm=direct))
    assert own == list(Emulation(busy))
    assert any(record.reason == "policy" for record in own)
