"""Real workers and a real Dask cluster: every way of running a sweep gives the same tables."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from emulator import load_scenario, run
from emulator.study.workers.pools import LocalPool, do_all
from emulator.study.workers.worker import Failure
from tests.support.studies import rows_in

ROOT = Path(__file__).parents[2]
RUNS = 12
FILES = {
    "net.csv": "source,target\nA,B\nB,C\nC,D\nD,A\nA,C\n",
    "step.txt": "0.01",
    # Its state would change the next run, if it reached it.
    "drift.py": """
from pathlib import Path
STEP = float((Path(__file__).parent / "step.txt").read_text())
calls = []
""",
    "own.py": """
import os, time
import drift, emulator

@emulator.link_cost
def drifting(network, request):
    while os.path.exists(os.environ.get("GATE", "")):
        open(f"{os.environ['GATE']}.{os.getppid()}", "w").close()
        time.sleep(0.02)
    drift.calls.append(1)
    return 1 + network.load * len(drift.calls) * drift.STEP
""",
    "study.py": """
import emulator

@emulator.link_cost
def inline(network, request):
    return 2 ** network.load

scenario = emulator.Scenario(topology="net.csv", wavelengths=2, slots=4, requests=300)
sweep = dict(algorithms=["asp", inline, "own.py:drifting"], loads=[5, 9], replications=2)
""",
}

# Every process of these tests starts with this, so none can reach beyond the loopback address.
LOOPBACK_ONLY = """
import sys

def check(event, arguments):
    if event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple):
        if arguments[1][0] != "127.0.0.1":
            raise RuntimeError(f"{event} to {arguments[1]}")

sys.addaudithook(check)
"""
SLOTWAVE = "from emulator.ui.cli import program; sys.exit(program())"
DASK = """
import asyncio, distributed

async def serve(kind, *arguments, **options):
    where = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    async with kind(*arguments, **where, **options) as server:
        print(server.address, flush=True)
        await server.finished()

if sys.argv[1:]:
    asyncio.run(serve(distributed.Worker, sys.argv[1], nthreads=1, local_directory="."))
else:
    asyncio.run(serve(distributed.Scheduler))
"""


class Lab:
    def __init__(self, folder):
        self.folder, self.gate, self._started = folder, folder / "gate", []
        (folder / "project").mkdir()
        for name, text in FILES.items():
            (folder / "project" / name).write_text(text)

    def start(self, program, *arguments):
        process = subprocess.Popen(
            [sys.executable, "-c", LOOPBACK_ONLY + program, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ
            | {"PYTHONPATH": str(ROOT), "GATE": str(self.gate), "TMPDIR": str(self.folder)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self._started.append(process)
        return process

    def sweep(self, *flags):
        return self.start(
            SLOTWAVE, "sweep", "project/study.py", "--no-figures", "--out", "o", *flags
        )

    def finish(self, process):
        _, errors = process.communicate(timeout=180)
        assert process.returncode == 0, errors
        return errors

    def wait_at_gate(self, process):
        """Until one of its workers is in the middle of a run."""
        wait_for((self.folder / f"gate.{process.pid}").exists)

    @property
    def stored(self):
        return len(list(self.folder.glob("o/runs/*.json")))

    @property
    def tables(self):
        return {path.name: path.read_bytes() for path in self.folder.glob("o/*.csv")}

    def close(self):
        self.gate.unlink(missing_ok=True)
        for process in self._started:
            process.kill()
            process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def lab(tmp_path):
    yield (made := Lab(tmp_path))
    made.close()


@pytest.fixture(scope="module")
def one_worker(tmp_path_factory):
    made = Lab(tmp_path_factory.mktemp("one"))
    made.finish(made.sweep("--workers", 1))
    yield made
    made.close()


def test_a_worker_s_last_run_is_as_if_it_were_its_first(one_worker):
    rows = rows_in(one_worker.folder / "o/results.csv")
    assert len(rows) == RUNS
    project = one_worker.folder / "project"
    settings = {"algorithm": f"{project}/own.py:drifting", "load": 9, "seed": 2}
    alone = run(load_scenario(project / "study.py"), **settings)
    del sys.modules["drift"]
    assert float(rows[-1]["revenue"]) == alone.revenue


def test_interrupted_killed_and_rival_sweeps_end_with_the_same_tables(lab, one_worker):
    lab.gate.touch()
    first = lab.sweep("--workers", 2)
    lab.wait_at_gate(first)
    wait_for(lambda: lab.stored)
    first.send_signal(signal.SIGINT)
    _, errors = first.communicate(timeout=60)
    assert first.returncode == 130
    assert "The same command does the rest" in errors
    assert "Traceback" not in errors

    second = lab.sweep("--workers", 1)
    lab.wait_at_gate(second)
    rival = lab.sweep("--workers", 2)
    assert "Waiting for it to finish" in rival.stderr.readline()
    kept = lab.stored
    assert 0 < kept < RUNS
    second.kill()
    second.communicate(timeout=60)  # its worker holds these pipes too, so it has gone with it
    lab.gate.unlink()
    assert f"{RUNS} of {RUNS} runs ({kept} already stored)" in lab.finish(rival)
    assert lab.tables == one_worker.tables


def test_dask_gives_the_same_tables_without_the_files_and_with_a_worker_killed(lab, one_worker):
    pytest.importorskip("distributed")
    lab.gate.touch()
    address = lab.start(DASK).stdout.readline().strip()
    assert address.startswith("tcp://127.0.0.1:")
    client = lab.sweep("--scheduler", address)
    assert "no workers yet" in client.stderr.readline()
    (lab.folder / "project").rename(lab.folder / "out-of-reach")
    victim, _ = (lab.start(DASK, address) for _ in range(2))
    lab.wait_at_gate(victim)
    victim.kill()
    assert lab.stored < RUNS
    lab.gate.unlink()
    lab.finish(client)
    assert lab.tables == one_worker.tables


def test_a_call_that_kills_its_worker_fails_alone():
    pool = LocalPool(1)
    try:
        outcomes = do_all(pool, {"fatal": partial(os._exit, 3), "next": partial(abs, -1)})
    finally:
        pool.close()
    assert outcomes == {"fatal": Failure("its worker died 3 times (exit status 3)"), "next": 1}
