"""Wording that the readers' notices share."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(examples: Sequence[str], most: int = 4) -> str:
    more = f" and {len(examples) - most:,} more" if len(examples) > most else ""
    return ", ".join(examples[:most]) + more
