"""A topology as CSV or GraphML, from which our readers get the same nodes, order and links."""

import io
import re

from emulator.errors import InputError
from emulator.formats.output.graph import as_graph
from emulator.formats.tables.safe_csv import csv_bytes
from emulator.formats.text.names import natural_key, node_in
from emulator.formats.text.numbers import shown
from emulator.network.topology import Topology

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def topology_csv(topology: Topology) -> bytes:
    """An edge list. Columns for node order appear only where the names would sort otherwise."""
    nodes = topology.nodes
    linked = {end for link in topology.links for end in link[:2]}
    rows: list[dict[str, object]] = [
        {
            "source": nodes[a],
            "target": nodes[b],
            "length_km": int(km) if km is not None and float(km).is_integer() else km,
            "wavelengths": wavelengths,
            "source_order": a,
            "target_order": b,
        }
        for a, b, km, wavelengths in topology.links
    ]
    rows += [{"source": name, "source_order": n} for n, name in enumerate(nodes) if n not in linked]
    columns = ["source", "target", "length_km"]
    if any(link.wavelengths is not None for link in topology.links):
        columns.append("wavelengths")
    if len(linked) < len(nodes) or list(nodes) != sorted(map(node_in, nodes), key=natural_key):
        columns += ["source_order", "target_order"]
    return csv_bytes([columns, *([row.get(column) for column in columns] for row in rows)])


def topology_graphml(topology: Topology) -> bytes:
    import networkx

    for name in filter(_NOT_IN_XML.search, topology.nodes):
        cause = "its name holds a character that XML cannot; export it as CSV"
        raise InputError(f"node {shown(name)}", cause)
    data = io.BytesIO()
    networkx.write_graphml_xml(as_graph(topology), data, named_key_ids=True)
    return data.getvalue()
