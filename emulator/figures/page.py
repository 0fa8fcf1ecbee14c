"""Pages and tables in HTML, which ask the network for nothing and keep users' text as text."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from emulator.text import printable

_HERE = Path(__file__).parent


class TextTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1  # how many of the first columns are names rather than figures


class Picture(NamedTuple):
    title: str
    caption: str
    svg: bytes
    is_wide: bool = False

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


def filled(template: Path, /, **values: Any) -> str:
    """A template may extend page.html.jinja, and import the macros of parts.html.jinja."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, _HERE]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(value),
    )
    return environment.get_template(template.name).render(values)


def notebook_table(heading: str, table: TextTable, notes: Sequence[str] = ()) -> str:
    return filled(_HERE / "notebook.html.jinja", heading=heading, table=table, notes=notes)
