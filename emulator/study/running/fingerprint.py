"""Digests of everything that decides a run's result, so that a stale one is never reused."""

import contextlib
import functools
import hashlib
import io
import json
import secrets
import sys
import types
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, cast

from emulator.formats.text.files import opened
from emulator.study.running.user_files import (
    PACKAGE,
    Companions,
    companions,
    is_installed,
    is_library,
    joined_paths,
    syntax_of,
)

_OBSERVERS = ("debug", "figures", "study", "ui")
_DECIDERS = ("study/running/jobs.py", "study/running/load_search.py")
_BOOKKEEPING = (
    *("__dict__", "__weakref__", "__doc__"),
    *("__firstlineno__", "__slotnames__", "_abc_impl"),
)


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def file_digest(path: Path) -> str:
    with opened(path) as file:
        return hashlib.file_digest(cast(io.BufferedReader, file), "sha256").hexdigest()


@functools.cache
def model_digest() -> str:
    """The source of the model, since the version does not change with every edit."""
    names = (path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))
    sources = {
        name.as_posix(): (PACKAGE / name).read_text("utf-8")
        for name in names
        if name.parts[0] not in _OBSERVERS or name.as_posix() in _DECIDERS
    }
    return digest_of(sources)[:16]


class LiveCode:
    """A function, class or object, taken apart down to its byte code and the values it uses.

    A pickle would not do as a digest: it differs from one process to the next.
    """

    def __init__(self, target: object) -> None:
        self.modules: set[types.ModuleType] = set()  # the user's own
        self.files: Companions = {}
        self._open: list[object] = []
        self.digest = digest_of(self._describe(target))

    def _describe(self, value: Any) -> object:
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if isinstance(value, bytes | bytearray):
            return hashlib.sha256(value).hexdigest()
        for depth, outer in enumerate(self._open):
            if outer is value:
                return ["cycle", depth]
        self._open.append(value)
        try:
            return [type(value).__name__, [self._describe(part) for part in self._parts(value)]]
        finally:
            self._open.pop()

    def _parts(self, value: Any) -> Iterable[object]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) in (dict, types.MappingProxyType):
            return list(value.items())
        if isinstance(value, set | frozenset):
            return sorted(digest_of(self._describe(item)) for item in value)
        if isinstance(value, types.CodeType):
            shape = value.co_argcount, value.co_kwonlyargcount, value.co_flags, value.co_varnames
            return value.co_code, value.co_consts, value.co_names, value.co_exceptiontable, shape
        if isinstance(value, types.ModuleType):
            if is_library(value):
                return [value.__name__]
            self.modules.add(value)
            return [item for item in vars(value).items() if not item[0].startswith("__")]
        if isinstance(value, type | types.FunctionType):
            home = sys.modules.get(value.__module__)
            # A function made inside another can close over the user's values, wherever it is from.
            if is_library(home) and "<locals>" not in value.__qualname__:
                return value.__module__, value.__qualname__
            if home and not is_library(home):
                self.modules.add(home)
            if isinstance(value, type):
                own = [item for item in vars(value).items() if item[0] not in _BOOKKEEPING]
                return value.__bases__, own
            return self._function_parts(value)
        if isinstance(value, property):
            return [value.fget]
        if wrapped := getattr(value, "__wrapped__", None):  # a static method, a cache or numba
            return [wrapped]
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:
            return [secrets.token_hex()]  # What cannot be seen into is taken to have changed.
        if isinstance(reduced, str):
            return [reduced]
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _function_parts(self, function: types.FunctionType) -> Iterator[object]:
        code = function.__code__
        words = sorted(set(_words_of(code)))
        used = {word: function.__globals__[word] for word in words if word in function.__globals__}
        yield from (code, function.__defaults__, function.__kwdefaults__, vars(function), used)
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):
                yield cell.cell_contents
        file = Path(code.co_filename).resolve()
        if file.is_file() and not is_installed(file):
            words += [value for value in used.values() if isinstance(value, str)]
            joined = joined_paths(syntax_of(file))
            words += [name for name in joined if name.rpartition("/")[2] in words]
            self.files |= companions(words, file.parent)


def _words_of(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _words_of(constant)
        elif isinstance(constant, str):
            yield constant
