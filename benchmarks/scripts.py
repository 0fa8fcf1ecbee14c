"""What scripts and failures cost the emulator, in speed and in memory."""

import tempfile
from collections.abc import Generator
from pathlib import Path
from typing import Any

from benchmarks.command import measure

REQUESTS = 40_000
# About one failure for every 230 requests, each of which cuts a dozen connections or so.
FAILURES = {"mttf": 10_000, "mttr": 100}


def default_traffic(net: Any) -> Generator[Any, Any, None]:
    """The default job's requests, each from a process of its own that releases it."""
    env, nodes, rng = net.env, net.view.nodes, net.rng("traffic")

    def customer(source: int, onward: int, slots: int) -> Generator[Any, Any, None]:
        target = (source + onward) % len(nodes)
        with net.connect(nodes[source], nodes[target], slots) as request:
            if (yield request).accepted:
                yield env.timeout(rng.exponential(200))

    while True:
        yield env.timeout(rng.exponential(1))
        source, onward = rng.integers(len(nodes)), rng.integers(1, len(nodes))
        env.process(customer(source, onward, rng.integers(1, 17)))


def memory() -> None:
    print(f"Peak memory in MB, at {REQUESTS:,} and {10 * REQUESTS:,} requests")
    script = f"--requests 0 --process {Path(__file__).relative_to(Path.cwd())}:default_traffic"
    failing = f"--mttf {FAILURES['mttf']} --mttr {FAILURES['mttr']} --recovery restoration"
    with tempfile.TemporaryDirectory() as folder:
        for name, flags in {"script": script, "restoration": failing}.items():
            command = f"run {flags} --log {folder}/log.jsonl --duration"
            measure(f"{command} 5000")
            short, long = (measure(f"{command} {n}").megabytes for n in (REQUESTS, 10 * REQUESTS))
            print(f"  {name:<34}{short:.0f}  {long:.0f}")


def speed() -> None:
    from benchmarks.speed import job
    from benchmarks.yardstick import compare
    from emulator import Scenario

    scripted = Scenario(processes=[default_traffic], requests=0, duration=REQUESTS)
    print(f"A script that makes the default traffic: {compare(job(scripted))[1]:.3f} units")
    print("The emulator with random failures, as a share of its default speed")
    plain = Scenario(requests=REQUESTS)
    for recovery in ("none", "restoration", "dedicated"):
        share = compare(job(plain, recovery=recovery, **FAILURES), against=job(plain))[1]
        print(f"  {recovery:<34}{share:.2f}")


if __name__ == "__main__":
    memory()  # first, while this process is small
    speed()
