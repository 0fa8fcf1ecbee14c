"""The names of nodes and columns, however they were typed or saved."""

import re
import unicodedata
from functools import lru_cache

INTEGER = re.compile(r"-?[0-9]+")
_WHOLE_NUMBER = re.compile(r"\d{1,9}(?:[.,](?:0{1,2}|0{4,20})|(?:[.,][0-9]{1,20})?[eE]\+0[0-8])?")


def clean_name(name: object) -> str:
    """A node's name as written in any file. Macs and PCs compose accents differently."""
    text = str(name).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\xa0", " "))


def node_in(cell: str) -> str:
    """Spreadsheets and numpy write node 3 as 3.0, 3.000000 or 3.000e+00. 3.000 may be 3000."""
    if (cell.isdigit() and cell.isascii()) or not _WHOLE_NUMBER.fullmatch(cell):
        return clean_name(cell)
    number = float(cell.replace(",", "."))
    return str(int(number)) if number.is_integer() else cell


def natural_key(name: str) -> tuple[int, list[str | int], str]:
    """Sorts integers by value, and n2 before n10."""
    if INTEGER.fullmatch(name):
        return 0, [int(name)], name
    parts = re.split(r"([0-9]+)", name.casefold())
    return 1, [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def is_numbering(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    return any(all(cell == str(n) for n, cell in enumerate(cells, first)) for first in (0, 1))


@lru_cache(maxsize=1024)
def fold(name: str) -> str:
    """`Length (km)`, `length_km` and `LengthKm` are one name."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name[:100]).casefold())


@lru_cache(maxsize=1024)
def in_words(name: str) -> str:
    """`SpanLength (km)` is `span length km`, and `dB/km` ends in `per km`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:100]).replace("/", " per ")
    return " ".join(filter(None, map(fold, re.split(r"[\s_.:()\[\]-]+", spaced))))
