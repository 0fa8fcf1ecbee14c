"""What `details` costs each engine in time, and that its memory stays flat."""

import tracemalloc

from benchmarks.speed import job
from benchmarks.yardstick import compare
from emulator import Emulation, Scenario

_REQUESTS = {"fast": 1_000_000, "emulator": 20_000}
_JOBS = {
    "otga, 200 Erlang": Scenario(),
    "asp, 200 Erlang": Scenario(algorithm="asp"),
    "asp, 400 Erlang": Scenario(algorithm="asp", load=400),
    "ksp-ff, 200 Erlang": Scenario(algorithm="ksp-ff"),
}


def extra_time(scenario: Scenario, engine: str) -> float:
    plain = scenario.replace(engine=engine, requests=_REQUESTS[engine])
    return compare(job(plain), against=job(plain, details=True), rounds=9)[1] - 1


def peak_bytes(engine: str, requests: int, details: bool) -> int:
    """The most that Python and NumPy hold at once, from the first request to the result."""
    tracemalloc.start()
    emulation = Emulation(engine=engine, requests=requests, details=details)
    tracemalloc.reset_peak()
    emulation.run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    print(f"{'Extra time with details':<28}{'fast':>8}{'emulator':>10}")
    for name, scenario in _JOBS.items():
        fast, emulated = (extra_time(scenario, engine) for engine in _REQUESTS)
        print(f"{name:<28}{fast:>8.1%}{emulated:>10.1%}")

    print(f"\n{'Peak memory, MB':<28}{'without':>8}{'with':>10}")
    for engine, sizes in {"fast": (10**5, 10**7), "emulator": (20_000, 60_000)}.items():
        for requests in sizes:
            off, on = (peak_bytes(engine, requests, details) / 1e6 for details in (False, True))
            print(f"{f'{engine}, {requests:,} requests':<28}{off:>8.1f}{on:>10.1f}")


if __name__ == "__main__":
    main()
