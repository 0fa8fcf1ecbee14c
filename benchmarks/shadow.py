"""`asp`, `shadow` and `shadow-timed` on the same requests: the tables of docs/background/shadow.md.

The constants were fitted on none of these seeds, and of these networks only on usnet24.
"""

from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.markdown import half_width, header, row
from emulator import Result, Scenario, run

_SEEDS = range(101, 106)
_PAPER_LOADS = (160, 200, 400)


def _case(topology: Any, wavelengths: int, slots: int, load: float, **more: Any) -> Scenario:
    return Scenario(
        topology=topology, wavelengths=wavelengths, slots=slots, load=load, requests=80_000, **more
    )


_HOT_SPOT = {(a, b): 1 + 9 * (0 in (a, b)) for a in range(16) for b in range(16) if a != b}

# Each load is a round one at which asp blocks 7% to 17%.
_OTHERS = {
    "cost239": _case("cost239", 16, 16, 330),
    "torus:5x5": _case("torus:5x5", 8, 32, 160),
    "mesh:40": _case("mesh:40,seed=3", 16, 16, 200),
    "mesh:100": _case("mesh:100,seed=2", 12, 8, 200),
    "grid:3x6": _case("grid:3x6", 40, 4, 350),
    "ring:12": _case("ring:12", 16, 16, 63),
    "ring:60": _case("ring:60", 16, 16, 56),
    "grid:2x24": _case("grid:2x24", 16, 16, 82),
    "mesh:30": _case("mesh:30,seed=5", 32, 1, 280),
    "mesh:20, simplex": _case("mesh:20,seed=4", 16, 16, 410, simplex=True),
    "torus:4x4, hot spot": _case("torus:4x4", 16, 16, 180, traffic=_HOT_SPOT),
    "grid:3x5, sizes 1, 3, 12, 48": _case("grid:3x5", 16, 48, 240, bandwidth=[1, 3, 12, 48]),
    "cost239, heavy load": _case("cost239", 20, 4, 450),
    "cost239, few wavelengths": _case("cost239", 4, 16, 60),
    "nsfnet22, few channels": _case("nsfnet22", 8, 1, 53),
    "mesh:24, two wavelengths": _case("mesh:24,seed=9", 2, 16, 13),
    "cost239, one wavelength": _case("cost239", 1, 16, 7.8),
    "usnet24, one channel": _case("usnet24", 1, 1, 2.9),
}


_CASES = [*(("usnet24", Scenario(load=load)) for load in _PAPER_LOADS), *_OTHERS.items()]
_NAMES = ("asp", "shadow", "shadow-timed")
Runs = dict[str, list[Result]]  # by algorithm, one for each seed


def compare(scenario: Scenario) -> Runs:
    return {
        name: [run(scenario, algorithm=name, seed=seed, engine="fast") for seed in _SEEDS]
        for name in _NAMES
    }


def _values(results: list[Result], metric: str) -> NDArray[np.float64]:
    return np.array([getattr(result, metric) for result in results])


def _cut(before: NDArray[np.float64], after: NDArray[np.float64]) -> str:
    saved = 100 * (before - after) / before.mean()
    return f"{saved.mean():.1f}% ± {half_width(saved.tolist()):.1f}"


def _report(name: str, scenario: Scenario, runs: Runs) -> None:
    asp, shadow, timed = (1 - _values(runs[it], "normalized_revenue") for it in _NAMES)
    blocked = [_values(runs[it], "bandwidth_blocking_ratio").mean() for it in _NAMES]
    row(
        name,
        f"{scenario.wavelengths} × {scenario.slots}",
        f"{scenario.load:g}",
        *(f"{lost.mean():.4f}" for lost in (asp, shadow, timed)),
        _cut(asp, shadow),
        _cut(shadow, timed),
        " / ".join(f"{ratio:.4f}" for ratio in blocked),
    )


def _breakdown(title: str, field: str, keys: list[int], runs: Runs) -> None:
    header(title, *keys)
    for name, results in runs.items():
        shares = (fmean(getattr(result, field)[key] for result in results) for key in keys)
        row(f"`{name}`", *(f"{share:.3f}" for share in shares))


def main() -> None:
    cuts = ("`shadow` against `asp`", "`shadow-timed` against `shadow`")
    header("Network", "W × T", "Erlang", *(f"`{n}`" for n in _NAMES), *cuts, "Blocked bandwidth")
    by_load = {}
    for name, scenario in _CASES:
        runs = compare(scenario)
        _report(name, scenario, runs)
        if name == "usnet24":
            by_load[scenario.load] = runs
    _breakdown("Hop distance", "blocking_by_distance", [*range(1, 7)], by_load[400])
    _breakdown("Size", "blocking_by_size", [1, 2, 4, 8, 12, 16], by_load[400])


if __name__ == "__main__":
    main()
