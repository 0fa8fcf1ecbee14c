"""What people call each column or attribute."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from emulator.errors import InputError

Vocabulary = Mapping[str, tuple[str, ...]]
"""The names of each field, folded, with the most trusted first."""


def _ends(words: str, suffix: str) -> tuple[str, ...]:
    names = [word + tail for word in words.split() for tail in ("", "node", "id", "nodeid", "name")]
    nouns = ("node", "site", "city", "end", "endpoint", "vertex", "n", "")
    return (*names, *(noun + end for noun in nouns for end in suffix if noun or end.isalpha()))


SOURCE = (*_ends("source src from origin orig ingress start tail", "a1"), "s", "u", "i", "o")
TARGET = (*_ends("target destination dst dest to tgt egress sink end head", "bz2"), *"dtvj")
_LENGTHS = ("length", "distance", "dist", "len", "linklength", "fiberlength", "fibrelength")
KM_PER_UNIT = {
    name + joint + unit: km
    for units, km in (
        ("km kms kilometres kilometers", 1.0),
        ("", 1.0),
        ("m metres meters", 0.001),
        ("mi miles", 1.609344),
    )
    for name in _LENGTHS
    for unit in units.split() or [""]
    for joint in (("", "in") if unit else ("",))
} | {"km": 1.0, "miles": 1.609344}
TOTALS = ("total", "totals", "sum", "grandtotal")
DOUBTFUL_LENGTHS = ("weight", "cost")
LINK: Vocabulary = {
    "source": SOURCE,
    "target": TARGET,
    "length": (*KM_PER_UNIT, *DOUBTFUL_LENGTHS),
    "wavelengths": ("wavelengths", "numwavelengths", "nwavelengths", "lambdas"),
    "source_order": ("sourceorder",),
    "target_order": ("targetorder",),
}
DEMAND: Vocabulary = {
    "source": SOURCE,
    "target": TARGET,
    "weight": tuple(
        name + unit
        for name in (
            *("weight", "demand", "demandvalue", "traffic", "offeredtraffic", "volume", "load"),
            *("erlang", "erlangs", "value", "rate", "bandwidth", "bitrate", "probability", "w"),
        )
        for unit in ("", "erlang", "erlangs", "erl", "gbps", "mbps", "gbs", "gbits", "mbits")
    ),
}


def _in_seconds(names: str) -> tuple[str, ...]:
    return tuple(name + unit for name in names.split() for unit in ("", "s", "sec", "seconds"))


REQUEST: Vocabulary = {
    "time": _in_seconds("time arrival arrivaltime arrive start starttime timestamp t"),
    "source": tuple(name for name in SOURCE if name != "start"),
    "target": tuple(name for name in TARGET if name not in ("t", "end")),
    "slots": ("slots", "numslots", "nslots", "timeslots", "size", "bandwidth", "beta", "β"),
    "holding": _in_seconds("holding holdingtime hold holdtime duration servicetime"),
    "warmup": ("warmup", "iswarmup"),
}


@lru_cache(maxsize=1024)
def fold(name: str) -> str:
    """`Length (km)`, `length_km` and `LengthKm` are one name."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name[:100]).casefold())


def find_columns(names: Iterable[str], vocabulary: Vocabulary, place: str) -> dict[str, int]:
    """Where each field is among the names of a header."""
    folded = [fold(name) for name in names]
    present = set(folded)
    columns = {}
    for field, synonyms in vocabulary.items():
        name = next((name for name in synonyms if name in present), None)
        if name is not None:
            columns[field] = folded.index(name)
    if "source" in columns and "target" in columns:
        for column in columns.values():
            if folded.count(folded[column]) > 1:
                raise InputError(place, f"two columns are called {folded[column]!r}")
    return columns
