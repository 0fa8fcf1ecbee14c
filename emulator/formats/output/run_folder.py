"""The folder of `run --out`: the result, its details as CSV, and a page."""

import contextlib
import itertools
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from emulator.errors import InputError
from emulator.formats.tables.safe_csv import csv_bytes
from emulator.formats.text.files import write_atomically
from emulator.metrics.details import COLUMNS
from emulator.metrics.result import Result

RESULT, PAGE = "result.json", "report.html"
_FILES = (RESULT, *(f"{table}.csv" for table in (*COLUMNS, "measures")), PAGE)


class RunFolder:
    def __init__(self, path: Path, protected: Iterable[str | Path]) -> None:
        """Make sure, before the run, that it can be written and holds nothing in the way."""
        self.path = path
        with self._in_words():
            if path.exists() and not path.is_dir():
                raise InputError("--out", f"{path} is a file, and this needs a folder")
            if (path / ".slotwave").is_dir():
                raise InputError(
                    "--out", f"{path} holds a study; give this run a folder of its own"
                )
            ours = {(path / name).resolve() for name in _FILES}
            for file in protected:
                if Path(file).resolve() in ours:
                    raise InputError("--out", f"this run uses {file}, and would write over it")
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()

    def write(self, result: Result, notify: Callable[[str], None]) -> None:
        """What matters most goes first, in case the disk fills."""
        from emulator.formats.output.run_page import run_page

        files = _data_files(result)
        with self._in_words():
            if self._holds_other_than(files):
                notify(f"What was in the way in {self.path} is kept in {self._set_aside()}.")
        for name, data in files.items():
            write_atomically(self.path / name, data)
        write_atomically(self.path / PAGE, run_page(result).encode("utf-8", "backslashreplace"))

    def _present(self) -> list[Path]:
        return [self.path / name for name in _FILES if (self.path / name).exists()]

    def _holds_other_than(self, files: dict[str, bytes]) -> bool:
        """A page is taken to belong to the result beside it."""
        present = self._present()
        data = {file.name: file.read_bytes() for file in present if file.name != PAGE}
        return bool(present) and not (RESULT in data and data.items() <= files.items())

    def _set_aside(self) -> Path:
        folders = (self.path / f"earlier-{number}" for number in itertools.count(1))
        kept = next(folder for folder in folders if not folder.exists())
        kept.mkdir()
        for file in self._present():
            file.rename(kept / file.name)
        return kept

    @contextlib.contextmanager
    def _in_words(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError("--out", f"cannot write {self.path}: {error.strerror}") from None


def _data_files(result: Result) -> dict[str, bytes]:
    files = {RESULT: json.dumps(result.to_dict(), indent=2, allow_nan=False).encode() + b"\n"}
    for table, columns in COLUMNS.items():
        rows = (row.values() for row in getattr(result, table))
        files[f"{table}.csv"] = csv_bytes([columns, *rows])
    if result.measures:
        points = [(name, *point) for name, some in result.measures.items() for point in some]
        files["measures.csv"] = csv_bytes([("name", "time", "value"), *points])
    return files
