"""Finds the topology that a user means: a bundled one, a generated one, a file or an object."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from emulator.bundled import bundled_folder
from emulator.errors import InputError, unknown
from emulator.formats.draft import Draft
from emulator.formats.edgelist import read_edge_list
from emulator.formats.objects import draft_graph, draft_links
from emulator.formats.options import DETECT, ReadOptions
from emulator.formats.table import read_table
from emulator.formats.text import decode_file, lines_of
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
    if isinstance(source, str) and not names_file(source):
        return generate(source) if is_generator(source) else _bundled(source)
    if isinstance(source, str | os.PathLike):
        return _file(Path(source), options)
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return draft_graph(source).finish()
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return draft_links(source).finish()
    cause = "give a bundled name, a generator such as ring:8, a file, a networkx graph or a list"
    raise InputError("topology", f"{cause} of links, not a {type(source).__name__}")


def _bundled(name: str) -> Topology:
    return _file(bundled_folder("topologies") / f"{name}.csv", DETECT)


def _file(path: Path, options: ReadOptions) -> Topology:
    if not path.suffix and not os.path.lexists(path):
        names = [*bundled_topologies(), *GENERATORS.values()]
        raise InputError(str(path), "no such file, and " + unknown("topology", path.name, names))
    text = decode_file(path, options)
    draft = Draft(path.stem, str(path), text.notices)
    read_edge_list(read_table(lines_of(text.content), str(path)), draft)
    return draft.finish()
