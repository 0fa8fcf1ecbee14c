"""JSON that is really a table."""

from collections.abc import Iterable
from typing import Any

from emulator.errors import InputError
from emulator.formats.tables.arrays import cell_text
from emulator.formats.tables.table import Row, Table
from emulator.formats.tables.vocabulary import LINK


def table_in(document: Any, file: str) -> Table | None:
    """A matrix or a list of pairs, as a list of rows or as a list for each column."""
    if isinstance(document, list) and document and isinstance(document[0], list):
        return _filled(Table(file), document)
    if isinstance(document, dict) and {"source", "target"} <= LINK.named_in(document):
        columns = list(document.values())
        is_even = all(isinstance(each, list) and len(each) == len(columns[0]) for each in columns)
        # Nodes called A and B, each with its neighbours, would look much the same.
        if is_even and not any(name in columns[0] + columns[1] for name in document):
            return _headed(list(document), map(list, zip(*columns, strict=True)), file)
    return None


def demands_in(document: Any, file: str) -> Table | None:
    """Objects, or weights by source and then by target. As a topology, these would be links."""
    entries = list(document.values()) if isinstance(document, dict) else document
    if not (entries and all(isinstance(entry, dict) for entry in entries)):
        return None
    if any(isinstance(value, list | dict) for entry in entries for value in entry.values()):
        return None
    if isinstance(document, list):
        names = list(dict.fromkeys(name for entry in entries[:1000] for name in entry))[:100]
        return _headed(names, (list(map(entry.get, names)) for entry in entries), file)
    rows = ([a, b, weight] for a, row in document.items() for b, weight in row.items())
    return _headed(["source", "target", "weight"], rows, file)


def _headed(names: list[str], rows: Iterable[list[Any]], file: str) -> Table:
    return _filled(Table(file, header_rows=1), [names, *rows], first=0)


def _filled(table: Table, rows: list[Any], first: int = 1) -> Table:
    for number, cells in enumerate(rows, first):
        is_row = cells and isinstance(cells, list)
        if not is_row or any(isinstance(cell, list | dict) for cell in cells):
            raise InputError(table.place(Row(number, [])), "expected a list of names and numbers")
    return table.with_rows(Row(n, list(map(cell_text, row))) for n, row in enumerate(rows, first))
