"""Sizes in Gb/s."""

from pathlib import Path

import pytest

from emulator import Emulation, InputError, Scenario, run

# A slot carries 100 ÷ 8 × (1 − 0.2) = 10 Gb/s.
FRAMED = Scenario(algorithm="asp", slots=8, line_rate=100, slot_duration=1e-6, guard_time=2e-7)


@pytest.mark.parametrize(
    ("rates", "sizes"),
    [
        (2.5, [1]),
        ("10,10.001,80", [1, 2, 8]),
        ([0.1 * 3 * 100], [3]),
        ("1-20", [1, 2]),
        ("2.5:2,10:1,40:1", {"1": 3, "4": 1}),
        ({25: 2, 70.0: 1}, {"3": 2, "7": 1}),
    ],
)
def test_a_rate_takes_the_fewest_slots_that_carry_it(rates, sizes):
    scenario = FRAMED.replace(requests=50, warmup=0)
    result = run(scenario, rates=rates)
    assert result.scenario["bandwidth"] == sizes
    assert run(Scenario(**result.scenario)).blocking_by_size == result.blocking_by_size
    in_slots = Emulation(scenario, bandwidth=sizes, line_rate=None, guard_time=0)
    assert list(Emulation(scenario, rates=rates)) == list(in_slots)


def test_the_guard_time_lowers_what_a_wavelength_carries():
    assert run(FRAMED, rates=100, guard_time=0, requests=1, warmup=0).mean_accepted_slots == 8
    with pytest.raises(InputError, match="100 Gb/s is more than the 80 Gb/s that a wavelength"):
        run(FRAMED, rates=100)


def test_a_trace_s_bit_rates_become_slots():
    Path("calls.csv").write_text("time,source,target,bitrate,holding\n0,0,1,2.5,9\n1,0,2,40,9\n")
    assert [record.slots for record in Emulation(FRAMED, trace="calls.csv")] == [1, 4]
    with pytest.raises(InputError, match=r"calls.csv, line 3.*40 Gb/s is more than"):
        run(FRAMED, trace="calls.csv", line_rate=40)
