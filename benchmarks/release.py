"""This checkout's speed as a share of an earlier commit's, in one run. It needs git's history."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

RELEASE = "4b4161a"
ROUNDS = 9
JOBS = [
    ("otga", "emulator", 15_000),
    ("asp", "emulator", 15_000),
    *((name, "fast", 400_000) for name in ("otga", "asp", "wsp", "swp", "shadow", "ksp-ff")),
]
_HERE = Path(__file__).parents[1]
# Each side measures itself with its own copy of the benchmarks, whenever it is asked.
_SERVER = """
import sys
from benchmarks.speed import job
from benchmarks.yardstick import rate
from emulator import Scenario
for line in sys.stdin:
    algorithm, engine, requests = line.split()
    print(rate(job(Scenario(algorithm=algorithm), engine=engine, requests=int(requests))))
"""


def start(folder: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-u", "-c", _SERVER],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def rate(side: subprocess.Popen[str], job: tuple[str, str, int]) -> float:
    assert side.stdin
    assert side.stdout
    print(*job, file=side.stdin, flush=True)
    return float(side.stdout.readline())


def main(commit: str = RELEASE) -> None:
    archive = subprocess.check_output(["git", "archive", commit], cwd=_HERE)
    print(f"Speed as a share of {commit}'s: the median of {ROUNDS} rounds, and their range")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with start(_HERE) as new, start(Path(folder)) as old:
            for job in JOBS:
                shares = [rate(new, job) / rate(old, job) for _ in range(ROUNDS)]
                spread = f"{min(shares):.2f} to {max(shares):.2f}"
                print(f"  {job[0] + ', ' + job[1]:<20}{statistics.median(shares):.2f}   {spread}")


if __name__ == "__main__":
    main(*sys.argv[1:])
