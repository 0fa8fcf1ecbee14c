"""Node-link JSON, as networkx, d3, TopoHub and Flex Net Sim write it."""

from typing import Any

from emulator.errors import InputError
from emulator.formats.tables.columns import DEMAND, SOURCE, TARGET
from emulator.formats.text.jsontext import node_name, records
from emulator.formats.text.numbers import shown
from emulator.formats.topologies import attributes
from emulator.formats.topologies.draft import Draft


def read_node_link(document: dict[str, Any], draft: Draft) -> None:
    file = draft.place
    draft.directed = document.get("directed") is True
    nodes = document.get("nodes", [])
    if isinstance(nodes, list):
        nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    keys = []
    for index, (place, node) in enumerate(records(nodes, "nodes", file)):
        keys.append(_key(node.get("id", node.get("name", index)), place))
        attributes.add_node(draft, keys[-1], node, place)
    # d3 and early networkx point at a node by its position in the list.
    by_position = not any(key.lstrip("-").isdigit() for key in keys)

    def ends(known: dict[str, Any], place: str) -> list[str]:
        found = []
        for side, names in (("source", SOURCE), ("target", TARGET)):
            value = attributes.first(known, names)
            if value is None:
                raise InputError(place, f"this entry has no {side}")
            if by_position and type(value) is int and 0 <= value < len(keys):
                value = keys[value]
            found.append(_key(value, place))
            if not keys and found[-1] not in draft:
                draft.add_node(found[-1], place)
        return found

    what = "links" if document.get("links") or "edges" not in document else "edges"
    for place, link in records(document.get(what, []), what, file):
        source, target = ends(attributes.folded(link), place)
        attributes.add_link(draft, source, target, link, place)
    graph = document.get("graph")
    demands = document.get("demands", graph.get("demands") if isinstance(graph, dict) else None)
    if isinstance(demands, dict):
        demands = _flattened(demands, file)
    for place, demand in records(demands or [], "demands", file):
        known = attributes.folded(demand)
        source, target = ends(known, place)
        weight = attributes.first(known, DEMAND["weight"])
        if weight is None:
            raise InputError(
                place, f"the demand from {shown(source)} to {shown(target)} has no weight"
            )
        draft.add_demand(source, target, weight, place)
    if not keys:
        draft.sort_nodes({})


def _key(value: object, place: str) -> str:
    if isinstance(value, list) and value:  # networkx writes a grid's node (0, 1) as a list
        return f"({', '.join(node_name(part, place) for part in value)})"
    return node_name(value, place)


def _flattened(demands: dict[str, Any], file: str) -> list[dict[str, Any]]:
    for source, row in demands.items():
        if not isinstance(row, dict):
            raise InputError(f"{file}, demands of {shown(source)}", "expected weights by target")
    return [
        {"source": source, "target": target, "weight": weight}
        for source, row in demands.items()
        for target, weight in row.items()
    ]
