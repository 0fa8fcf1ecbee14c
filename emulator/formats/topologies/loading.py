"""Finds the topology that a user means: a bundled one, a generated one, a file or an object."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from emulator.bundled import bundled_folder
from emulator.errors import InputError, unknown
from emulator.formats.tables.columns import LINK
from emulator.formats.tables.square import Square, matrix_in
from emulator.formats.tables.table import Table, read_table
from emulator.formats.text.decoding import lines_of, read_text
from emulator.formats.text.numbers import shown
from emulator.formats.text.options import DETECT, ReadOptions
from emulator.formats.topologies.draft import Draft
from emulator.formats.topologies.edgelist import read_edge_list
from emulator.formats.topologies.matrix import read_matrix
from emulator.formats.topologies.objects import draft_graph, draft_links
from emulator.formats.topologies.recognise import recognise
from emulator.network.generators import GENERATORS, generate, is_generator
from emulator.network.topology import Topology


def bundled_topologies() -> list[str]:
    return sorted(path.stem for path in bundled_folder("topologies").glob("*.csv"))


def names_file(source: str) -> bool:
    """False for a bundled name or a generator spec, which mean the same in any folder."""
    return source not in bundled_topologies() and not is_generator(source)


def load_topology(source: object, options: ReadOptions = DETECT) -> Topology:
    """Load a bundled name, a generator spec, a file, a networkx graph or a list of links."""
    if isinstance(source, Topology):
        return source
    if isinstance(source, str | os.PathLike):
        return load_named(source, options)[0]
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return draft_graph(source).finish()
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return draft_links(source).finish()
    cause = "give a bundled name, a generator such as ring:8, a file, a networkx graph or a list"
    raise InputError("topology", f"{cause} of links, not {shown(source)}")


def load_named(source: str | os.PathLike[str], options: ReadOptions) -> tuple[Topology, str]:
    """The topology, and in a word or two what it was read from."""
    if isinstance(source, str) and is_generator(source):
        return generate(source), "generated"
    if isinstance(source, str) and not names_file(source):
        return _bundled(source), "bundled"
    path = Path(source)
    if not path.suffix and not os.path.lexists(path):
        names = [*bundled_topologies(), *GENERATORS.values()]
        raise InputError(str(source), "no such file, and " + unknown("topology", path.name, names))
    draft = _draft(path, options)
    return draft.finish(), draft.format


def _bundled(name: str) -> Topology:
    folder = bundled_folder("topologies")
    draft = _draft(folder / f"{name}.csv", DETECT)
    coordinates = folder / "coordinates" / f"{name}.csv"
    if coordinates.exists():
        for row in read_table(lines_of(read_text(coordinates)), str(coordinates)).rows[1:]:
            draft.locate(*row.cells[:3], degrees=True)
    return draft.finish()


def _draft(path: Path, options: ReadOptions) -> Draft:
    draft, table = recognise(path, options)
    if table is not None:
        square = _matrix_in(table, options.topology_format)
        if square is None:
            draft.format = "edge list"
            read_edge_list(table, draft, options)
        else:
            draft.format = "matrix"
            read_matrix(square, draft, options)
    return draft


def _matrix_in(table: Table, chosen: str | None) -> Square | None:
    square = matrix_in(table, LINK, chosen)
    if chosen is None and square is not None and square.could_be_a_list():
        raise InputError(
            table.place(square.rows[0]),
            "these rows could be three links or a 3 × 3 matrix; "
            "set --topology-format edges or --topology-format matrix",
        )
    return square
