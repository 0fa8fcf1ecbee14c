"""A band's numbers of slots as one vector, a quarter the size of the floats in `lanes`."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import models, register_model
from numpy.typing import NDArray

from emulator.compiled.emitter import WIDTH, Emitter, operation


class Counts(types.Type):  # type: ignore[misc]
    """Sixteen small integers, none of them negative."""

    def __init__(self) -> None:
        super().__init__("Counts")


_COUNTS = Counts()
_SHORTS = ir.VectorType(ir.IntType(16), WIDTH)
register_model(Counts)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SHORTS))


def _compare(code: Emitter, comparison: str) -> Any:
    return code.builder.icmp_signed(comparison, code.values[0], code.vector(1, types.int16))


def _pick(code: Emitter, comparison: str) -> Any:
    flags = _compare(code, comparison)
    return code.builder.select(flags, code.values[0], code.vector(1, types.int16))


def _only(code: Emitter) -> Any:
    return code.builder.select(code.flags(0), code.vector(1, types.int16), _SHORTS([0] * WIDTH))


def _most(code: Emitter) -> Any:
    signature = ir.FunctionType(_SHORTS.element, [_SHORTS])
    name = f"llvm.vector.reduce.umax.v{WIDTH}i16"
    reduce = cgutils.get_or_insert_function(code.builder.module, signature, name)
    return code.builder.zext(code.builder.call(reduce, code.values), ir.IntType(64))


Table = NDArray[np.int16]
Combine = Callable[[Counts, Counts | int], Counts]

load_counts = cast(Callable[[Table, int, int], Counts], operation(_COUNTS, 3, Emitter.band))
"""load_counts(table, row, band)"""
store_counts = cast(
    Callable[[Table, int, int, Counts | int], None], operation(types.none, 4, Emitter.store)
)
"""store_counts(table, row, band, values)"""
only = cast(Callable[[int, Counts | int], Counts], operation(_COUNTS, 2, _only))
"""only(mask, values): the values where the mask is set, and 0 elsewhere."""
above = cast(
    Callable[[Counts, Counts | int], int],
    operation(types.int64, 2, lambda code: code.mask(_compare(code, ">"))),
)
fewer = cast(Combine, operation(_COUNTS, 2, lambda code: _pick(code, "<")))
more = cast(Combine, operation(_COUNTS, 2, lambda code: _pick(code, ">")))
most = cast(Callable[[Counts], int], operation(types.int64, 1, _most))
