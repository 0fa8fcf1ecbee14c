"""Checks one value with pydantic, and words its complaints as our own error."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AllowInfNan, BeforeValidator, TypeAdapter, ValidationError

from emulator.errors import InputError, unknown


def _refuse_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _without_exponent(value: object) -> object:
    """Long runs are written as 2e5 or 1.5E+6."""
    if isinstance(value, str) and re.fullmatch(r"\s*-?\d+(\.\d*)?[eE]\+?\d{1,2}\s*", value):
        return f"{Decimal(value):f}"
    return value


Whole = Annotated[int, BeforeValidator(_refuse_truth_value), BeforeValidator(_without_exponent)]
Number = Annotated[float, AllowInfNan(False), BeforeValidator(_refuse_truth_value)]

_PLAINER = {
    "int_parsing": "should be a whole number",
    "int_type": "should be a whole number",
    "int_from_float": "should be a whole number",
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
    "path_type": "should be a file name",
    "dict_type": "should be a table of names and values",
}


def as_input_error(error: ValidationError, *place: str) -> InputError:
    first, *others = error.errors()
    where = ".".join(map(str, (*place, *(() if place else first["loc"]))))
    if first["type"] == "literal_error":
        choices = first["ctx"]["expected"].split("'")[1::2]
        return InputError(where, unknown("choice", first["input"], choices))
    cause = first["msg"].removeprefix("Input ").removeprefix("Value error, ")
    if isinstance(most := first.get("ctx", {}).get("le"), int | float):
        cause = f"should be at most {most:,.15g}"
    words = [other["ctx"]["expected"] for other in others if other["type"] == "literal_error"]
    cause = " or ".join([_PLAINER.get(first["type"], cause), *(words[:1] if place else ())])
    return InputError(where, f"{cause}, not {first['input']!r:.80}")


def checker(kind: Any) -> Callable[[object, str], Any]:
    """`checked` for many values of one type. Making it is the slow part."""
    adapter = TypeAdapter(kind)

    def check(value: object, place: str) -> Any:
        try:
            return adapter.validate_python(value)
        except ValidationError as error:
            raise as_input_error(error, place) from None

    return check


def checked(kind: Any, value: object, place: str) -> Any:
    return checker(kind)(value, place)
