"""A folder's tables, figures and report. Only what a study wrote, unedited, is ever replaced."""

import contextlib
import hashlib
import itertools
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.formats.text.files import write_atomically
from emulator.study.folder.records import read_record, write_record
from emulator.study.workers.fingerprint import file_digest

REPORT, RESULTS, CAPACITY = "report.html", "results.csv", "capacity.csv"
PRIVATE, EARLIER = ".slotwave", "earlier"
LEDGER = f"{PRIVATE}/outputs.json"


class Outputs:
    def __init__(self, folder: Path, notify: Callable[[str], None]) -> None:
        self.folder, self._notify = folder, notify
        ledger = read_record(folder / LEDGER)
        self._digests: dict[str, list[str]] = {
            name: digests
            for name, digests in _table(ledger.get("outputs")).items()
            if isinstance(digests, list) and _is_inside(name)
        }
        self._commands: dict[str, str] = _table(ledger.get("commands"))

    @property
    def of_sweep(self) -> list[str]:
        """The names of those that are there, but for a capacity search's."""
        return [n for n in self._digests if n != CAPACITY and (self.folder / n).is_file()]

    def command_of(self, name: str) -> str | None:
        return self._commands.get(name)

    def write(self, files: Mapping[str, bytes], command: str) -> None:
        """In the order given, so that on a full disk it is the last that are left out.

        A file in the way that no study wrote, or that was edited since, gets a new name.
        """
        new = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        # Both old and new are ours until the last is written, in case of a crash between.
        self._digests |= {name: [*self._digests.get(name, ()), new[name]] for name in new}
        self._commands |= dict.fromkeys(new, command)
        self._record()
        for name, data in files.items():
            with writing(path := self.folder / name):
                if path.exists() and not self._is_ours(name):
                    self._rename(path)
                if not path.is_file() or file_digest(path) != new[name]:
                    path.parent.mkdir(exist_ok=True)
                    write_atomically(path, data)
        self._digests |= {name: [digest] for name, digest in new.items()}
        self._record()

    def remove(self, names: Collection[str]) -> None:
        for name in filter(self._is_ours, names):
            with writing(self.folder / name):
                (self.folder / name).unlink()
        self._forget(names)

    def keep(self, names: Collection[str], what: str, command: str | None = None) -> None:
        """Move these files to a new folder, with the commands that made them."""
        places = (self.folder / EARLIER / str(number) for number in itertools.count(1))
        place = next(place for place in places if not place.exists())
        commands = dict.fromkeys(filter(None, [command, *map(self.command_of, names)]))
        with writing(place):
            place.mkdir(parents=True)
            text = "".join(f"{line}\n" for line in commands)
            write_atomically(place / "command.txt", text.encode("utf-8", "backslashreplace"))
            for name in names:
                (place / name).parent.mkdir(exist_ok=True)
                (self.folder / name).rename(place / name)
        self._forget(names)
        self._notify(f"{what} kept in {place}, with the command in command.txt.")

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        return path.is_file() and file_digest(path) in self._digests.get(name, ())

    def _rename(self, path: Path) -> None:
        names = (path.with_stem(f"{path.stem}-kept-{number}") for number in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        self._notify(f"{path} is not as a study wrote it, so it is kept as {kept.name}.")

    def _forget(self, names: Collection[str]) -> None:
        for name in names:
            self._digests.pop(name, None)
            self._commands.pop(name, None)
        if names:
            self._record()

    def _record(self) -> None:
        write_record(self.folder / LEDGER, {"outputs": self._digests, "commands": self._commands})


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(str(path), f"cannot be written: {error.strerror or error}") from None


def _is_inside(name: str) -> bool:
    return not Path(name).is_absolute() and ".." not in Path(name).parts


def _table(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
