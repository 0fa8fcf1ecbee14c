"""An end and an arrival at one instant, and why a pin is blocked."""

import pytest

from emulator import Emulation, Pin, Request, Scenario

LINE = Scenario(topology=[("A", "B"), ("B", "C")], wavelengths=1, slots=2, algorithm="asp")


@pytest.mark.parametrize("engine", ["emulator", "fast"])
def test_a_connection_that_ends_as_a_request_arrives_frees_its_slots_first(engine):
    trace = [Request(time, "A", "B", 1, 1) for time in range(4)]
    assert [record.forward for record in Emulation(LINE, trace=trace, engine=engine)] == [[[0]]] * 4
    assert Emulation(LINE, trace=trace, engine=engine, slots=1).run().blocked == 0


@pytest.mark.parametrize(("taken", "reason"), [([1], "interchange"), ([0, 1], "capacity")])
def test_a_pin_is_blocked_for_interchange_only_if_every_link_has_room(taken, reason):
    trace = [
        Request(0, "A", "B", 1, 9, Pin(["A", "B"], 0, [[0]])),
        Request(0, "B", "C", len(taken), 9, Pin(["B", "C"], 0, [taken])),
        Request(1, "A", "C", 1, 9, Pin(["A", "B", "C"], 0)),
    ]
    emulation = Emulation(LINE, trace=trace, otsi_range=0, simplex=True)
    assert [record.reason for record in emulation] == [None, None, reason]
