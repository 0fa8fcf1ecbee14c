"""Defines operations on vectors by the LLVM code that they stand for."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

WIDTH = 16  # of every vector
INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class Emitter:
    """Writes one operation's LLVM code. Arguments are named by their position."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.values = signature.args, values

    def number(self, position: int, kind: Any) -> Any:
        return self.context.cast(self.builder, self.values[position], self.kinds[position], kind)

    def vector(self, position: int, kind: Any) -> Any:
        """The argument, repeated in every lane as a `kind` if it is only a number."""
        if isinstance(self.values[position].type, ir.VectorType):
            return self.values[position]
        value = self.number(position, kind)
        empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
        first = self.builder.insert_element(empty, value, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, empty, INDICES([0] * WIDTH))

    def address(self) -> Any:
        """Where the band lies, for arguments that start with (table, row, band)."""
        table = self.context.make_array(self.kinds[0])(self.context, self.builder, self.values[0])
        first = self.builder.mul(self.number(2, types.intp), ir.IntType(64)(WIDTH))
        item = cgutils.get_item_pointer(
            self.context, self.builder, self.kinds[0], table, [self.number(1, types.intp), first]
        )
        vector = ir.VectorType(self.context.get_data_type(self.kinds[0].dtype), WIDTH)
        return self.builder.bitcast(item, vector.as_pointer())

    def band(self) -> Any:
        return self.builder.load(self.address(), align=self.kinds[0].dtype.bitwidth // 8)

    def store(self) -> Any:
        """For the arguments (table, row, band, values)."""
        item = self.kinds[0].dtype
        self.builder.store(self.vector(3, item), self.address(), align=item.bitwidth // 8)
        return self.context.get_dummy_value()

    def mask(self, flags: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(flags, ir.IntType(WIDTH)), ir.IntType(64))

    def flags(self, position: int) -> Any:
        mask = self.number(position, types.uint16)
        return self.builder.bitcast(mask, ir.VectorType(ir.IntType(1), WIDTH))


def operation(result: Any, arity: int, emit: Callable[[Emitter], Any]) -> Any:
    def typed(*kinds: Any) -> Any:
        return result(*kinds), lambda *call: emit(Emitter(*call))

    # numba reads the number of arguments from the function's signature.
    by_arity: dict[int, Callable[..., Any]] = {
        1: lambda _, a: typed(a),
        2: lambda _, a, b: typed(a, b),
        3: lambda _, a, b, c: typed(a, b, c),
        4: lambda _, a, b, c, d: typed(a, b, c, d),
    }
    return intrinsic(by_arity[arity])
