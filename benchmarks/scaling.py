"""Time per request at ten times the size, against the growth of links × wavelengths."""

import gc
import statistics
import time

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
_ROUNDS = 5
_TURNS = 20


def size(scenario: Scenario) -> int:
    return len(resolve(scenario).topology.links) * scenario.wavelengths


def growth(small: Scenario, large: Scenario) -> float:
    """The two runs take short turns, so that a busy spell of the host slows both alike."""
    setups = resolve(small), resolve(large)
    engines = [build_engine(setup) for setup in setups]
    totals = [setup.workload.total for setup in setups]
    seconds = [0.0, 0.0]
    gc.collect()
    gc.freeze()
    for _ in range(_TURNS):
        for side, engine in enumerate(engines):
            started = time.process_time()
            engine.advance(-(-totals[side] // _TURNS))
            seconds[side] += time.process_time() - started
    assert all(engine.finished for engine in engines)
    return (seconds[1] / totals[1]) / (seconds[0] / totals[0])


def main() -> None:
    print(f"Time per request, as a multiple of that on the default job (median of {_ROUNDS})")
    columns = ("links x W", *_ALGORITHMS, "emulator")
    print(" " * 20 + "".join(f"{column:>10}" for column in columns))
    for name, large in _LARGE.items():
        factors = [size(large) / size(_SMALL)]
        for algorithm in _ALGORITHMS:
            pair = [scenario.replace(algorithm=algorithm) for scenario in (_SMALL, large)]
            factors.append(statistics.median(growth(*pair) for _ in range(_ROUNDS)))
        pair = [s.replace(engine="emulator", requests=s.requests // 10) for s in (_SMALL, large)]
        factors.append(growth(*pair))
        print(f"{name:<20}" + "".join(f"{factor:>10.1f}" for factor in factors), flush=True)


if __name__ == "__main__":
    main()
