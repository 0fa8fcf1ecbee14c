"""Standard output and error, which may be closed, full or in a legacy code page."""

import codecs
import contextlib
import io
import os
import sys
from typing import TextIO

# One character each, so that columns stay in line.
_STAND_INS = dict(zip("λβεΨΣ→←↑↓▶▸·×÷–−━─╸…“”", 'wbePS><^v>>.x/--=--~""', strict=True))
_STAND_INS |= {"±": "+-", "∞": "inf", "½": "1/2"}


def prepare_streams() -> None:
    codecs.register_error("stand-ins", _stand_in)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # closed by the shell, so writing to it should fail
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDONLY), "w", encoding="utf-8"))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="stand-ins")


def abandon(stream: TextIO) -> None:
    """Discard what a stream could not take, or Python would try again on the way out."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    """Our own symbols become plain ones. A name that the code page lacks is spelt in escapes."""
    assert isinstance(error, UnicodeEncodeError)
    missing = error.object[error.start : error.end]
    if _STAND_INS.keys() >= set(missing):
        return "".join(_STAND_INS[symbol] for symbol in missing), error.end
    return codecs.backslashreplace_errors(error)
