"""Sets of whole numbers as users write them: 4, "1-16", "1,4,16", [1, 4], and with weights."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated

from pydantic import Field

from emulator.checks import Number, Whole, checked
from emulator.errors import InputError

_RANGE = re.compile(r"\s*(\d{1,9})\s*(?:-|–|\.\.)\s*(\d{1,9})\s*")
_Weight = Annotated[Number, Field(ge=0)]


def weighted_numbers(
    given: object, low: int, high: int, place: str, bound: str
) -> dict[int, float]:
    """Each number with its weight, as in "1:3,4:1". `bound` says where `high` comes from."""
    items: Iterable[tuple[object, object]]
    if isinstance(given, Mapping):
        items = given.items()
    else:
        if isinstance(given, str):
            given = given.strip("[] ").split(",")
        parts = given if isinstance(given, Iterable) else [given]
        items = [str(p).partition(":")[::2] if ":" in str(p) else (p, 1) for p in parts]
    weights: dict[int, float] = {}
    for numbers, weight in items:
        span = _RANGE.fullmatch(numbers) if isinstance(numbers, str) else None
        first, last = map(int, span.groups()) if span else [checked(Whole, numbers, place)] * 2
        if first > last:
            raise InputError(place, f"the range {numbers} runs backwards")
        if first < low or last > high:
            stray = first if first < low else last
            raise InputError(place, f"{stray} is outside {low} to {high} ({bound})")
        share = checked(_Weight, weight, place)
        for number in range(first, last + 1):
            weights[number] = weights.get(number, 0) + share
    return {number: weights[number] for number in sorted(weights) if weights[number] > 0}
