"""Finds the user's own line behind an error that came out of SimPy."""

import re
import sysconfig
import traceback
from collections.abc import Collection
from pathlib import Path

import simpy

from emulator import errors
from emulator.errors import InputError, blame

_LIBRARIES = (
    *(str(Path(package.__file__ or "").parent) for package in (simpy, traceback)),
    *(sysconfig.get_path(kind) for kind in ("purelib", "platlib")),
    str(Path(errors.__file__).parent),
    "<frozen",
    "numpy/",  # its compiled parts give relative names
)
_BAD_YIELD = re.compile(r'File "(.+)", line (\d+).*Invalid yield value "(.*)"', re.DOTALL)


def blame_script(error: BaseException, files: Collection[str]) -> InputError | None:
    """None if no code of a user's had a part in it. `files` are users' wherever they lie."""
    if isinstance(error, RuntimeError) and (found := _BAD_YIELD.search(str(error))):
        cause = (
            f"a process must yield a SimPy event, such as net.env.timeout(1), not {found[3]:.60}"
        )
        return InputError(f"{found[1]}, line {found[2]}", cause)
    for suspect in reversed(_copies(error)):
        frames = reversed(traceback.extract_tb(suspect.__traceback__))
        for file in (frame.filename for frame in frames):
            if file in files or not file.startswith(_LIBRARIES):
                return blame(suspect, file)
    return None


def _copies(error: BaseException) -> list[BaseException]:
    """SimPy hands a process's error on as a copy. The last of these is the original."""
    found = [error]
    # The copying itself fails for a class that takes other arguments than it keeps.
    for frame, _ in traceback.walk_tb(error.__traceback__):
        event = frame.f_locals.get("event")
        if frame.f_code is simpy.Environment.step.__code__ and event is not None and not event.ok:
            found.append(event.value)
    while (cause := found[-1].__cause__) is not None and cause.args == found[-1].args:
        found.append(cause)
    if isinstance(cause, StopIteration):  # which Python replaces as it leaves a generator
        found.append(cause)
    return found
