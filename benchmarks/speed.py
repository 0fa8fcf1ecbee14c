"""Both engines with each algorithm, and a peer simulator, in bare-SimPy units."""

import importlib.util
from collections.abc import Callable
from typing import Any

from benchmarks.yardstick import Job, bare_simpy, compare
from emulator import Emulation, Scenario
from emulator.routing.catalogue import ALGORITHMS
from emulator.study.validation import checks

_REQUESTS = {"fast": 1_000_000, "emulator": 40_000}


def job(scenario: Scenario, **settings: Any) -> Job:
    """Timed from the first request to the finished result, drawing the traffic included."""

    def prepare() -> Callable[[], int]:
        emulation = Emulation(scenario, **settings)

        def perform() -> int:
            result = emulation.run()
            return result.requests + int(result.scenario["warmup"])

        return perform

    return prepare


def main() -> None:
    peer_job = next(check.scenario for check in checks() if check.name.startswith("Flex Net Sim"))
    print(f"Bare SimPy: {compare(bare_simpy)[0]:,.0f} requests a second\n")
    print(
        f"{'Job':<28}{'fast: units':>12}{'requests/s':>12}{'emulator: units':>18}{'requests/s':>12}"
    )
    rows = {name: Scenario(algorithm=name) for name in ALGORITHMS} | {"ksp-ff, peer job": peer_job}
    for name, scenario in rows.items():
        fast, emulated = (
            compare(job(scenario, engine=e, requests=n)) for e, n in _REQUESTS.items()
        )
        print(
            f"{name:<28}{fast[1]:>12.1f}{fast[0]:>12,.0f}{emulated[1]:>18.3f}{emulated[0]:>12,.0f}"
        )

    print("\nThe emulator with otga, as a share of its default speed")
    short = Scenario(requests=_REQUESTS["emulator"])
    for name, settings in {
        "range 2": {"otsi_range": 2},
        "range 2, one shared bank": {"otsi_range": 2, "shared_banks": 1},
        "signalling": {"signalling": True},
        "data-plane check": {"verify": True},
    }.items():
        print(f"{name:<28}{compare(job(short, **settings), against=job(short))[1]:>12.2f}")

    if importlib.util.find_spec("flexnetsim") is None:
        print("\nflexnetsim is not installed, so it was not measured.")
        return
    from benchmarks.peer import PeerJob

    peer = PeerJob(peer_job, 50_000)
    per_second, units = compare(peer)
    print(
        f"\nflexnetsim on the peer job: {units:.3f} units, {per_second:,.0f} requests a second, "
        f"blocking {peer.blocked / peer.offered:.4f}"
    )


if __name__ == "__main__":
    main()
