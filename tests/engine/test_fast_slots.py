"""The fast engine with limited OTSIs, shared banks and shifted frames, against the emulator."""

import pytest

from emulator import Emulation, Request, Scenario, run
from emulator.traffic.block import BLOCK_SIZE

BUSY = Scenario(topology="nsfnet14", algorithm="asp", wavelengths=3, slots=6, load=40).replace(
    bandwidth="1-4", requests=1200, warmup=300, otsi_range=1
)
HARDWARE = {
    "no OTSIs": {"otsi_range": 0},
    "odd delays": {"delays": "2,5", "node_otsi_range": {"3": 0}, "simplex": True, "load": 80},
    "full, one bank": {"otsi_range": None, "shared_banks": 1},
    "shifted, one bank": {"slot_duration": 7e-5, "shared_banks": 1},
    "shifted, full": {"slot_duration": 7e-5, "otsi_range": None},
    "equal admission": {"admission": "equal"},
    "two bands": {"wavelengths": 18, "otsi_range": 0, "load": 300, "warmup": 900},
}


@pytest.mark.parametrize("name", HARDWARE)
def test_the_engines_decide_and_measure_alike(name):
    scenario = BUSY.replace(**HARDWARE[name])
    emulated, fast = Emulation(scenario), Emulation(scenario, engine="fast")
    records = list(emulated)
    assert list(fast) == records
    assert fast.run().hardware == emulated.run().hardware is not None
    reasons = {record.reason for record in records}
    assert "interchange" in reasons or "full" in name


def test_slots_are_given_back_after_their_block_of_arrivals():
    scenario = BUSY.replace(requests=BLOCK_SIZE + 500, warmup=0, load=25)
    emulated, fast = run(scenario), run(scenario, engine="fast")
    assert (fast.blocked, fast.hardware) == (emulated.blocked, emulated.hardware)


def test_connections_that_end_after_the_last_arrival_leave_the_delay_lines():
    # The second call is delayed at B, from time 1 to time 3 of 10.
    trace = [Request(0, "B", "C", 1, 9), Request(1, "A", "C", 1, 2)]
    line = Scenario(topology=[("A", "B"), ("B", "C")], algorithm="asp", simplex=True, trace=trace)
    fast = Emulation(line, otsi_range=1, duration=10, engine="fast")
    assert fast.run().hardware["nodes"]["B"]["mean_delayed_streams"] == 0.2
    assert fast.run().hardware == run(line, otsi_range=1, duration=10).hardware


def test_stopping_on_the_way_changes_no_figure():
    emulated, fast = Emulation(BUSY), Emulation(BUSY, engine="fast")
    for time in (400, 700.5):
        assert fast.run(until=time).hardware == emulated.run(until=time).hardware
    assert fast.run().hardware == run(BUSY).hardware


def test_a_full_otsi_is_measured_only_if_it_is_asked_for():
    plain, asked = run(BUSY, engine="fast", otsi_range=None), run(BUSY, engine="fast", otsi_range=5)
    assert plain.hardware is None
    assert asked.hardware == run(BUSY, otsi_range=None).hardware
    assert asked.blocked == plain.blocked
