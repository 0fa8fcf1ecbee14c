"""Wording for messages, in which users' text acts as nothing but text."""

import unicodedata
from collections.abc import Sequence

_BIDI_CONTROLS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def printable(text: object) -> str:
    """Spell out control characters, so that a name cannot move the cursor or start a line."""
    if isinstance(text, str) and text.isprintable():
        return text
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
        or character in _BIDI_CONTROLS
        else character
        for character in str(text)
    )


def number(value: float | None, sign: str = "", places: int = 4) -> str:
    """A fixed number of decimals, but never a small value shown as none at all."""
    if value is None:
        return "-"
    if not 0 < abs(value) < min(5 * 10**-places, 0.5):
        return f"{value:{sign}.{places}f}"
    return f"{value:{sign}.1e}" if abs(value) < 0.01 else f"{value:{sign}.2f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(examples: Sequence[str], most: int = 4) -> str:
    more = f" and {len(examples) - most:,} more" if len(examples) > most else ""
    return ", ".join(examples[:most]) + more
