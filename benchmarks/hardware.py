"""What limited OTSIs, shifted frames, converters and transceivers cost in speed."""

from typing import Any

from benchmarks.speed import job
from benchmarks.yardstick import compare
from emulator import Scenario

_DELAY_LINES: dict[str, dict[str, Any]] = {
    "range 0": {"otsi_range": 0},
    "range 2": {"otsi_range": 2},
    "range 2, one shared bank": {"otsi_range": 2, "shared_banks": 1},
    "range 2, shifted frames": {"otsi_range": 2, "slot_duration": 7e-6},
}
_UNITS: dict[str, dict[str, Any]] = {
    "full conversion": {"converters": "full"},
    "conversion range 1": {"converters": "full", "conversion_range": 1},
    "pools of 2 converters": {"converters": 2},
    "full conversion, range 0": {"converters": "full", "otsi_range": 0},
    "12 transceivers": {"transceivers": 12},
}


def main() -> None:
    asp = Scenario(algorithm="asp", requests=20_000)
    print(f"{'asp, in bare-SimPy units':<28}{'fast':>8}{'emulator':>10}")
    for name, settings in _DELAY_LINES.items():
        fast = compare(job(asp, engine="fast", requests=400_000, **settings))[1]
        print(f"{name:<28}{fast:>8.2f}{compare(job(asp, **settings))[1]:>10.3f}")

    print(f"\n{'Share of the emulator speed':<28}{'asp':>8}{'ksp-ff':>10}")
    plain = asp, asp.replace(algorithm="ksp-ff")
    for name, settings in _UNITS.items():
        first, second = (compare(job(it, **settings), against=job(it))[1] for it in plain)
        print(f"{name:<28}{first:>8.2f}{second:>10.2f}")


if __name__ == "__main__":
    main()
