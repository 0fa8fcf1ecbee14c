"""Runs a user's Python file, and points at the user's own line when it fails."""

import contextlib
import runpy
import sys
from pathlib import Path
from typing import Any

from emulator.errors import USERS_FAULTS, InputError, blame, unknown
from emulator.scenario.script_imports import importing_from

SCRIPT = "slotwave_script"  # the module name that a script runs under


def run_script(path: Path) -> dict[str, Any]:
    """The names that a script defines. It can import the files beside it."""
    if not path.is_file():
        raise InputError(str(path), "no such file")
    try:
        # Standard output is for results, and may be JSON.
        with importing_from(path.resolve().parent), contextlib.redirect_stdout(sys.stderr):
            return runpy.run_path(str(path), run_name=SCRIPT)
    except USERS_FAULTS as error:
        raise blame(error, str(path)) from error


def split_file_and_name(given: object) -> tuple[Path | None, str]:
    """The parts of `file.py:name`. Anything else has no file."""
    if isinstance(given, str):
        file, _, name = given.rpartition(":")
        if file.lower().endswith(".py"):
            return Path(file), name
    return None, ""


def defined_in(file: Path, names: dict[str, Any], name: str) -> Any:
    """One of the `names` that running this file gave."""
    if name not in names:
        own = [key for key, value in names.items() if getattr(value, "__module__", "") == SCRIPT]
        raise InputError(str(file), unknown("function or class", name, own))
    return names[name]
