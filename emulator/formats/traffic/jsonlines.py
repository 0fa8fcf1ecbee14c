"""Reads back the JSON Lines that `--log` writes."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from emulator.errors import InputError
from emulator.formats.text.files import at
from emulator.formats.text.jsontext import node_name, parse_json
from emulator.formats.text.numbers import shown
from emulator.traffic.request import Pin, Request

_NEWEST_LOG_VERSION = 1
_FIELDS = ("time", "source", "target", "slots", "holding")


def read_log(lines: Iterable[str], file: str) -> Iterator[tuple[str, Request]]:
    """Each request with its place, unchecked."""
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        place = at(file, number)
        # A record too short to strain any limit skips the checks of them.
        try:
            record = json.loads(line) if len(line) < 20_000 else parse_json(line, file, number)
        except (ValueError, RecursionError):
            record = parse_json(line, file, number)
        if not isinstance(record, dict):
            raise InputError(place, "each line of a log is one JSON object")
        version = record.get("format_version", 1)
        if version not in range(1, _NEWEST_LOG_VERSION + 1):
            raise InputError(
                place,
                f"the log has format version {shown(version)}, and this Slotwave reads up to "
                f"{_NEWEST_LOG_VERSION}; upgrade it to replay the log",
            )
        yield place, _request(record, place)


def _request(record: dict[str, Any], place: str) -> Request:
    try:
        time, source, target, slots, holding = [record[field] for field in _FIELDS]
    except KeyError as missing:
        cause = f"the record has no {missing}; a request needs {', '.join(_FIELDS)}"
        raise InputError(place, cause) from None
    if isinstance(slots, float) and slots.is_integer():  # pandas writes 2 as 2.0
        slots = int(slots)
    warmup = record.get("warmup") or False
    if warmup not in (True, False):
        raise InputError(place, f"warmup must be true or false, not {shown(warmup)}")
    pin = None if record.get("pin") is None else _pin(record["pin"], f"{place}, pin")
    source, target = node_name(source, place), node_name(target, place)
    return Request(time, source, target, slots, holding, pin, bool(warmup))


def _pin(pin: object, place: str) -> Pin:
    if not (isinstance(pin, dict) and isinstance(pin.get("path"), list) and "wavelength" in pin):
        raise InputError(place, "a pin is an object with a path and a wavelength")
    path = [node_name(name, place) for name in pin["path"]]
    return Pin(path, pin["wavelength"], pin.get("forward"), pin.get("reverse"))
