"""Writes a run's log as JSON Lines."""

import contextlib
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from emulator.errors import InputError
from emulator.formats.text.files import is_same_file
from emulator.traffic.record import Record

FORMAT_VERSION = 1


def means_standard_output(log: str | Path | None) -> bool:
    """A scenario's folder may have been put in front of the dash."""
    return log is not None and Path(log).name == "-"


class LogWriter:
    def __init__(self, path: Path, protected: Iterable[Path]) -> None:
        """Open the log, unless that would overwrite one of the `protected` files."""
        self._path = path
        self._file = sys.stdout
        if means_standard_output(path):
            return
        with self._in_words():
            for other in protected:
                if is_same_file(path, other):
                    raise InputError("log", f"{path} is an input of this run, and would be lost")
            self._file = path.open("w", encoding="utf-8", newline="\n")

    def write(self, record: Record) -> None:
        fields = record.to_dict()
        if record.id == 0:
            fields["format_version"] = FORMAT_VERSION
        with self._in_words():
            self._file.write(json.dumps(fields) + "\n")

    def flush(self) -> None:
        with self._in_words():
            self._file.flush()

    def close(self) -> None:
        with self._in_words():
            if means_standard_output(self._path):
                self._file.flush()
            else:
                self._file.close()

    @contextlib.contextmanager
    def _in_words(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if means_standard_output(self._path):
                raise
            missing = isinstance(error, FileNotFoundError)
            cause = "its folder does not exist" if missing else error.strerror
            raise InputError("log", f"cannot write {self._path}: {cause}") from None
