"""Writes what the release gives into `stored/`. Run it with the release, never with later code:

    python -m venv ../release
    ../release/bin/pip install "git+file://$PWD@4b4161a"
    ../release/bin/python tests/release/record.py

`stored/scenario.toml` and `program.py` are its inputs.
"""

import contextlib
import hashlib
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import emulator

STORED = Path(__file__).resolve().parent / "stored"

RUN = ["run", "scenario.toml", "--json", "--log", "log.jsonl"]
SWEEP = [
    *("sweep", "scenario.toml", "--algorithms", "otga,otga-pack", "--loads", "6,12"),
    *("--replications", "2", "--workers", "1", "--no-figures", "--out", "study"),
]
COMMANDS = ("run", "debug", "inspect", "sweep", "paper", "capacity", "topology", "validate")

_ALGORITHMS = ("otga", "otga-literal", "otga-pack", "asp", "wsp", "swp", "ksp-ff", "shadow")
_BUSY = {"topology": "nsfnet14", "wavelengths": 4, "slots": 8, "load": 50}
RUNS = {
    **{
        f"{algorithm}, {engine}": _BUSY | {"algorithm": algorithm, "engine": engine}
        for algorithm in _ALGORITHMS
        for engine in ("emulator", "fast")
    },
    "the paper's setting": {"load": 400},
    "simplex, 20 wavelengths": {
        **{"topology": "mesh:8", "wavelengths": 20, "slots": 3, "simplex": True},
        **{"load": 600, "holding": "pareto"},
    },
    "candidates by km": _BUSY | {"algorithm": "ksp-ff", "params": {"k": 3, "weight": "km"}},
    "no OTSIs": _BUSY | {"otsi_range": 0, "bandwidth": "1-4", "load": 90},
    "limited OTSIs, shared banks": {
        **_BUSY,
        **{"algorithm": "asp", "bandwidth": "1:3,2:2,3:1", "load": 170},
        **{"delays": [1, 4], "node_otsi_range": {"8": 7}, "shared_banks": 1},
    },
    "signalling": _BUSY
    | {"signalling": True, "arrival_rate": 500, "retries": 1, "switching_time": 0.001},
}

# Not the times, whose last digits may differ between machines.
_DECISION = (
    *("id", "source", "target", "slots"),
    *("reason", "wavelength", "path", "forward", "reverse"),
)


def decisions(settings):
    """A digest of a run's routes and slots, with counts that hint at what changed."""
    emulation = emulator.Emulation(requests=800, warmup=200, seed=5, **settings)
    rows = [[getattr(record, field) for field in _DECISION] for record in emulation]
    return {
        "blocked": {reason: n for reason, n in emulation.result().blocked_by_reason.items() if n},
        "digest": hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16],
    }


def flags_in(help_text):
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z](?=[ ,\n])", help_text)))


def _python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True)


def _write(name, value):
    lines = (f" {json.dumps(key)}: {json.dumps(item)}" for key, item in value.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main():
    if Path(emulator.__file__).is_relative_to(STORED.parents[2] / "emulator"):
        sys.exit(__doc__)
    with contextlib.chdir(STORED):
        shutil.rmtree("study", ignore_errors=True)
        _python("-m", "emulator", *SWEEP)
        _write("result.json", json.loads(_python("-m", "emulator", *RUN)))
        _write("program.json", json.loads(_python("../program.py")))
        _write("decisions.json", {name: decisions(settings) for name, settings in RUNS.items()})
        helps = {command: _python("-m", "emulator", command, "--help") for command in COMMANDS}
        _write("flags.json", {command: flags_in(text) for command, text in helps.items()})


if __name__ == "__main__":
    main()
