"""A topology as CSV or GraphML, from which our readers get the same nodes, order and links."""

import io
import re

from emulator.errors import InputError
from emulator.formats.tables.listing import node_in
from emulator.formats.tables.spreadsheet import csv_bytes
from emulator.formats.text.numbers import shown
from emulator.formats.topologies.draft import natural_key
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

    graph: networkx.Graph[str] = networkx.Graph()
    axes = ("longitude", "latitude") if topology.geographic else ("x", "y")
    for name in topology.nodes:
        if _NOT_IN_XML.search(name):
            cause = "its name holds a character that XML cannot; export it as CSV"
            raise InputError(f"node {shown(name)}", cause)
        position = map(float, topology.positions.get(name, ()))
        graph.add_node(name, **dict(zip(axes, position, strict=False)))
    for link in topology.links:
        known = {"length_km": link.length_km, "wavelengths": link.wavelengths}
        given = {key: value for key, value in known.items() if value is not None}
        graph.add_edge(topology.nodes[link.a], topology.nodes[link.b], **given)
    data = io.BytesIO()
    networkx.write_graphml_xml(graph, data, named_key_ids=True)
    return data.getvalue()
