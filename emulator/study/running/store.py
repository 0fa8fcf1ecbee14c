"""A study's folder: its finished runs, and the outputs that are ours to replace."""

import contextlib
import hashlib
import itertools
import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock

from emulator.errors import InputError
from emulator.formats.text.files import write_atomically
from emulator.study.plan.points import Point
from emulator.study.running.fingerprint import digest_of, file_digest, model_digest
from emulator.study.running.jobs import Metrics
from emulator.version import __version__

FORMAT_VERSION = 1
REPORT, CAPACITY = "report.html", "capacity.csv"
_INNER = ("runs", ".slotwave")
_DRAFTS = f".{'[0-9a-f]' * 16}.part"


class Store:
    """Only one is open on a folder at a time; see `open_store`."""

    def __init__(self, folder: Path, notify: Callable[[str], None]) -> None:
        self.folder = folder
        self._notify = notify
        self._runs = folder / "runs"
        self._ledger = folder / ".slotwave" / "outputs.json"
        ledger = _read_json(self._ledger)
        outputs = ledger.get("outputs")
        listed = outputs.items() if isinstance(outputs, dict) else ()
        self._ours = {name: digests for name, digests in listed if isinstance(digests, list)}
        if ledger and ledger.get("product") != _product():
            notify(f"Runs in {folder} from another version of Slotwave are kept, but not reused.")
        self._record(self._ours)

    def load(self, point: Point, replication: int) -> Metrics | None:
        """None if the run is missing or damaged."""
        key = point.key(replication)
        record = _read_json(self._runs / f"{key}.json")
        metrics = record.get("metrics")
        return metrics if record.get("checksum") == digest_of([key, metrics]) else None

    def save(self, point: Point, replication: int, metrics: Metrics) -> None:
        key = point.key(replication)
        record = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "model": point.job.model,
            "scenario": point.settings | {"seed": point.seed(replication)},
            "inputs": {str(file.path): file.digest for file in point.job.files},
            "metrics": metrics,
            "checksum": digest_of([key, metrics]),
        }
        write_atomically(self._runs / f"{key}.json", json.dumps(record).encode() + b"\n")

    def publish(
        self,
        outputs: Mapping[str, bytes],
    ) -> None:
        """Write the outputs. A new report also removes what only the last report had.

        A file in the way that no study wrote, or that was edited since, gets a new name.
        """
        new = {name: [hashlib.sha256(data).hexdigest()] for name, data in outputs.items()}
        # Both old and new are ours until the last is written, in case of a crash between.
        names = sorted(new.keys() | (self._ours.keys() - {CAPACITY} if REPORT in new else ()))
        others = {name: digests for name, digests in self._ours.items() if name not in names}
        self._record(others | {n: self._ours.get(n, []) + new.get(n, []) for n in names})
        for name in names:
            path = self.folder / name
            is_inside = not Path(name).is_absolute() and ".." not in Path(name).parts
            is_ours = is_inside and path.is_file() and file_digest(path) in self._ours[name]
            with _writing(path):
                if name in outputs:
                    if path.exists() and not is_ours:
                        self._set_aside(path)
                    path.parent.mkdir(exist_ok=True)
                    write_atomically(path, outputs[name])
                elif is_ours:
                    path.unlink()
        self._record(others | new)

    def _set_aside(self, path: Path) -> None:
        names = (path.with_stem(f"{path.stem}-kept-{number}") for number in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        self._notify(f"{path} is not as a study wrote it, so it is kept as {kept.name}.")

    def _record(self, ours: dict[str, list[str]]) -> None:
        self._ours = ours
        ledger = {"format_version": FORMAT_VERSION, "product": _product(), "outputs": ours}
        write_atomically(self._ledger, json.dumps(ledger, indent=1).encode())


@contextlib.contextmanager
def open_store(folder: Path, notify: Callable[[str], None]) -> Iterator[Store]:
    """Wait for any other study in the folder. The system frees the lock if its holder is killed."""
    lock = filelock.FileLock(folder / ".slotwave" / "lock")
    with _writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(str(folder), "this is a file, and a study needs a folder")
        for inner in _INNER:
            (folder / inner).mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            notify(f"Another study is using {folder}. Waiting for it to finish.")
            lock.acquire()
    try:
        with _writing(folder):
            for draft in itertools.chain(*(folder.glob(f"{at}/{_DRAFTS}") for at in _INNER)):
                draft.unlink()
        yield Store(folder, notify)
    finally:
        lock.release()


def _product() -> list[str]:
    return [__version__, model_digest()]


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {error.strerror or error}") from None


def _read_json(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
