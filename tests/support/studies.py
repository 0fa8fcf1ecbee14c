import csv
from pathlib import Path

from emulator import Scenario

_SETTINGS = {"topology": "ring:5", "wavelengths": 2, "slots": 4, "algorithm": "asp"}
SMALL = Scenario(**_SETTINGS, load=6, requests=400)
SMALL_FLAGS = ["--topology", "ring:5", "--wavelengths", "2", "--slots", "4", "--requests", "400"]


def rows_in(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def said(recwarn):
    """The notices since the last look."""
    notices = "\n".join(str(warning.message) for warning in recwarn)
    recwarn.clear()
    return notices
