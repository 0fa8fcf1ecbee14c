"""Edge lists: a link a row."""

from emulator.formats.attributes import length_km
from emulator.formats.columns import LINK, find_columns
from emulator.formats.draft import Draft
from emulator.formats.table import Table


def read_edge_list(table: Table, draft: Draft) -> None:
    draft.ordered = False
    columns = find_columns(table.rows[0].cells, LINK, table.file)
    rows = table.rows[1:] if "source" in columns else table.rows
    if "source" not in columns:
        columns = {"source": 0, "target": 1, "length": 2}
    for row in rows:
        place = table.place(row)
        cell = {k: row.cells[i] for k, i in columns.items() if i < len(row.cells) and row.cells[i]}
        for end in (cell["source"], cell["target"]):
            if end not in draft:
                draft.add_node(end, place)
        km = length_km(draft, "km", cell["length"], place) if "length" in cell else None
        draft.add_link(cell["source"], cell["target"], place, km, cell.get("wavelengths"))
