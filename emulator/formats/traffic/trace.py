"""Recorded requests, streamed from a CSV table or from a run's log."""

from collections.abc import Container, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.formats.tables.columns import REQUEST, find_columns
from emulator.formats.tables.listing import node_in
from emulator.formats.tables.table import Row, filled, stream_rows
from emulator.formats.text.decoding import stream_lines
from emulator.formats.text.files import at
from emulator.formats.text.numbers import amount, decimal_mark, looks_numeric, shown
from emulator.formats.text.options import DETECT, ReadOptions
from emulator.formats.traffic.jsonlines import read_log
from emulator.traffic.request import Request, RequestChecker

_FIELDS = ("time", "source", "target", "slots", "holding")
_SAMPLE_ROWS = 2000
_FLAGS = dict.fromkeys(("", "0", "false", "no", "n", "f"), False) | dict.fromkeys(
    ("1", "true", "yes", "y", "t"), True
)


def read_trace(
    path: Path, checker: RequestChecker, options: ReadOptions = DETECT
) -> Iterator[Request]:
    """Each request in turn, checked, in constant memory."""
    file = str(path)
    lines = stream_lines(path, options, checker.topology.nodes)
    blank, first = next(((n, line) for n, line in enumerate(lines) if line.strip()), (0, ""))
    if not first:
        raise InputError(file, "the file is empty")
    whole = chain(("" for _ in range(blank)), [first], lines)
    is_log = first.lstrip().startswith("{")
    place = None
    nodes = checker.topology.index
    for place, request in read_log(whole, file) if is_log else _tabled(whole, file, options, nodes):
        checker.check(request, place)
        yield request
    if place is None:
        raise InputError(file, "the trace has no requests")


def _tabled(
    lines: Iterable[str], file: str, options: ReadOptions, nodes: Container[str]
) -> Iterator[tuple[str, Request]]:
    separator, rows = stream_rows(lines, file)
    head = list(islice(rows, _SAMPLE_ROWS))
    start, columns, header = _header(head, file)
    time, source, target, slots, holding = (columns[field] for field in _FIELDS)
    warmup = columns.get("warmup")
    needed = max(time, source, target, slots, holding) + 1
    sample = (
        (at(file, row.line), row.cells[column])
        for row in head[start:]
        if not row.comment and len(row.cells) >= needed
        for column in (time, holding, slots)
    )
    mark = decimal_mark(sample, separator, options.decimal, None)
    for line, cells, comment in chain(head[start:], rows):
        if comment or cells == header:  # traces that were joined repeat their header
            continue
        place = at(file, line)
        if len(cells) < needed or (len(cells) > len(header) and len(filled(cells)) > len(header)):
            cause = f"the row has {len(cells)} cells where {len(header)} are expected"
            raise InputError(place, cause)
        flag = cells[warmup].lower() if warmup is not None and warmup < len(cells) else ""
        if flag not in _FLAGS:
            raise InputError(place, f"warmup must be true or false, not {shown(flag)}")
        size: Any = amount(cells[slots], "slots", place, mark)
        yield (
            place,
            Request(
                amount(cells[time], "time", place, mark),
                cells[source] if cells[source] in nodes else node_in(cells[source]),
                cells[target] if cells[target] in nodes else node_in(cells[target]),
                int(size) if size.is_integer() else size,
                amount(cells[holding], "holding", place, mark),
                None,
                _FLAGS[flag],
            ),
        )


def _header(head: list[Row], file: str) -> tuple[int, dict[str, int], list[str]]:
    """The index of the first request's row, the column of each field, and the header's cells."""
    place, lacking = file, list(_FIELDS)
    for index, row in enumerate(head[:100]):
        columns = find_columns(row.cells, REQUEST, at(file, row.line))
        missing = [field for field in _FIELDS if field not in columns]
        if not missing:
            return index + 1, columns, row.cells
        if row.comment:
            continue
        if len(missing) < len(lacking) or place == file:
            place, lacking = at(file, row.line), missing
        if looks_numeric(row.cells[0]) and len(filled(row.cells)) > 1:
            if len(filled(row.cells)) == len(_FIELDS) and all(r.comment for r in head[:index]):
                return index, {field: n for n, field in enumerate(_FIELDS)}, list(_FIELDS)
            break
    raise InputError(
        place,
        f"found no column for {', '.join(lacking)}; "
        f"a trace is CSV with the header {','.join(_FIELDS)}, or a log written by --log",
    )
