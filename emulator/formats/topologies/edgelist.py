"""Edge lists: a link a row."""

import ast
import math
import unicodedata

from emulator.errors import InputError
from emulator.formats.tables.columns import LINK, fold
from emulator.formats.tables.listing import Listing, find_listing, node_in
from emulator.formats.tables.table import Table
from emulator.formats.text.decoding import clean_name
from emulator.formats.text.numbers import amount, shown
from emulator.formats.text.options import ReadOptions
from emulator.formats.topologies import attributes
from emulator.formats.topologies.draft import Draft, TrafficOnlyError
from emulator.text import counted, some

_NO_LENGTH = ("na", "n/a", "#n/a", "nan", "null", "none", "-", "?")
_TRAFFIC_COLUMNS = ("demand", "traffic", "offeredtraffic", "erlang", "volume")


def read_edge_list(table: Table, draft: Draft, options: ReadOptions) -> None:
    insisted = options.topology_format == "edges"
    listing = find_listing(table, LINK, "length", draft.notices, counts=not insisted)
    _settle_columns(listing, draft, insisted)
    column = listing.columns.get("length")
    unit = fold(listing.header[column]) if listing.header and column is not None else "km"
    mark = listing.decimal_mark("length", options.decimal, draft.notices)
    named = node_in if _is_numbered(listing) else clean_name
    order: dict[str, float] = {}
    for row, (place, cells) in zip(listing.rows, listing.records(), strict=True):
        ends = {end: named(cells[end]) for end in ("source", "target") if end in cells}
        for end, name in ends.items():
            if name not in draft:
                draft.add_node(name, place)
                order[name] = math.inf
            if f"{end}_order" in cells:
                order[name] = amount(cells[f"{end}_order"], f"{end}_order", place)
        length = cells.get("length", "-")
        if len(ends) < 2:
            if "source_order" not in cells:  # which is how an export lists a node with no link
                raise InputError(place, "a link needs both a source and a target")
        elif length[0] == "{" and not listing.header:
            known = _literal(" ".join(row.cells[2:]), place)
            attributes.add_link(draft, ends["source"], ends["target"], known, place)
        else:
            km = None
            if length.lower() not in _NO_LENGTH:
                km = attributes.length_km(draft, unit, length, place, mark)
            lit = cells.get("wavelengths")
            wavelengths = None if lit is None else amount(lit, "wavelengths", place, mark)
            draft.add_link(ends["source"], ends["target"], place, km, wavelengths)
    _check_counts(listing, draft)
    _note_likely_slips(list(order), draft)
    draft.sort_nodes(order)


def _is_numbered(listing: Listing) -> bool:
    """Whether 3.0 can only mean node 3. Our own exports mean every name as it is written."""
    ends = listing.columns["source"], listing.columns["target"]
    cells = {row.cells[end] for row in listing.rows for end in ends if end < len(row.cells)}
    return "source_order" not in listing.columns and all(node_in(c).isdigit() for c in cells)


def _settle_columns(listing: Listing, draft: Draft, insisted: bool) -> None:
    names = list(map(fold, listing.header))
    if {"time", "holding"} <= set(names) and not insisted:
        raise InputError(draft.place, "this is a trace of requests, not a topology; use --trace")
    if "length" not in listing.columns:
        for column, name in enumerate(names):
            if name.endswith(("lengthkm", "distancekm", "inkm")):
                listing.columns.setdefault("length", column)
    if "length" not in listing.columns and not insisted:
        for name in listing.other_columns():
            if fold(name).startswith(_TRAFFIC_COLUMNS):
                raise TrafficOnlyError(draft.place, f"it has a {shown(name)} column", "edges")
    if ignored := listing.other_columns():
        draft.notices.append(f"ignored the columns {some([shown(name) for name in ignored])}")


def _note_likely_slips(names: list[str], draft: Draft) -> None:
    """A list has no roll of nodes to check against, so a typing slip makes a new node."""
    spellings: dict[str, list[str]] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().replace(" ", "").rstrip(".")
        spellings.setdefault(plain.lstrip("0"), []).append(shown(name))
    if alike := [" and ".join(group[:2]) for group in spellings.values() if len(group) > 1]:
        draft.notices.append(f"nearly equal names stay different nodes: {some(alike)}")
    words = [shown(name) for name in names if not name.isdigit()]
    if 0 < 4 * len(words) <= len(names):
        draft.notices.append(f"the nodes are numbered, except {some(words)}")


def _literal(text: str, place: str) -> dict[object, object]:
    """The attributes that networkx's write_edgelist puts after each pair."""
    try:
        value = ast.literal_eval(text) if len(text) < 2000 and "\\" not in text else None
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise InputError(place, f"cannot read the attributes {shown(text)}")
    return value


def _check_counts(listing: Listing, draft: Draft) -> None:
    """Leading counts are the one sign that a list has lost its last rows."""
    rows, place = len(listing.rows), listing.table.place(listing.rows[-1])
    if not listing.counts or listing.counts == [rows]:
        return
    nodes, links = [*listing.counts, rows][:2]
    if links > rows and links != 2 * rows:
        cause = f"the file promises {counted(links, 'link')} and ends after {rows}"
        raise InputError(place, f"{cause}; is it cut short?")
    if rows not in (links, 2 * links):
        draft.notices.append(f"the file promises {counted(links, 'link')} and lists {rows}")
    if nodes > len(draft) and len(listing.counts) == 1:
        cause = f"the file starts with the count {nodes}, but ends after {len(draft)} nodes"
        raise InputError(place, f"{cause} and {counted(rows, 'link')}; is it cut short?")
    if nodes != len(draft):
        draft.notices.append(f"the file promises {nodes} nodes and its links join {len(draft)}")
