"""Copies of a user's algorithm that share no state with it."""

import contextlib
import functools
import io
import pickle
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import cloudpickle

_CACHED_FUNCTION = type(functools.cache(len))
_TRACKER = 4  # where cloudpickle puts a class's identity among the arguments that rebuild it


class Packed(NamedTuple):
    """Unlike a deep copy, it takes in closures, class attributes and the globals that are used."""

    content: bytes
    shared: list[object]

    def unpack(self) -> Any:
        """A new copy, or None if one cannot be made."""
        try:
            return _Unpacker(self).load()
        except Exception:  # whatever the user's objects raise
            return None


def pack(algorithm: object, shared: object = None) -> Packed | None:
    """None if it holds something that cannot be copied, such as a generator or a lock."""
    content = io.BytesIO()
    packer = _Packer(content, shared)
    try:
        with _by_value(getattr(algorithm, "func", algorithm)):
            packer.dump(algorithm)
    except Exception:  # whatever the user's objects raise
        return None
    return Packed(content.getvalue(), packer.shared)


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, content: io.BytesIO, shared: object) -> None:
        super().__init__(content)
        self.shared = [shared]

    def persistent_id(self, thing: object) -> int | None:
        """Caches and files being written cannot be copied, and have no say in a decision."""
        is_output = isinstance(thing, io.TextIOWrapper | io.BufferedWriter) and thing.writable()
        if is_output or isinstance(thing, _CACHED_FUNCTION):
            self.shared.append(thing)
            return len(self.shared) - 1
        return 0 if thing is not None and thing is self.shared[0] else None

    def reducer_override(self, thing: object) -> Any:
        # Left alone, cloudpickle would give back the same class, with its methods overwritten.
        recipe = super().reducer_override(thing)
        if isinstance(recipe, tuple) and recipe[0].__name__ == "_make_skeleton_class":
            build, arguments, *rest = recipe
            return (build, (*arguments[:_TRACKER], None, *arguments[_TRACKER + 1 :]), *rest)
        return recipe


class _Unpacker(pickle.Unpickler):
    def __init__(self, packed: Packed) -> None:
        super().__init__(io.BytesIO(packed.content))
        self._shared = packed.shared

    def persistent_load(self, index: int) -> object:
        return self._shared[index]


@contextlib.contextmanager
def _by_value(algorithm: object) -> Iterator[None]:
    """What can be imported is otherwise packed as just its name."""
    module = sys.modules.get(getattr(algorithm, "__module__", ""))
    if module is None or module.__name__ in cloudpickle.list_registry_pickle_by_value():
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)
