"""Finds the rows of an edge list or a demand list, under any title, counts and header."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from emulator.errors import InputError
from emulator.formats.tables.columns import TOTALS, Vocabulary, find_columns, fold
from emulator.formats.tables.table import MOST_PREAMBLE_ROWS, SPACES, Row, Table, filled
from emulator.formats.text.decoding import clean_name
from emulator.formats.text.numbers import decimal_mark, looks_numeric, parse_number, shown
from emulator.text import counted

_COUNT = re.compile(
    r"(?:number of |num ?|n ?)?(?:nodes|vertices|links|edges)\W* ([0-9]{1,9})"
    r"|([0-9]{1,9})(?: (?:nodes|vertices|links|edges))?"
)
_WHOLE_NUMBER = re.compile(r"\d{1,9}(?:[.,]0{1,2}|(?:[.,][0-9]{1,20})?[eE]\+0[0-8])?")


@dataclass(frozen=True)
class Listing:
    table: Table
    rows: list[Row]
    columns: dict[str, int]
    header: list[str]  # empty when the columns are known by position alone
    counts: list[int]  # those that stood above the rows

    def records(self) -> Iterator[tuple[str, dict[str, str]]]:
        """Each row's place, and those of its fields that are not empty."""
        width = max(len(row.cells) for row in self.rows[:-1] or self.rows)
        if len(self.rows[-1].cells) <= max(self.columns.values()) and all(
            len(row.cells) > len(self.rows[-1].cells) for row in self.rows[:-1] or [Row(0, [])]
        ):
            cause = f"the last row has {len(self.rows[-1].cells)} of {width} cells"
            raise InputError(self.table.place(self.rows[-1]), f"{cause}; is the file cut short?")
        most = len(self.header) or _usual_width(self.rows)
        columns = list(self.columns.items())
        for row in self.rows:
            cells, place = row.cells, self.table.place(row)
            if len(cells) > most and len(filled(cells)) > most and cells[2][:1] != "{":
                cause = f"the row has {len(filled(cells))} cells where {most} are expected"
                raise InputError(place, f"{cause}; quote a cell that holds the separator")
            fields = {key: cells[at] for key, at in columns if at < len(cells) and cells[at]}
            if any("\n" in cell for cell in fields.values()):
                raise InputError(place, "a quotation mark is not closed on this line")
            yield place, fields

    def decimal_mark(self, field: str, chosen: str | None, notices: list[str]) -> str:
        column = self.columns.get(field, -1)
        cells = (
            (self.table.place(row), row.cells[column].removesuffix("km").rstrip())
            for row in self.rows
            if 0 <= column < len(row.cells)
        )
        return decimal_mark(cells, self.table.separator, chosen, notices)

    def other_columns(self) -> list[str]:
        used = set(self.columns.values())
        return [name for column, name in enumerate(self.header) if name and column not in used]


def node_in(cell: str) -> str:
    """Spreadsheets and numpy write node 3 as 3.0 or 3.000e+00."""
    if (cell.isdigit() and cell.isascii()) or not _WHOLE_NUMBER.fullmatch(cell):
        return clean_name(cell)
    number = float(cell.replace(",", "."))
    return str(int(number)) if number.is_integer() else cell


def find_header(table: Table, vocabulary: Vocabulary) -> tuple[int, list[str]] | None:
    """The index of the first row under a header that names both ends, and the header's cells."""
    commented = [(0, row) for row in table.comments[-1:]]
    for start, row in [*enumerate(table.rows[:MOST_PREAMBLE_ROWS], 1), *commented]:
        names = _header_cells(row, table)
        if not {"source", "target"} <= _fields(names, vocabulary):
            continue
        below = [other for other in table.rows[start:] if other.cells != row.cells]
        if (row.comment or table.separator == SPACES) and below:
            widths = {len(filled(other.cells)) for other in below[:MOST_PREAMBLE_ROWS]}
            if len(names) not in widths or (row.comment and not names[0].isidentifier()):
                continue  # a sentence that happens to hold "from" and "to"
        above = [other for other in table.rows[: start - 1] if len(other.cells) == len(row.cells)]
        if row.comment or not _is_data(names, above + below):
            return start, names
    return None


def find_listing(
    table: Table, vocabulary: Vocabulary, third: str, notices: list[str], *, counts: bool = True
) -> Listing:
    """Without a header, the columns are the source, the target and the field `third`."""
    found = find_header(table, vocabulary)
    if found is None:
        return _by_position(table, third, notices, counts)
    start, header = found
    above = table.rows[: max(0, start - 1)]
    for row in above:
        if len(filled(row.cells)) > 1 and all(map(looks_numeric, filled(row.cells))):
            notices.append(f"skipped line {row.line}, which is above the header")
    repeat = table.rows[start - 1].cells if start else None
    rows = [row for row in table.rows[start:] if row.cells != repeat]
    if not rows:
        raise InputError(table.place(table.rows[-1]), "there is a header, but no rows under it")
    place = table.place(table.rows[max(0, start - 1)])
    columns = find_columns(header, vocabulary, place)
    return Listing(table, _without_total(rows, notices), columns, header, _counts(above))


def _header_cells(row: Row, table: Table) -> list[str]:
    names: list[str] = []
    for cell in filled(row.cells):
        if table.separator == SPACES and names and cell.startswith(("(", "[")):
            names[-1] += cell  # length (km)
        else:
            names.append(cell)
    return names


def _fields(names: list[str], vocabulary: Vocabulary) -> set[str]:
    folded = set(map(fold, names[:200]))
    return {field for field, synonyms in vocabulary.items() if not folded.isdisjoint(synonyms)}


