"""Keeps compiled code on disk. It leans on numba's internals, so numba's version is bounded."""

import contextlib
import functools
import hashlib
import os
import pickle
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).resolve().parent.parent
# Whole folders, since a file of constants or a tuple's method is compiled without any sign of it.
_MODEL = ("compiled", "engine", "metrics", "network", "routing", "traffic")


def _fingerprint() -> str:
    """A digest of all the source that can end up in compiled code.

    numba looks only at the entry point's own file, so after an upgrade it would go on running
    the old version of whatever that calls.
    """
    digest = hashlib.sha256()
    for folder in _MODEL:
        for path in sorted((_PACKAGE / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    digest.update((_PACKAGE / "reasons.py").read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def _cache_folder() -> Path | None:
    """A writable folder for this version's compiled code, or None if there is none."""
    homes = [os.environ.get("NUMBA_CACHE_DIR"), platformdirs.user_cache_dir("slotwave")]
    for home in filter(None, [*homes, _PACKAGE / "__pycache__"]):
        folder = Path(str(home)) / _fingerprint()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._lock_file = folder / "lock"
        # The setting is process-wide, so leave it as the user's own numba code expects it.
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = usual

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first imports its whole compiler, which is a third of a short run."""
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Unlocked, two processes can file different algorithms under one number."""
        from filelock import FileLock

        # A full disk or a damaged cache costs only the time to compile again.
        with contextlib.suppress(OSError), FileLock(self._lock_file):
            try:
                super().save_overload(signature, compiled)
            except (EOFError, pickle.UnpicklingError):
                self.flush()
                super().save_overload(signature, compiled)


def keep_on_disk(dispatcher: Any) -> None:
    if folder := _cache_folder():
        dispatcher._cache = _Cache(dispatcher.py_func, folder)
