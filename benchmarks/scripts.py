"""What scripts and failures cost the emulator, in speed and in memory."""

import tempfile
from collections.abc import Generator
from pathlib import Path
from typing import Any

from benchmarks.command import measure

REQUESTS = 40_000
# About one failure for every 230 requests, each of which cuts a dozen connections or so.
FAILURES = {"mttf": 10_000, "mttr": 100}


def _draw(net: Any, rng: Any) -> tuple[str, str, int]:
    """Uniform ends and size, from one call of the generator, which is slow to call."""
    nodes = net.view.nodes
    pair, size = divmod(int(rng.integers(len(nodes) * (len(nodes) - 1) * 16)), 16)
    onward, source = divmod(pair, len(nodes))
    return nodes[source], nodes[(source + onward + 1) % len(nodes)], size + 1


def default_traffic(net: Any) -> Generator[Any, Any, None]:
    rng = net.rng("traffic")
    while True:
        yield net.env.timeout(rng.exponential(1))
        net.connect(*_draw(net, rng), holding=rng.exponential(200))


def customers(net: Any) -> Generator[Any, Any, None]:
    """The same traffic, with a process for each request that waits and releases it."""
    env, rng = net.env, net.rng("traffic")

    def customer() -> Generator[Any, Any, None]:
        with net.connect(*_draw(net, rng)) as request:
            if (yield request).accepted:
                yield env.timeout(rng.exponential(200))

    while True:
        yield env.timeout(rng.exponential(1))
        env.process(customer())


def memory() -> None:
    print(f"Peak memory in MB, at {REQUESTS:,} and {10 * REQUESTS:,} requests")
    script = f"--requests 0 --process {Path(__file__).relative_to(Path.cwd())}:customers"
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

    plain = Scenario(requests=REQUESTS)
    print("The default traffic, in bare-SimPy units")
    for name, scenario in {
        "generated": plain,
        "from a script": Scenario(processes=[default_traffic], requests=0, duration=REQUESTS),
        "with a process for each customer": Scenario(
            processes=[customers], requests=0, duration=REQUESTS
        ),
    }.items():
        print(f"  {name:<34}{compare(job(scenario))[1]:.3f}")
    print("The emulator with random failures, as a share of its default speed")
    for recovery in ("none", "restoration", "dedicated"):
        share = compare(job(plain, recovery=recovery, **FAILURES), against=job(plain))[1]
        print(f"  {recovery:<34}{share:.2f}")


if __name__ == "__main__":
    memory()  # first, while this process is small
    speed()
