"""A list of named tuples that a kernel can be handed at no cost, however long it is."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

from emulator.compiled.addresses import Address, size_in_memory
from emulator.compiled.jit import kernel, specialise

Item = TypeVar("Item")


class _Pointer(types.CPointer):  # type: ignore[misc]
    """One that Python can pass."""


class Stored(Address, Generic[Item]):
    """Named tuples of one type, laid out as compiled code holds them, and indexed there."""

    kind: _Pointer
    _items: list[Item]
    _put: Callable[..., None]

    def __new__(cls, example: Item, count: int) -> "Stored[Item]":
        kind = numba.typeof(example)
        memory = np.zeros((count, size_in_memory(kind)), np.uint8)
        self = cast("Stored[Item]", super().__new__(cls, memory.ctypes.data, memory))
        self.kind, self._items = _Pointer(kind), [example] * count
        self._put = specialise(_put, self, 0, example)
        for index in range(count):
            self[index] = example
        return self

    def __getitem__(self, index: int) -> Item:
        return self._items[index]

    def __setitem__(self, index: int, item: Item) -> None:
        self._items[index] = item  # keeps its arrays alive
        self._put(self, index, item)


@kernel
def _put(stored: Stored[Item], index: int, item: Item) -> None:
    stored[index] = item


def _model(manager: Any, kind: _Pointer) -> Any:
    return models.PrimitiveModel(manager, kind, manager[kind.dtype].get_value_type().as_pointer())


def _unbox(kind: _Pointer, address: Any, call: Any) -> Any:
    pointer = call.pyapi.long_as_voidptr(address)
    return NativeValue(call.builder.bitcast(pointer, call.context.get_value_type(kind)))


register_model(_Pointer)(_model)
typeof_impl.register(Stored)(lambda stored, _: stored.kind)
unbox(_Pointer)(_unbox)
