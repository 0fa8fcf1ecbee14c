"""Runs a user's Python file, and points at the user's own line when it fails."""

import runpy
import sys
import traceback
from pathlib import Path
from typing import Any

from emulator.errors import InputError


def run_script(path: Path) -> dict[str, Any]:
    """The names that a script defines. It can import the files beside it."""
    if not path.is_file():
        raise InputError(str(path), "no such file")
    folder = str(path.resolve().parent)
    sys.path.insert(0, folder)
    try:
        return runpy.run_path(str(path), run_name=f"slotwave_script_{path.stem}")
    except Exception as error:
        raise blame(error, str(path)) from error
    finally:
        sys.path.remove(folder)


def blame(error: Exception, filename: str) -> InputError:
    """An error as a message about the last line of `filename` that it passed."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == filename]
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and error.filename == filename:
        lines, cause = [error.lineno], f"SyntaxError: {error.msg}"
    return InputError(f"{filename}, line {lines[-1]}" if lines else filename, cause)
