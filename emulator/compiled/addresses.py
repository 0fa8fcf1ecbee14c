"""Lets compiled code reach, by address, what it was not compiled with.

A kernel that is handed an address stays the same whatever lies there, so it can be kept on disk
while a user's code is not.
"""

import functools
from collections.abc import Callable
from typing import Any, NoReturn, cast

import numba
from numba.core import types
from numba.core.registry import cpu_target
from numba.extending import intrinsic


class Address(int):
    """An address that keeps what it points to alive."""

    owner: object

    def __new__(cls, address: int, owner: object) -> "Address":
        self = super().__new__(cls, address)
        self.owner = owner
        return self

    def __reduce_ex__(self, _: object) -> NoReturn:
        raise TypeError("compiled state cannot be copied or pickled; build it again instead")


@functools.cache
def size_in_memory(kind: types.Type) -> int:
    """The bytes that compiled code holds a value in."""
    context = cpu_target.target_context
    return int(context.get_abi_sizeof(context.get_value_type(kind)))


def python_address(function: Callable[..., object]) -> Address:
    return Address(id(function), function)


def _call_python(_: Any, address: Any, numbers: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        python = context.get_python_api(builder)
        given = []
        for at, kind in enumerate(numbers):
            number = builder.extract_value(values[1], at)
            if isinstance(kind, types.Float):
                given.append(python.float_from_double(number))
            else:
                given.append(
                    python.long_from_longlong(context.cast(builder, number, kind, types.int64))
                )
        answer = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), given)
        for each in (*given, answer):
            python.decref(each)
        with builder.if_then(builder.icmp_unsigned("==", answer, answer.type(None)), likely=False):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(address, numbers), emit


call_python = cast(Callable[[int, tuple[float, ...]], None], intrinsic(_call_python))
"""call_python(address, numbers): call a Python function. What it raises ends the kernel."""


def compiled_address(dispatcher: Any, *example: object) -> Address:
    """Compile a numba function for arguments with exactly the types of `example`."""
    signature = tuple(map(numba.typeof, example))
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature]
    name = compiled.fndesc.llvm_func_name
    return Address(compiled.library.get_pointer_to_function(name), dispatcher)


def _call_compiled(_: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, convention = list(arguments), context.call_conv
        prototype = convention.get_function_type(types.none, kinds)
        function = builder.inttoptr(values[0], prototype.as_pointer())
        given = [builder.extract_value(values[1], at) for at in range(len(kinds))]
        status, _ = convention.call_function(builder, function, types.none, kinds, given)
        return builder.not_(status.is_error)

    return types.boolean(address, arguments), emit


call_compiled = cast(Callable[[int, tuple[Any, ...]], bool], intrinsic(_call_compiled))
"""call_compiled(address, arguments): False if it raised. Nothing checks the arguments' types."""