def _is_data(names: list[str], others: list[Row]) -> bool:
    """A link between nodes called A and B, or n1 and n2, looks like a header."""
    if any(map(looks_numeric, names)):
        return True
    if {"source", "target"} <= set(map(fold, names)):
        return False
    ends = {cell for row in others for cell in row.cells[:2]}
    short = all(len(name) <= 2 for name in ends) and not any(map(looks_numeric, ends))
    return (short and len(names) == 2 and len(names[0]) <= 2) or not ends.isdisjoint(names[:2])


def _without_total(rows: list[Row], notices: list[str]) -> list[Row]:
    last = rows[-1].cells
    if len(rows) > 1 and fold(last[0]) in TOTALS and not all(last[1:2]):
        notices.append(f"skipped the total on line {rows[-1].line}")
        return rows[:-1]
    return rows


def _counts(rows: list[Row]) -> list[int]:
    texts = (" ".join(filled(row.cells)).lower() for row in rows)
    return [int(found[1] or found[2]) for text in texts if (found := _COUNT.fullmatch(text))]


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(filled(row.cells)) for row in rows)
    return max(3, max(widths, key=lambda width: (widths[width], width)))


def _by_position(table: Table, third: str, notices: list[str], counts: bool) -> Listing:
    start = 0
    while start < min(MOST_PREAMBLE_ROWS, len(table.rows) - 1) and _is_title(table.rows, start):
        start += 1
    above, rows = table.rows[:start], _without_total(table.rows[start:], notices)
    stated = _counts(above)
    for row in above:
        if not _counts([row]):
            text = shown(" ".join(filled(row.cells)))
            notices.append(f"skipped line {row.line}, {text}, as a title or a header")
    is_narrower = len(rows[0].cells) < len(rows[-1].cells)
    if (counts or is_narrower) and not stated and _is_pair_of_counts(rows):
        stated = [int(cell) for cell in rows[0].cells[:2]]
        if not is_narrower:
            notices.append(
                f"took line {rows[0].line} as the numbers of nodes and links; "
                "if it is a link, set --topology-format edges"
            )
        rows = rows[1:]
    _check_ends(table, rows)
    width = _usual_width(rows)
    if width > 3 and not any(cell[:1] == "{" for cell in rows[0].cells):
        notices.append(
            f"took the columns as source, target and {third}, and ignored "
            f"{counted(width - 3, 'more column')}; a header can say otherwise"
        )
    return Listing(table, rows, {"source": 0, "target": 1, third: 2}, [], stated)


def _is_title(rows: list[Row], index: int) -> bool:
    """Whether a row is unlike the rows below it, and names none of their nodes."""
    cells = filled(rows[index].cells)
    if len(cells) < 2 or _counts([rows[index]]):
        return True
    if all(map(looks_numeric, cells[:2])):
        return False
    below = [filled(row.cells) for row in rows[index + 1 :]]
    late = below[len(below) // 2 :][-MOST_PREAMBLE_ROWS:]
    shapes = {tuple(map(looks_numeric, row[:3])) for row in late}
    alike = tuple(map(looks_numeric, cells[:3])) in shapes and len(cells) in map(len, late)
    ends = {
        cell for row in below if tuple(map(looks_numeric, row[:3])) in shapes for cell in row[:2]
    }
    return not alike and (ends.isdisjoint(cells[:2]) or looks_numeric(cells[0]))


def _is_pair_of_counts(rows: list[Row]) -> bool:
    cells = filled(rows[0].cells)
    if len(rows) < 2 or len(cells) != 2 or not all(re.fullmatch("[0-9]{1,9}", c) for c in cells):
        return False
    nodes, links = map(int, cells)
    ends = {cell for row in rows[1:] for cell in row.cells[:2]}
    is_exact = nodes == len(ends) and len(rows) - 1 in (links, 2 * links)
    # Counts that are too high must not pass for a link: that would hide a file cut short.
    is_enough = nodes >= len(ends) and links >= nodes - 1
    if len(filled(rows[1].cells)) > 2:
        return is_exact or is_enough
    highest = max((parse_number(end) or 0 for end in ends), default=0)
    has_gap = highest > nodes - ("0" in ends)
    return is_enough and not has_gap and (is_exact or (links > nodes + 1 and cells[1] not in ends))


def _check_ends(table: Table, rows: list[Row]) -> None:
    """With no header to vouch for it, refuse a table whose first columns are not nodes."""
    hint = "expected rows of source, target and an optional number, or a header that names them"
    for row in rows:
        ends = [node_in(cell) for cell in row.cells[:2]]
        if len(filled(row.cells)) < 2:
            raise InputError(table.place(row), f"{hint}, not {shown(row.cells[0])} alone")
        for end in ends:
            number = None if end.isdigit() else parse_number(end) or parse_number(end, ",")
            if number is not None or end in ("=", "->", "--", "-") or end.endswith(":"):
                raise InputError(table.place(row), f"{shown(end)} is not a node; {hint}")
    first, second = ([row.cells[column] for row in rows] for column in (0, 1))
    if all(map(looks_numeric, second)) and not any(map(looks_numeric, first)):
        cause = "the first column holds names and the second numbers"
        raise InputError(table.place(rows[0]), f"{cause}; {hint}")
    if len(rows) > 3 and len(set(first)) == len(rows) and _usual_width(rows) > 3:
        third = {row.cells[2] for row in rows if len(row.cells) > 2}
        if 2 * len(third.intersection(second)) >= len(third):
            cause = "the first column could be a node or a row's number"
            raise InputError(table.place(rows[0]), f"{cause}; add a header with source and target")
