"""Lengths and positions out of the free-form attributes of graph formats."""

import math
import re
from collections.abc import Collection, Hashable, Mapping
from typing import Any

from emulator.formats.tables.columns import DOUBTFUL_LENGTHS, KM_PER_UNIT, LINK, fold
from emulator.formats.text.numbers import amount
from emulator.formats.topologies.draft import Draft

Attributes = Mapping[Any, Any]
_RANK = {name: rank for rank, name in enumerate(LINK["length"])}
_SERIAL = re.compile(r"n?-?[0-9]+")
_KM_SUFFIX = re.compile(r"(?<=[0-9.])\s?km$", re.IGNORECASE)


def folded(attributes: Attributes) -> dict[str, Any]:
    """The attributes that have a value, by folded name."""
    return {
        fold(str(key)): value
        for key, value in attributes.items()
        if value is not None
        and not (isinstance(value, str) and not value.strip())
        and not (isinstance(value, float) and math.isnan(value))
    }


def first(attributes: Attributes, names: tuple[str, ...]) -> Any:
    return next((attributes[name] for name in names if name in attributes), None)


def length_km(draft: Draft, name: str, value: object, place: str, mark: str = ".") -> float:
    """The length that a column or attribute with this folded name holds."""
    km_per_unit = KM_PER_UNIT.get(name, 1.0)
    if name in DOUBTFUL_LENGTHS:
        draft.note_once(f"took each link's {name} as its length in km")
    elif km_per_unit != 1:
        draft.note_once(f"converted lengths from {'miles' if km_per_unit > 1 else 'metres'} to km")
    if isinstance(value, str) and km_per_unit == 1:
        value = _KM_SUFFIX.sub("", value)
    return amount(value, "a length", place, mark) * km_per_unit


def add_link(
    draft: Draft, source: Hashable, target: Hashable, attributes: Attributes, place: str
) -> None:
    known = folded(attributes)
    name = min((name for name in known if name in _RANK), key=_RANK.__getitem__, default=None)
    length = None if name is None else length_km(draft, name, known[name], place)
    draft.add_link(source, target, place, length, first(known, LINK["wavelengths"]))


def add_node(
    draft: Draft, key: Hashable, attributes: Attributes, place: str, *, labelled: bool = True
) -> None:
    """A label names a node whose key is only a serial number."""
    known = folded(attributes)
    label = first(known, ("label", "name")) if labelled and _SERIAL.fullmatch(str(key)) else None
    draft.add_node(key, place, label if isinstance(label, str | int | float) else None)
    longitude = first(known, ("longitude", "lon", "long", "lng"))
    draft.locate(key, longitude, first(known, ("latitude", "lat")), degrees=True)
    drawn = first(known, ("pos", "position", "graphics", "coordinates"))
    if isinstance(drawn, Mapping):
        known = folded(drawn)
    elif not isinstance(drawn, str) and isinstance(drawn, Collection) and len(drawn) == 2:
        known = dict(zip("xy", drawn, strict=True))
    draft.locate(key, known.get("x"), known.get("y"))
