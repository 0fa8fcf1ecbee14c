"""A digest of all the source that can end up in one piece of compiled code.

numba looks only at a function's own file, so after an upgrade it would go on running the old
version of whatever that calls. Compiled code can reach only what its modules import.
"""

import functools
import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent

# Not `ast`, which would take a tenth of a short run. ruff keeps every import absolute.
_IMPORT = re.compile(rb"^ *(?:from|import) (emulator[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


_AT_START = {path: _stamp(path) for path in PACKAGE.rglob("*.py")}


def source_digest(modules: Iterable[str]) -> str | None:
    """For some of our modules and all that they import.

    None if one is not ours, or has changed since this process began and may not be what it loaded.
    """
    files = {_file_of(module) for module in modules}
    waiting, digests = list(files), []
    while waiting:
        path = waiting.pop()
        if path is None or _stamp(path) != _AT_START[path]:
            return None
        digest, imported = _read(path)
        digests.append(f"{path.relative_to(PACKAGE).as_posix()} {digest}")
        waiting += imported - files
        files |= imported
    return hashlib.sha256("\n".join(sorted(digests)).encode()).hexdigest()


def _file_of(module: str) -> Path | None:
    top, *parts = module.split(".")
    stem = PACKAGE.joinpath(*parts)
    found = (path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path in _AT_START)
    return next(found, None) if top == "emulator" else None


@functools.cache
def _read(path: Path) -> tuple[str, set[Path | None]]:
    source = path.read_bytes()
    return hashlib.sha256(source).hexdigest(), set(_imported(source))


def _imported(source: bytes) -> Iterator[Path | None]:
    for found in _IMPORT.finditer(source):
        module, names = found[1].decode(), (found[2] or b"").decode()
        home = _file_of(module)
        yield home
        if home and home.name == "__init__.py":
            yield from filter(None, (_file_of(f"{module}.{n}") for n in re.findall(r"\w+", names)))
