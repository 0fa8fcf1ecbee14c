"""`shadow` against `asp` on the same requests, as the Markdown tables of docs/background/shadow.md.

The constants were fitted on none of these seeds, and of these networks only on usnet24.
"""

from statistics import fmean
from typing import Any, NamedTuple

from emulator import Result, Scenario, run
from emulator.metrics.intervals import mean_interval

_SEEDS = range(101, 106)
_PAPER_LOADS = (160, 200, 400)


def _case(topology: Any, wavelengths: int, slots: int, load: float, **more: Any) -> Scenario:
    return Scenario(
        topology=topology, wavelengths=wavelengths, slots=slots, load=load, requests=80_000, **more
    )


_HOT_SPOT = {(a, b): 1 + 9 * (0 in (a, b)) for a in range(16) for b in range(16) if a != b}

# Each load is a round one at which asp blocks 8% to 11%.
_OTHERS = {
    "cost239": _case("cost239", 16, 16, 330),
    "torus:5x5": _case("torus:5x5", 8, 32, 160),
    "mesh:40": _case("mesh:40,seed=3", 16, 16, 200),
    "mesh:100": _case("mesh:100,seed=2", 12, 8, 200),
    "grid:3x6": _case("grid:3x6", 40, 4, 350),
    "ring:12": _case("ring:12", 16, 16, 63),
    "grid:2x24": _case("grid:2x24", 16, 16, 82),
    "mesh:30": _case("mesh:30,seed=5", 32, 1, 280),
    "mesh:20, simplex": _case("mesh:20,seed=4", 16, 16, 410, simplex=True),
    "torus:4x4, hot spot": _case("torus:4x4", 16, 16, 180, traffic=_HOT_SPOT),
    "grid:3x5, sizes 1, 3, 12, 48": _case("grid:3x5", 16, 48, 240, bandwidth=[1, 3, 12, 48]),
    "cost239, few wavelengths": _case("cost239", 4, 16, 60),
    "cost239, one wavelength": _case("cost239", 1, 16, 7.8),
}


class Pair(NamedTuple):
    asp: Result
    shadow: Result


def compare(scenario: Scenario) -> list[Pair]:
    return [
        Pair(*(run(scenario, algorithm=name, seed=seed, engine="fast") for name in Pair._fields))
        for seed in _SEEDS
    ]


def _row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def _header(*cells: object) -> None:
    _row(*cells)
    print("|---" * len(cells) + "|")


def _report(name: str, scenario: Scenario, pairs: list[Pair]) -> None:
    def means(metric: str) -> list[float]:
        return [fmean(getattr(r, metric) for r in results) for results in zip(*pairs, strict=True)]

    def change(metric: str) -> str:
        asp, shadow = means(metric)
        return f"{shadow / asp - 1:+.1%}"

    asp, shadow = means("bandwidth_blocking_ratio")
    saved = [
        (pair.asp.bandwidth_blocking_ratio or 0) - (pair.shadow.bandwidth_blocking_ratio or 0)
        for pair in pairs
    ]
    interval = mean_interval(saved)
    assert interval is not None
    _row(
        name,
        f"{scenario.wavelengths} × {scenario.slots}",
        f"{scenario.load:g}",
        f"{asp:.4f}",
        f"{shadow:.4f}",
        f"{1 - shadow / asp:.1%} ± {50 * (interval[1] - interval[0]) / asp:.1f}",
        *map(change, ("utilization", "mean_accepted_slots", "blocking_probability")),
    )


def _breakdown(title: str, field: str, keys: list[int], by_load: dict[int, list[Pair]]) -> None:
    print()
    _header(title, *keys)
    for load, pairs in by_load.items():
        for name, results in zip(Pair._fields, zip(*pairs, strict=True), strict=True):
            shares = (fmean(getattr(result, field)[key] for result in results) for key in keys)
            _row(f"`{name}`, {load} Erlang", *(f"{share:.3f}" for share in shares))


def main() -> None:
    changes = ("Utilization", "Mean accepted size", "Requests blocked")
    _header("Network", "W × T", "Erlang", "`asp`", "`shadow`", "Cut", *changes)
    by_load = {load: compare(Scenario(load=load)) for load in _PAPER_LOADS}
    for load, pairs in by_load.items():
        _report("usnet24", Scenario(load=load), pairs)
    for name, scenario in _OTHERS.items():
        _report(name, scenario, compare(scenario))
    distances = list(by_load[_PAPER_LOADS[0]][0].asp.blocking_by_distance)
    _breakdown("Hop distance", "blocking_by_distance", distances, by_load)
    _breakdown("Size", "blocking_by_size", [1, 2, 4, 8, 12, 16], by_load)


if __name__ == "__main__":
    main()
