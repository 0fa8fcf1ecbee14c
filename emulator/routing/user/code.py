"""A user's algorithm as code: its parameters, and a fresh copy for every run."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, cast

from emulator.errors import USERS_FAULTS, InputError, blame
from emulator.routing.user.copying import pack

_CALL = "(network, request)"
_COPIED = "<dynamic-code>"  # the file name that cloudpickle gives to code that it has copied


class UserCode:
    """A function of (network, request), or a class whose instances are called that way."""

    def __init__(self, target: Any, name: str) -> None:
        self.name = name
        self.is_link_cost = bool(getattr(target, "is_link_cost", False))
        self._target = target
        self._is_started = False
        self._unused = pack(target)

        is_class = inspect.isclass(target)
        body = target.func if isinstance(target, partial) else target
        if not inspect.isroutine(body):
            body = inspect.getattr_static(body if is_class else type(body), "__call__", None)
        code = getattr(inspect.unwrap(body), "__code__", None) if body else None
        if code is None:
            raise InputError(
                "algorithm", f"{name} should be a function of {_CALL}, or a class with __call__"
            )
        self._shown = f"the file of {name}" if code.co_filename == _COPIED else code.co_filename
        self.place = f"{self._shown}, line {code.co_firstlineno}"
        given = list(inspect.signature(target).parameters.values())
        self.defaults = {
            parameter.name: parameter.default
            for parameter in given[0 if is_class else 2 :]
            if parameter.default is not parameter.empty
        }
        try:
            inspect.signature(target).bind(*[None] * (0 if is_class else 2))
        except TypeError:
            takes = "nothing but" if is_class else f"{_CALL}, and then only"
            cause = f"{name} should take {takes} parameters that have defaults"
            raise InputError(self.place, cause) from None

    def start(self, params: Mapping[str, Any]) -> Callable[..., Any]:
        """The callable for one run. Only the first run gets the user's own object."""
        fresh = self._unused.unpack() if self._is_started and self._unused else None
        target: Any = self._target if fresh is None else fresh
        self._is_started = True
        if not inspect.isclass(target):
            return partial(target, **params)
        try:
            return cast(Callable[..., Any], target(**params))
        except USERS_FAULTS as error:
            raise self.blame(error) from error

    def blame(self, error: BaseException) -> InputError:
        return blame(error, self._shown, alias=_COPIED)
