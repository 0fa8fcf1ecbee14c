"""Keeps compiled code on disk. It leans on numba's internals, so numba's version is bounded.

numba's own cache numbers its files and lists them in an index, and a failed write can leave the
index pointing at another function's code. Here a file is named by a digest of all that went into
it, is written whole or not at all, and is checked against that name when it is read.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

from emulator.compiled.sources import PACKAGE, source_digest

_SEAL_BYTES = 32
_PLAIN_TYPES = (
    *(types.Number, types.Boolean, types.NoneType),
    *(types.Array, types.BaseTuple, types.CPointer),
)


@functools.cache
def _folder() -> Path | None:
    homes = [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("slotwave")]
    for home in filter(None, [*homes, PACKAGE / "__pycache__"]):
        folder = Path(str(home)) / "kernels"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
                trial.write(b"room")
            return folder
    return None


def can_keep() -> bool:
    """Whether there is a folder that compiled code can be written to."""
    return _folder() is not None


def keep_on_disk(dispatcher: Any) -> None:
    dispatcher._cache = _Cache(dispatcher.py_func)


def is_kept(dispatcher: Any) -> bool:
    return isinstance(dispatcher._cache, _Cache)


class _Cache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own first imports its whole compiler, which is a third of a short run.
        rtsys.initialize(context)
        path = self._path(signature, context.codegen())
        try:
            content = path.read_bytes() if path else b""
        except OSError:
            return None
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if path is None or seal != _seal(path, code):
            return None
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self._path(signature, compiled.codegen)
        if path is None or compiled.library.has_dynamic_globals:
            return
        code = serialize.dumps(compiled._reduce())
        draft = path.with_suffix(f".{os.getpid()}")
        # A full disk costs only the time to compile again.
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(_seal(path, code) + code)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        """None unless the function and the types of its arguments are wholly our own."""
        function, folder = self._function, _folder()
        kinds = list(_nested(signature))
        classes = [kind.instance_class for kind in kinds if isinstance(kind, types.BaseNamedTuple)]
        source = source_digest(part.__module__ for part in (function, *classes))
        is_plain = all(isinstance(kind, _PLAIN_TYPES) for kind in kinds)
        if not (folder and source and is_plain) or function.__closure__:
            return None
        ingredients = (
            [(part.__module__, part.__qualname__) for part in (function, *classes)],
            [str(kind) for kind in kinds],
            source,
            (sys.version, sys.flags.optimize, numba.__version__, llvmlite.__version__),
            (np.__version__, codegen.magic_tuple(), numba.config.BOUNDSCHECK),
        )
        digest = hashlib.sha256(repr(ingredients).encode()).hexdigest()
        return folder / f"{function.__name__}-{digest[:32]}.code"


def _nested(kinds: Any) -> Iterator[Any]:
    for kind in kinds:
        yield kind
        if isinstance(kind, types.BaseTuple):
            yield from _nested(kind)
        elif isinstance(kind, types.CPointer):
            yield from _nested([kind.dtype])


def _seal(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()
