"""Time per request at ten times the size, against the growth of links × wavelengths."""

from collections.abc import Callable

from benchmarks.speed import job
from benchmarks.yardstick import Job, compare
from emulator import Scenario
from emulator.engine.driver import build_engine
from emulator.scenario.setup import resolve

_SMALL = Scenario(requests=200_000, engine="fast")

# The loads are those at which asp blocks about as much as it does in the default job.
_LARGE = {
    "mesh:240": _SMALL.replace(topology="mesh:240", load=395),
    "torus:15x16": _SMALL.replace(topology="torus:15x16", load=870),
    "160 wavelengths": _SMALL.replace(wavelengths=160, load=2400),
    "2,000,000 requests": _SMALL.replace(requests=2_000_000),
}
_ALGORITHMS = ("otga", "asp", "wsp", "swp", "shadow", "ksp-ff")


def size(scenario: Scenario) -> int:
    return len(resolve(scenario).topology.links) * scenario.wavelengths


def settled_ksp_ff(scenario: Scenario) -> Job:
    """Leaves out the first million requests, by when most pairs' paths have been found."""

    def prepare() -> Callable[[], int]:
        engine = build_engine(resolve(scenario.replace(algorithm="ksp-ff", warmup=1_000_000)))
        engine.advance(1_000_000)
        return lambda: engine.advance(scenario.requests) or scenario.requests

    return prepare


def main() -> None:
    print("Time per request, as a multiple of that on the default job")
    columns = ("links x W", *_ALGORITHMS, "(settled)", "emulator")
    print(" " * 20 + "".join(f"{column:>10}" for column in columns))
    for name, large in _LARGE.items():
        growth = [size(large) / size(_SMALL)]
        for algorithm in _ALGORITHMS:
            jobs = (job(scenario, algorithm=algorithm) for scenario in (_SMALL, large))
            growth.append(compare(*jobs)[1])
        growth.append(compare(settled_ksp_ff(_SMALL), settled_ksp_ff(large))[1])
        jobs = (job(s, engine="emulator", requests=s.requests // 10) for s in (_SMALL, large))
        growth.append(compare(*jobs, rounds=1)[1])
        print(f"{name:<20}" + "".join(f"{factor:>10.1f}" for factor in growth), flush=True)


if __name__ == "__main__":
    main()
