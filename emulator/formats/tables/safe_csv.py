"""CSV in which users' names stay text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable

# A name that already starts with apostrophes gets one more, so that the rule can be undone.
_FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r\n])")
_NUMBER = re.compile(r"-(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
_NEEDS_QUOTES = re.compile(r"""^[#%/]|[;\t|#]""")


def protect(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def unprotect(cell: str) -> str:
    """The inverse of `protect`."""
    return cell[1:] if cell[:1] == "'" and protect(cell[1:]) == cell else cell


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """The rows as UTF-8 CSV. None is an empty cell, and floats keep their full precision."""
    text = io.StringIO()
    plain = csv.writer(text, lineterminator="\n")
    # Bare, these cells could pass for a comment, or be split where the separator is another.
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in rows:
        cells = [protect(cell) if isinstance(cell, str) else cell for cell in row]
        risky = any(
            isinstance(cell, str) and ("\r" in cell or _NEEDS_QUOTES.search(cell)) for cell in cells
        )
        (quoted if risky else plain).writerow(cells)
    return text.getvalue().encode("utf-8", "backslashreplace")
