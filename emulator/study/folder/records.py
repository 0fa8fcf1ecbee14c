"""The JSON files in a study's folder, each with its format's version and a checksum."""

import json
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.formats.text.files import write_atomically
from emulator.study.workers.fingerprint import digest_of

FORMAT_VERSION = 1

JsonObject = dict[str, Any]


def write_record(path: Path, record: JsonObject) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, **record})
    write_atomically(path, text.encode() + b"\n")


def read_record(path: Path) -> JsonObject:
    """Empty if the file is missing or no JSON object."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    if not isinstance(record, dict):
        return {}
    version = record.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            str(path),
            f"a newer Slotwave wrote this, in format {version}, and this one reads format "
            f"{FORMAT_VERSION}; upgrade Slotwave",
        )
    return record


def read_run(path: Path) -> JsonObject | None:
    """None if the run is missing or damaged."""
    record = read_record(path)
    is_whole = record.get("checksum") == checksum(path, record.get("metrics"))
    tables = all(isinstance(record.get(key), dict) for key in ("scenario", "inputs", "metrics"))
    return record if is_whole and tables else None


def checksum(path: Path, content: object) -> str:
    """It takes in the file's name, so that one run cannot pass for another."""
    return digest_of([path.stem, content])
