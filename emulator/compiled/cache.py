"""Where compiled code is kept."""

import functools
import hashlib
import os
import tempfile
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).resolve().parent.parent


def _fingerprint() -> str:
    """A digest of all the source that can end up in compiled code.

    numba looks only at the entry point's own file, so after an upgrade it would go on running
    the old version of whatever that calls.
    """
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.glob("*/*.py")):
        source = path.read_bytes()
        if b"from emulator.compiled.jit " in source or path.parent.name == "compiled":
            digest.update(source)
    digest.update((_PACKAGE / "reasons.py").read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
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
