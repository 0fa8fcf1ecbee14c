"""A scenario packed with its files, so that any process on any machine can run it."""

import contextlib
import dataclasses
import importlib
import json
import os
import pickle
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from emulator.compiled.jit import on_first_compilation
from emulator.engine.driver import build_engine
from emulator.errors import InputError, SlotwaveError
from emulator.formats.text.files import opened
from emulator.metrics.catalogue import mean_of
from emulator.scenario.settings import Scenario
from emulator.scenario.setup import input_files, resolve, with_files
from emulator.study.running.fingerprint import LiveCode, file_digest, model_digest
from emulator.study.running.user_files import companions, forget_users_modules, words_in
from emulator.study.running.worker import announce_compiling

_MOST_BYTES_HELD = 16 * 2**20

Metrics = dict[str, Any]  # as JSON holds them
Task = Callable[[Callable[..., Metrics]], Metrics]
"""One replication. It is given a function that does a run, with any settings that it passes."""


class InputFile(NamedTuple):
    setting: str | None  # None for a file that the user's code imports or reads
    path: Path  # absolute
    digest: str
    data: bytes | None  # None for a large one, until it has to travel


@dataclass(frozen=True)
class Job:
    scenario: bytes
    files: tuple[InputFile, ...]
    code: str | None  # the digest of an algorithm that was given as an object
    imports: tuple[Path, ...]  # where the user's modules are
    folder: Path  # the working one
    model: str
    travels: bool = False  # to a machine that may not have the files


class Packer:
    """Reads each file once, so that all the points of a study see the same contents."""

    def __init__(self, travels: bool) -> None:
        self._travels = travels
        self._contents: dict[Path, tuple[str, bytes | None]] = {}

    def pack(self, scenario: Scenario) -> Job:
        named = {key: _absolute(path) for key, path in input_files(scenario).items()}
        live, beside = None, {}
        # A parameter may name a file, as of trained weights.
        words = [str(value) for value in scenario.params.values() if isinstance(value, str | Path)]
        if "algorithm" in named:
            # Python imports from beside the real file, not from beside a link to it.
            script = named["algorithm"].resolve()
            beside = companions([*words_in(script), *words], script.parent)
        elif not isinstance(scenario.algorithm, str):
            live = LiveCode(scenario.algorithm)
            beside = live.files | companions(words, Path.cwd())
        files = [self._file(key, path) for key, path in named.items()]
        files += [self._file(None, path) for path in sorted(beside)]
        return Job(
            scenario=_pickled(scenario, live),
            files=tuple(files),
            code=live.digest if live else None,
            imports=tuple(sorted(set(filter(None, beside.values())))),
            folder=Path.cwd(),
            model=model_digest(),
            travels=self._travels,
        )

    def _file(self, setting: str | None, path: Path) -> InputFile:
        if path not in self._contents:
            digest, data = file_digest(path), None
            if self._travels or path.stat().st_size <= _MOST_BYTES_HELD:
                with opened(path) as file:
                    data = file.read()
            self._contents[path] = digest, data
        return InputFile(setting, path, *self._contents[path])


def _absolute(path: Path) -> Path:
    return path.parent.resolve() / path.name


def _pickled(scenario: Scenario, live: LiveCode | None) -> bytes:
    with contextlib.ExitStack() as stack:
        # By value, because the worker may be unable to import the user's modules.
        for module in live.modules if live else ():
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                with contextlib.suppress(ValueError):
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return bytes(cloudpickle.dumps(scenario))
        except Exception as error:
            cause = f"cannot be sent to a worker ({error}); name it as file.py:name instead"
            raise InputError("algorithm" if live else "scenario", cause) from None


def run_once(run: Callable[..., Metrics]) -> Metrics:
    return run()


def perform(job: Job, task: Task, seed: int) -> Metrics:
    """Do a task in this worker, on files that are just as they were when the job was packed."""
    if job.model != model_digest():
        raise SlotwaveError("the worker's Slotwave differs from the one that started the study")
    if not job.travels and _is_intact(job, None):
        try:
            outcome = task(partial(_run, job, None, seed=seed))
            if _is_intact(job, None):
                return outcome
        except Exception:
            if _is_intact(job, None):
                raise
    with tempfile.TemporaryDirectory() as name:
        mirror = Path(name).resolve()
        _within(mirror, job.folder).mkdir(parents=True, exist_ok=True)
        for file in job.files:
            _within(mirror, file.path).parent.mkdir(parents=True, exist_ok=True)
            _within(mirror, file.path).write_bytes(file.data or b"")
        if not _is_intact(job, mirror):
            raise SlotwaveError("an input file changed while the study was running")
        try:
            return task(partial(_run, job, mirror, seed=seed))
        except InputError as error:
            raise SlotwaveError(str(error).replace(str(mirror), "")) from None


def _within(mirror: Path | None, path: Path) -> Path:
    """Copies keep their places relative to each other, so that the user's code finds them."""
    return mirror.joinpath(*path.parts[1:]) if mirror else path


def _is_intact(job: Job, mirror: Path | None) -> bool:
    try:
        return all(file.digest == file_digest(_within(mirror, file.path)) for file in job.files)
    except InputError:
        return False


def _run(job: Job, mirror: Path | None, /, **settings: Any) -> Metrics:
    files = {file.setting: _within(mirror, file.path) for file in job.files if file.setting}
    with contextlib.chdir(_within(mirror, job.folder)), _fresh_start(job, mirror, settings["seed"]):
        setup = resolve(with_files(pickle.loads(job.scenario), files).replace(**settings))
        with on_first_compilation(announce_compiling):
            engine = build_engine(setup)
        engine.advance(setup.workload.total)
        fields = dataclasses.asdict(engine.result())
    fields["load"] = fields.pop("scenario")["load"]
    if "measures" in fields:
        fields["measures"] = {
            name: mean_of(points) for name, points in (fields["measures"] or {}).items()
        }
    # Through JSON, so that a fresh result and a stored one cannot differ.
    return dict(json.loads(json.dumps(fields)))


@contextlib.contextmanager
def _fresh_start(job: Job, mirror: Path | None, seed: int) -> Iterator[None]:
    """Keep whatever one run leaves in the user's code from reaching the next."""
    random.seed(seed)
    np.random.seed(seed % 2**32)
    # cloudpickle would hand back the last run's classes, with whatever it left on them.
    getattr(cloudpickle.cloudpickle, "_DYNAMIC_CLASS_TRACKER_BY_ID", {}).clear()
    usual_path, loaded = list(sys.path), set(sys.modules)
    sys.path[:0] = [os.fspath(_within(mirror, folder)) for folder in job.imports]
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path[:] = usual_path
        if job.code or any(file.setting == "algorithm" for file in job.files):
            forget_users_modules(sys.modules.keys() - loaded)
