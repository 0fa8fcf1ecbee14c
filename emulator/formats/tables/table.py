"""Splits lines into cells, however a spreadsheet, a script or a person separated them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple

from emulator.errors import InputError
from emulator.formats.tables.spreadsheet import unprotect
from emulator.formats.text.files import at
from emulator.formats.text.numbers import looks_numeric
from emulator.limits import MAX_FILE_ITEMS, MAX_NODES

SPACES = " "
MOST_PREAMBLE_ROWS = 30  # titles, counts and the header
_SAMPLE_LINES = 60
_MOST_LINES_IN_A_ROW = 20
_MOST_CELLS = 2 * MAX_NODES
_COMMENT_MARKS = ("#", "%", "//")
# A row that starts with a failed formula is damaged, and must not vanish as a comment.
_SPREADSHEET_ERROR = re.compile(r"\s*#(?:N/A|NAME\?|[A-Z/0]{3,7}!)")
_TRAILING_COMMENT = re.compile(r"\s(?:#|//)(?:\s|$)")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')


class Row(NamedTuple):
    line: int
    cells: list[str]
    comment: bool = False  # numpy.savetxt and others put the header in a comment


@dataclass(frozen=True)
class Table:
    file: str
    separator: str
    rows: list[Row]
    comments: list[Row]  # those above the first row
    unit: str = "line"

    def place(self, row: Row) -> str:
        return f"{self.file}, {self.unit} {row.line}"


def read_table(lines: Iterable[str], file: str) -> Table:
    separator, stream = stream_rows(lines, file)
    table = Table(file, separator, [], [])
    cells = 0
    shared: dict[str, str] = {}
    for row in stream:
        cells += len(row.cells)
        if cells > MAX_FILE_ITEMS * 10 or len(table.rows) > MAX_FILE_ITEMS // 3:
            cause = f"the table is over the limit of {MAX_FILE_ITEMS // 3:,} rows"
            raise InputError(table.place(row), f"{cause} or {MAX_FILE_ITEMS * 10:,} cells")
        if len(row.cells) > 50:  # a matrix repeats a few values very many times
            row.cells[:] = map(shared.setdefault, row.cells, row.cells)
            if len(shared) > MAX_FILE_ITEMS:
                cause = f"the table is over the limit of {MAX_FILE_ITEMS:,} different values"
                raise InputError(table.place(row), cause)
        if not row.comment:
            table.rows.append(row)
        elif not table.rows:
            table.comments[:] = [*table.comments[-_SAMPLE_LINES:], row]
    if not table.rows:
        raise InputError(file, "the file is empty, apart from any comments")
    return table


def stream_rows(lines: Iterable[str], file: str) -> tuple[str, Iterator[Row]]:
    """The separator, and the rows that are not empty."""
    numbered = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    head: list[tuple[int, str]] = []
    sample = []
    for number, line in numbered:
        head.append((number, line))
        if not _is_comment(line):
            sample.append(_QUOTED.sub("x", _without_comment(line[:20_000])))
        elif len(head) > 10 * _SAMPLE_LINES and not sample:
            del head[0]
        if len(sample) == _SAMPLE_LINES or len(head) > 20 * _SAMPLE_LINES:
            break
    if head and (declared := _SEPARATOR_LINE.fullmatch(head[0][1])):
        return declared[1], _rows(chain(head[1:], numbered), declared[1], file)
    separator = _separator(sample)
    return separator, _rows(chain(head, numbered), separator, file)


def filled(cells: list[str]) -> list[str]:
    """Without the empty cells that spreadsheets pad a row with."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells if end == len(cells) else cells[:end]


def _rows(lines: Iterable[tuple[int, str]], separator: str, file: str) -> Iterator[Row]:
    split: Callable[[str], list[str]] = str.split
    if separator != SPACES:

        def split(line: str) -> list[str]:
            return [cell.strip() for cell in line.split(separator)]

    remaining = iter(lines)
    for number, line in remaining:
        if len(line) > _MOST_CELLS and _is_too_wide(line, separator):
            raise InputError(at(file, number), f"the row has over {_MOST_CELLS:,} cells")
        if _is_comment(line):
            yield Row(number, split(line.lstrip("#%/ \t").replace('"', "")), comment=True)
            continue
        if '"' in line:
            cells = _split_quoted(line, remaining, separator, at(file, number))
        else:
            cells = split(_without_comment(line) if "#" in line or "//" in line else line)
        if "'" in line:
            cells = [unprotect(cell) for cell in cells]
        if any(cells):
            yield Row(number, cells)


def _is_too_wide(line: str, separator: str) -> bool:
    return len(line.split(None if separator == SPACES else separator, _MOST_CELLS)) > _MOST_CELLS


def _split_quoted(
    line: str, following: Iterator[tuple[int, str]], separator: str, place: str
) -> list[str]:
    """A quoted cell may run on over a few lines, as a spreadsheet's notes do."""
    if separator == SPACES:
        line = line.strip().replace("\t", " ")

    def lines() -> Iterator[str]:
        yield line + "\n"
        yield from (more + "\n" for _, more in islice(following, _MOST_LINES_IN_A_ROW))
        raise InputError(place, "a quotation mark is not closed")

    try:
        cells = next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
    except (csv.Error, ValueError, TypeError) as error:
        raise InputError(place, f"the row cannot be split into cells: {error}") from None
    return [cell.strip() for cell in cells]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line)


def _without_comment(line: str) -> str:
    comment = _TRAILING_COMMENT.search(line)
    return line[: comment.start()] if comment else line


def _separator(sample: list[str]) -> str:
    # Leading counts and titles are outvoted; the later lines are the likelier to be data.
    lines = [line for line in sample if not looks_numeric(line.strip()) or "," in line]
    lines = lines[len(lines) // 3 :]
    for separator in "\t;,|:":
        having = [line for line in lines if separator in line.strip()]
        if separator == "\t":
            having = [line for line in lines if "\t" in line and not _is_padded(line)]
        if having and 2 * len(having) >= len(lines) and _separates(separator, having):
            return separator
    return SPACES


def _is_padded(line: str) -> bool:
    """Whether tabs only pad the cells of a row that something else separates."""
    return bool(re.search(r"[,;]\t", line)) or (
        "\t" not in line.strip() and len(re.split("[,; ]", line.strip(), maxsplit=1)) > 1
    )


def _separates(separator: str, lines: list[str]) -> bool:
    """False when white space does the separating, and this character something else."""
    if separator == "\t":
        cells = (cell.split() for line in lines for cell in line.split("\t"))
        mixed = any(
            len(words) > 1 and all(map(looks_numeric, words)) and "\xa0" not in "".join(lines)
            for words in cells
        )
        aligned = len({line.rstrip().count("\t") for line in lines}) > 1 and (
            len({line.count("\t") for line in lines}) > 1
            and len({len(line.split()) for line in lines}) == 1
        )
        return not (mixed or aligned)
    if separator == ",":
        return not all(_has_only_decimal_commas(line) for line in lines)
    if separator == ":":  # which also appears in names, times and settings
        return all(looks_numeric(line.split(":")[1].strip() or "0") for line in lines[-3:]) or (
            min(line.count(":") for line in lines) > 1 and not any(" " in line for line in lines)
        )
    return True


def _has_only_decimal_commas(line: str) -> bool:
    words = line.split()
    if "{" in line:  # networkx writes each edge's attributes as a dict
        return "," not in line[: line.index("{")]
    return len(words) > 2 and all(looks_numeric(word) for word in words if "," in word)
