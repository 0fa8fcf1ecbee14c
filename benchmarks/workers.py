"""Studies as whole commands: two workers against one, and the paper's study."""

import os
import statistics
import tempfile
from unittest import mock

from benchmarks.command import measure

SWEEP = "sweep --algorithms asp,otga --loads 150:500:50 --replications 5"


def seconds(command: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        return measure(f"{command} --quiet --out {out}").seconds


def main() -> None:
    print("Seconds from start to end, figures and report included")
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        for name in ("paper --quick, with nothing compiled yet", "paper --quick", "paper"):
            print(f"  {name:<42}{seconds(name.partition(',')[0] + ' --workers 2'):.1f}", flush=True)
        rounds = [[seconds(f"{SWEEP} --workers {workers}") for workers in (1, 2)] for _ in range(4)]
    one, two = map(statistics.median, zip(*rounds, strict=True))
    print(f"{SWEEP} (median of four)")
    print(f"  one worker {one:.1f}, two {two:.1f}: {one / two:.2f} times as fast")


if __name__ == "__main__":
    main()
