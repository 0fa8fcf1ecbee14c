"""Why a request got the route that it did, or none."""

from dataclasses import asdict, dataclass
from typing import Any

from emulator.debug.explain.findings import Findings
from emulator.debug.explain.wording import explanation_lines
from emulator.spans import Line, Printable


@dataclass(frozen=True, repr=False)
class Explanation(Findings, Printable):
    """The figures behind a decision. It prints as an account of them."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"request": self.request.to_dict()}

    def _lines(self, width: int) -> list[Line]:
        return explanation_lines(self, width)
