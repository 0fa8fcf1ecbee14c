"""Sixteen wavelengths as the lanes of one vector, so that one search serves them all.

A *band* is sixteen neighbouring wavelengths. A *mask* is an integer with one bit for each lane.
LLVM maps these operations to whatever vector instructions the processor has. Only compiled code
may call them, and nothing checks the indices.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

LANES = 16
ALL_LANES = 2**LANES - 1

if TYPE_CHECKING:

    class Lanes:
        def __add__(self, other: "Lanes | float") -> "Lanes": ...
        def __sub__(self, other: "Lanes | float") -> "Lanes": ...
        def __mul__(self, other: "Lanes | float") -> "Lanes": ...
        def __truediv__(self, other: "Lanes | float") -> "Lanes": ...

else:

    class Lanes(types.Type):
        """Sixteen floats. Arithmetic works lane by lane, with a number allowed on the right."""

        def __init__(self) -> None:
            super().__init__("Lanes")


_LANES = Lanes()
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))


class _Emitter:
    """Writes one operation's LLVM code. Arguments are named by their position."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.kinds, self.values = (
            context,
            builder,
            signature.args,
            values,
        )

    def number(self, position: int, kind: Any) -> Any:
        return self.context.cast(self.builder, self.values[position], self.kinds[position], kind)

    def repeated(self, value: Any) -> Any:
        empty = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
        first = self.builder.insert_element(empty, value, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, empty, _INDICES([0] * LANES))

    def lanes(self, position: int) -> Any:
        if self.kinds[position] == _LANES:
            return self.values[position]
        return self.repeated(self.number(position, types.float64))

    def address(self) -> Any:
        """Where the band lies, for arguments that start with (table, row, band)."""
        table = self.context.make_array(self.kinds[0])(self.context, self.builder, self.values[0])
        first = self.builder.mul(self.number(2, types.intp), ir.IntType(64)(LANES))
        item = cgutils.get_item_pointer(
            self.context, self.builder, self.kinds[0], table, [self.number(1, types.intp), first]
        )
        vector = ir.VectorType(self.context.get_data_type(self.kinds[0].dtype), LANES)
        return self.builder.bitcast(item, vector.as_pointer())

    def band(self) -> Any:
        return self.builder.load(self.address(), align=self.kinds[0].dtype.bitwidth // 8)

    def mask(self, flags: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))

    def pick(self, comparison: str, left: Any, right: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered(comparison, left, right), left, right)


def _operation(result: Any, arity: int, emit: Callable[[_Emitter], Any]) -> Any:
    def typed(*kinds: Any) -> Any:
        return result(*kinds), lambda *call: emit(_Emitter(*call))

    # numba reads the number of arguments from the function's signature.
    by_arity: dict[int, Callable[..., Any]] = {
        1: lambda _, a: typed(a),
        2: lambda _, a, b: typed(a, b),
        3: lambda _, a, b, c: typed(a, b, c),
        4: lambda _, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(by_arity[arity])


def _load(code: _Emitter) -> Any:
    if code.kinds[0].dtype == types.float64:
        return code.band()
    return code.builder.sitofp(code.band(), _DOUBLES)


def _store(code: _Emitter) -> Any:
    code.builder.store(code.lanes(3), code.address(), align=8)
    return code.context.get_dummy_value()


def _look_up(code: _Emitter) -> Any:
    builder = code.builder
    entries = code.context.make_array(code.kinds[3])(code.context, builder, code.values[3]).data
    keys = builder.bitcast(code.address(), ir.IntType(16).as_pointer())
    vector = ir.Constant(_DOUBLES, ir.Undefined)
    for lane in map(ir.IntType(32), range(LANES)):
        key = builder.zext(builder.load(builder.gep(keys, [lane])), ir.IntType(64))
        vector = builder.insert_element(vector, builder.load(builder.gep(entries, [key])), lane)
    return vector


def _at_least(code: _Emitter) -> Any:
    needed = code.repeated(code.number(3, code.kinds[0].dtype))
    return code.mask(code.builder.icmp_signed(">=", code.band(), needed))


def _at_most(code: _Emitter) -> Any:
    return code.mask(code.builder.fcmp_ordered("<=", code.lanes(0), code.lanes(1)))


def _below(code: _Emitter) -> Any:
    return code.mask(code.builder.fcmp_ordered("<", code.lanes(0), code.lanes(1)))


def _where(code: _Emitter) -> Any:
    flags = code.builder.bitcast(code.number(0, types.uint16), ir.VectorType(ir.IntType(1), LANES))
    return code.builder.select(flags, code.lanes(1), code.lanes(2))


def _lowest(code: _Emitter) -> Any:
    vector = code.lanes(0)
    for span in (8, 4, 2, 1):
        partners = _INDICES([lane ^ span for lane in range(LANES)])
        vector = code.pick("<", vector, code.builder.shuffle_vector(vector, vector, partners))
    return code.builder.extract_element(vector, ir.IntType(32)(0))


def _first_lane(code: _Emitter) -> Any:
    return code.builder.cttz(code.number(0, types.int64), ir.IntType(1)(0))


Table = NDArray[np.float64] | NDArray[np.int16]
Compare = Callable[[Lanes, "Lanes | float"], int]
Combine = Callable[[Lanes, "Lanes | float"], Lanes]

load = cast(Callable[[Table, int, int], Lanes], _operation(_LANES, 3, _load))
"""load(table, row, band)"""
store = cast(Callable[[Table, int, int, "Lanes | float"], None], _operation(types.none, 4, _store))
"""store(table, row, band, values)"""
look_up = cast(
    Callable[[NDArray[np.int16], int, int, NDArray[np.float64]], Lanes],
    _operation(_LANES, 4, _look_up),
)
"""look_up(table, row, band, entries): the entries at the positions that the band holds."""
at_least = cast(Callable[[Table, int, int, int], int], _operation(types.int64, 4, _at_least))
"""at_least(table, row, band, number): the mask of the integers that reach `number`."""
where = cast(
    Callable[[int, "Lanes | float", "Lanes | float"], Lanes], _operation(_LANES, 3, _where)
)
"""where(mask, values if set, values if clear)"""
spread = cast(Callable[[float], Lanes], _operation(_LANES, 1, lambda code: code.lanes(0)))
below = cast(Compare, _operation(types.int64, 2, _below))
at_most = cast(Compare, _operation(types.int64, 2, _at_most))
minimum = cast(Combine, _operation(_LANES, 2, lambda c: c.pick("<", c.lanes(0), c.lanes(1))))
maximum = cast(Combine, _operation(_LANES, 2, lambda c: c.pick(">", c.lanes(0), c.lanes(1))))
lowest = cast(Callable[[Lanes], float], _operation(types.float64, 1, _lowest))
first_lane = cast(Callable[[int], int], _operation(types.int64, 1, _first_lane))


def _define_arithmetic(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    apply = _operation(
        _LANES, 2, lambda code: getattr(code.builder, instruction)(code.lanes(0), code.lanes(1))
    )

    def resolve(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if left == _LANES else None

    overload(symbol, strict=False, jit_options={"forceinline": True})(resolve)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


def bands_for(wavelengths: int) -> int:
    return -(-wavelengths // LANES)


def aligned_zeros(rows: int, columns: int, dtype: type[np.generic]) -> NDArray[Any]:
    """A table that starts on a cache line, so that no vector straddles two."""
    size = rows * columns * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(rows, columns)
