"""JSON that gives each node its neighbours, as `{"A": ["B", "C"]}` or `{"A": {"B": 120}}`."""

from collections.abc import Iterator
from typing import Any

from emulator.errors import InputError
from emulator.formats.tables.vocabulary import TARGET
from emulator.formats.text.jsontext import node_name
from emulator.formats.text.numbers import shown
from emulator.formats.topologies import attributes
from emulator.formats.topologies.draft import Draft

_NEIGHBOURS = ("neighbours", "neighbors", "connectednodes", "adjacent", "adjacency", "adj")
_NAMES = ("id", "node", "name", "neighbour", "neighbor", *TARGET.known)


def is_neighbour_list(document: dict[str, Any]) -> bool:
    """Most of the names inside must be nodes too, or any JSON would pass."""
    try:
        nodes = _nodes(document)
        named = [name for node in nodes.values() for name, _ in _neighbours(node, "")]
    except InputError:
        return False
    return bool(named) and 2 * sum(name in nodes for name in named) >= len(named)


def read_neighbour_list(document: dict[str, Any], draft: Draft) -> None:
    nodes = _nodes(document)
    for name, node in nodes.items():
        known = node if _inner(node) is not node else {}
        attributes.add_node(draft, name, known, f"{draft.place}, node {shown(name)}")
    for name, node in nodes.items():
        place = f"{draft.place}, node {shown(name)}"
        for other, known in _neighbours(node, place):
            if other not in draft:
                draft.add_node(other, place)
                draft.note_once("some nodes appear only as neighbours")
            if not isinstance(known, dict):
                draft.note_once("took the number beside each neighbour as the length in km")
                known = {"length": known}
            attributes.add_link(draft, name, other, known, place)


def _nodes(document: dict[str, Any]) -> dict[str, Any]:
    """Each node's entry, by name."""
    nodes, beside = document.get("nodes"), _inner(document)
    if isinstance(nodes, list) and all(isinstance(node, dict) for node in nodes):
        if isinstance(beside, list) and len(beside) == len(nodes):  # networkx's adjacency_data
            nodes = [node | {"adjacency": adj} for node, adj in zip(nodes, beside, strict=True)]
        return {_name(node, ""): node for node in nodes}
    if isinstance(nodes, dict) and beside is document:
        beside = nodes
    if not isinstance(beside, dict):
        return {}
    return {node_name(name, ""): node for name, node in beside.items()}


def _inner(entry: Any) -> Any:
    """The neighbours that an entry holds under a key, or else the entry itself."""
    inner = (
        attributes.first(attributes.folded(entry), _NEIGHBOURS) if isinstance(entry, dict) else None
    )
    return entry if inner is None else inner


def _name(entry: dict[str, Any], place: str) -> str:
    return node_name(attributes.first(attributes.folded(entry), _NAMES), place)


def _neighbours(node: Any, place: str) -> Iterator[tuple[str, Any]]:
    """Each neighbour, with the link's attributes or its length."""
    neighbours = _inner(node)
    if isinstance(neighbours, dict):
        neighbours = [list(pair) for pair in neighbours.items()]
    if not isinstance(neighbours, list):
        raise InputError(place, "expected a list of neighbours")
    for entry in neighbours:
        if isinstance(entry, dict):
            known = {key: value for key, value in entry.items() if key not in _NAMES}
            yield _name(entry, place), known
        elif isinstance(entry, list) and len(entry) == 2:
            yield node_name(entry[0], place), entry[1]
        else:
            yield node_name(entry, place), {}
