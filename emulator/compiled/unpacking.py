"""Lets kernels unpack a named tuple of arrays once, and not at every call.

Unpacking a node's tables takes longer than the node's own work. This leans on numba's internals,
as the cache does.
"""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.boxing import unbox_tuple
from numba.extending import NativeValue, unbox

from emulator.compiled.addresses import Address, size_in_memory


def unpacked_once(table: object, kind: types.Type) -> object:
    """What to pass to a kernel's machine code in place of `table`.

    For a named tuple that is the address of a record: a pointer to the tuple, which the first call
    sets to null, and then its unpacked form.
    """
    if not isinstance(kind, types.BaseNamedTuple):
        return table
    record = np.zeros(2 + size_in_memory(kind) // 8, np.uint64)
    record[0] = id(table)
    return Address(record.ctypes.data, (record, table))


def _unbox(kind: types.BaseNamedTuple, given: Any, call: Any) -> Any:
    if call.context.enable_nrt:  # no kernel of ours, and it has to count its references
        return unbox_tuple(kind, given, call)
    builder, python = call.builder, call.pyapi
    layout = ir.LiteralStructType([python.pyobj, call.context.get_value_type(kind)])
    for_this_call = cgutils.alloca_once(builder, layout)
    builder.store(given, cgutils.gep_inbounds(builder, for_this_call, 0, 0))
    chosen = cgutils.alloca_once_value(builder, for_this_call)
    with builder.if_then(_is_integer(builder, given)):
        builder.store(builder.bitcast(python.long_as_voidptr(given), for_this_call.type), chosen)

    table, unpacked = (cgutils.gep_inbounds(builder, builder.load(chosen), 0, at) for at in (0, 1))
    with builder.if_then(cgutils.is_not_null(builder, builder.load(table))):
        native = _unbox_plainly(call, kind, builder.load(table))
        with builder.if_then(builder.not_(native.is_error)):
            builder.store(native.value, unpacked)
            builder.store(python.get_null_object(), table)
    has_failed = cgutils.is_not_null(builder, builder.load(table))
    return NativeValue(builder.load(unpacked), is_error=has_failed)


def _unbox_plainly(call: Any, kind: types.Type, given: Any) -> Any:
    """The tuples within a tuple need no record, and one would slow the compiler."""
    if not isinstance(kind, types.BaseTuple):
        return call.unbox(kind, given)
    within = SimpleNamespace(**call._asdict(), unbox=partial(_unbox_plainly, call))
    return unbox_tuple(kind, given, within)


def _is_integer(builder: Any, given: Any) -> Any:
    prototype = ir.FunctionType(ir.IntType(32), [given.type])
    check = cgutils.get_or_insert_function(builder.module, prototype, "PyIndex_Check")
    return cgutils.is_true(builder, builder.call(check, [given]))


unbox(types.BaseNamedTuple)(_unbox)
