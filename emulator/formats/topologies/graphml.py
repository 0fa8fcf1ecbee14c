"""GraphML, as the Topology Zoo, networkx, Gephi and yEd write it."""

from emulator.errors import InputError
from emulator.formats.tables.columns import fold
from emulator.formats.text.xmltext import Element
from emulator.formats.topologies import attributes
from emulator.formats.topologies.draft import Draft

_MOST_DEFAULTS = 100


def read_graphml(root: Element, draft: Draft) -> None:
    # Not networkx's reader, which expands entities and cannot say on which line a fault is.
    graphs = [child for child in root.children if child.tag == "graph"]
    if not graphs:
        raise InputError(root.place, "the GraphML holds no <graph>")
    if len(graphs) > 1:
        draft.notices.append(f"read the first of {len(graphs)} graphs")
    for hyperedge in graphs[0].all("hyperedge"):
        raise InputError(hyperedge.place, "a hyperedge joins more than a link's two nodes")
    draft.directed = graphs[0].attributes.get("edgedefault") == "directed"
    keys = list(root.all("key"))
    names = {key.value("id"): key.attributes.get("attr.name", key.value("id")) for key in keys}
    defaults = {
        names[key.value("id")]: default.text
        for key in keys[:_MOST_DEFAULTS]
        if key.attributes.get("for", "all") in ("edge", "all")
        and (default := key.child("default"))
        and fold(names[key.value("id")]) != "weight"  # Gephi gives every edge a weight of 1
    }
    for node in graphs[0].all("node"):
        if node.child("graph") is None:  # otherwise it is a frame around other nodes
            attributes.add_node(draft, node.value("id"), _data(node, names), node.place)
    for edge in graphs[0].all("edge"):
        known = defaults | _data(edge, names)
        attributes.add_link(draft, edge.value("source"), edge.value("target"), known, edge.place)


def _data(element: Element, names: dict[str, str]) -> dict[str, str]:
    known: dict[str, str] = {}
    entries = [child for child in element.children if child.tag == "data"]
    for drawn in (each for data in entries for each in data.all("NodeLabel", "Geometry")):  # yEd's
        if drawn.tag == "Geometry":
            down = drawn.attributes.get("y", "")
            up = down[1:] if down.startswith("-") else f"-{down}"
            known |= {"x": drawn.attributes.get("x", ""), "y": up}
        elif drawn.text:
            known.setdefault("label", drawn.text)
    for data in entries:
        if data.text:
            key = data.value("key")
            known[names.get(key, key)] = data.text
    return known
