"""Tells a file's format from its content, and hands it to that format's reader."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.formats.tables.table import Row, Table, read_table
from emulator.formats.text.decoding import decode_file, lines_of
from emulator.formats.text.jsontext import parse_json
from emulator.formats.text.numbers import shown
from emulator.formats.text.options import ReadOptions
from emulator.formats.text.xmltext import parse_xml
from emulator.formats.topologies.draft import Draft
from emulator.formats.topologies.gml import read_gml
from emulator.formats.topologies.gnpy import read_gnpy
from emulator.formats.topologies.graphml import read_graphml
from emulator.formats.topologies.net2plan import read_net2plan
from emulator.formats.topologies.nodelink import read_node_link
from emulator.formats.topologies.sndlib import read_sndlib_native, read_sndlib_xml

_HEAD = 2**16
_COMMENTS = r"(?:\s++|#.*+)*+"
_GML = re.compile(
    _COMMENTS + r'(?:\w++\s++(?:"[^"]*+"|[0-9.]++)' + _COMMENTS + r")*+graph\s*+\[", re.I
)
_SNDLIB = re.compile(_COMMENTS + r"(?:\?SNDlib|(?:META|NODES)\s*+\()")
_JSON = re.compile(r"(?:\s++|//.*+)*+(?:\{|\[\s*+(?:[\[\]{]|\Z))")
_XML = re.compile(r"\s*+<[?!A-Za-z]")
_LOG = re.compile(r'\s*+\{[^\n]*"holding"')


def recognise(
    path: Path, options: ReadOptions, names: Collection[str] = ()
) -> tuple[Draft, Table | None]:
    """A filled draft; or an empty one and a table, whose meaning depends on who asks."""
    text, notices = decode_file(path, options, names)
    file, head = str(path), text[:_HEAD]
    draft = Draft(path.stem, file, notices)
    if not text.strip():
        raise InputError(file, "the file is empty")
    if _LOG.match(head):
        raise InputError(file, "this is a log of requests; replay it with --trace")
    if _JSON.match(head):
        document = parse_json(text, file)
        if isinstance(document, list) and document and isinstance(document[0], list):
            return draft, _table_of(document, file)
        _read_json(document, draft)
    elif _XML.match(head):
        _read_xml(text, draft)
    elif _SNDLIB.match(head):
        draft.format = "SNDlib native"
        read_sndlib_native(text, draft)
    elif _GML.match(head) or (path.suffix.lower() == ".gml" and "," not in head):
        draft.format = "GML"
        read_gml(text, draft)
    else:
        return draft, read_table(lines_of(text), file)
    return draft, None


def _read_json(document: Any, draft: Draft) -> None:
    if isinstance(document, list):
        document = {"links": document}
    document = document.get("gnpy-network-topology:topology", document)
    keys = list(document) if isinstance(document, dict) else []
    if "elements" in keys and "connections" in keys:
        draft.format = "GNPy"
        read_gnpy(document, draft)
    elif {"links", "edges", "demands"}.intersection(keys):
        draft.format = "node-link JSON"
        read_node_link(document, draft)
    else:
        raise InputError(
            draft.place,
            "this JSON is not a network: it needs 'nodes' with 'links' or 'edges', or GNPy's "
            f"'elements' and 'connections', and its keys are {shown(keys)}",
        )


def _read_xml(text: str, draft: Draft) -> None:
    root = parse_xml(text, draft.place)
    if root.tag == "graphml":
        draft.format = "GraphML"
        read_graphml(root, draft)
    elif root.tag == "network" and root.child("networkStructure"):
        draft.format = "SNDlib XML"
        read_sndlib_xml(root, draft)
    elif root.tag == "network" and any(map(root.child, ("node", "layer", "physicalTopology"))):
        draft.format = "Net2Plan"
        read_net2plan(root, draft)
    else:
        cause = f"this XML, with root {shown(root.tag)}, is not GraphML, SNDlib or Net2Plan"
        raise InputError(root.place, cause)


def _table_of(rows: list[Any], file: str) -> Table:
    """A matrix or a list of links, written as a JSON list of lists."""
    table = Table(file, " ", [], [], unit="row")
    for number, cells in enumerate(rows, 1):
        row = Row(number, [])
        if not (cells and isinstance(cells, list)) or any(
            isinstance(c, list | dict) for c in cells
        ):
            raise InputError(table.place(row), "expected a list of names and numbers")
        row.cells.extend("" if cell is None else str(cell) for cell in cells)
        table.rows.append(row)
    return table
