"""The physical network: named nodes and the links between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from emulator.errors import InputError, unknown

Demands = Mapping[tuple[str, str], float]
"""Relative traffic weights of ordered (source, target) pairs."""


class Link(NamedTuple):
    """Two fibres, one each way, between the nodes with indices `a` < `b`."""

    a: int
    b: int
    length_km: float | None = None
    wavelengths: int | None = None  # lights only this many of the lowest; None lights them all


@dataclass(frozen=True)
class Topology:
    """A simple graph. Node order is part of it: it numbers pairs and breaks ties between paths."""

    name: str
    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # for drawing
    geographic: bool = False  # positions are (longitude, latitude)
    demands: Demands = field(default_factory=dict)  # those that its file listed
    notices: tuple[str, ...] = ()  # what its reader merged, dropped or assumed

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.nodes)}

    @cached_property
    def fibres(self) -> dict[tuple[int, int], int]:
        """Fibre numbers by (from, to). Link i is fibre 2i from a to b, and 2i + 1 back."""
        numbers = {}
        for number, link in enumerate(self.links):
            numbers[link.a, link.b] = 2 * number
            numbers[link.b, link.a] = 2 * number + 1
        return numbers

    @property
    def has_lengths(self) -> bool:
        return all(link.length_km is not None for link in self.links)

    def require_lengths(self, place: str, purpose: str) -> None:
        missing = [link for link in self.links if link.length_km is None]
        if missing:
            example = f"{self.nodes[missing[0].a]}–{self.nodes[missing[0].b]}"
            raise InputError(
                place,
                f"{purpose} needs the length of every link, and {self.name} has none for "
                f"{len(missing)} of its {len(self.links)}, such as {example}; "
                "add a length_km column, or give the nodes longitudes and latitudes",
            )

    def node(self, name: object, place: str) -> int:
        """The index of a node that the user named at `place`."""
        try:
            return self.index[str(name)]
        except KeyError:
            raise InputError(place, unknown("node", name, self.nodes)) from None

    def link(self, ends: object, place: str) -> int:
        """The index of a link that the user named at `place`, as two names or as "A-B"."""
        pair = ends
        if isinstance(ends, str):
            cuts = [at for at, letter in enumerate(ends) if letter in "-–"]
            pairs = [(ends[:at].strip(), ends[at + 1 :].strip()) for at in cuts]
            # A name may have a dash of its own.
            known = [both for both in pairs if self.index.keys() >= set(both)]
            pair = (known or pairs)[0] if len(known or pairs) == 1 else None
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(place, f"a link is named by the nodes at its ends, not {ends!r:.80}")
        a, b = (self.node(name, place) for name in pair)
        if (a, b) not in self.fibres:
            raise InputError(place, f"no link joins {self.nodes[a]!r} and {self.nodes[b]!r}")
        return self.fibres[a, b] // 2

    def ends(self, link: int) -> tuple[str, str]:
        return self.nodes[self.links[link].a], self.nodes[self.links[link].b]

    def path(self, names: object, place: str) -> tuple[int, ...]:
        """The node indices of a loop-free path that the user gave at `place`."""
        if not isinstance(names, list | tuple) or len(names) < 2:
            raise InputError(place, "a path is a list of two or more node names")
        path = tuple(self.node(name, place) for name in names)
        if len(set(path)) < len(path):
            raise InputError(place, "the path visits a node twice")
        for hop in range(len(path) - 1):
            if (path[hop], path[hop + 1]) not in self.fibres:
                ends = f"{str(names[hop])!r} and {str(names[hop + 1])!r}"
                raise InputError(place, f"no link joins {ends}")
        return path

    def components(self) -> list[list[int]]:
        """The connected parts, largest first, each as node indices in order."""
        # Not networkx: every run asks this, and importing it takes longer than a short run.
        neighbours: list[list[int]] = [[] for _ in self.nodes]
        for tail, head in self.fibres:
            neighbours[tail].append(head)
        parts = []
        seen: set[int] = set()
        for start in range(len(self.nodes)):
            if start not in seen:
                seen.add(start)
                part = [start]
                for node in part:
                    fresh = [other for other in neighbours[node] if other not in seen]
                    seen.update(fresh)
                    part += fresh
                parts.append(sorted(part))
        return sorted(parts, key=len, reverse=True)

    def largest_component(self) -> "Topology":
        """The largest connected part, with the positions and demands that lie inside it."""
        renumbered = {old: new for new, old in enumerate(self.components()[0])}
        nodes = tuple(self.nodes[old] for old in renumbered)
        kept = set(nodes)
        return Topology(
            self.name,
            nodes,
            tuple(
                link._replace(a=renumbered[link.a], b=renumbered[link.b])
                for link in self.links
                if link.a in renumbered
            ),
            {name: position for name, position in self.positions.items() if name in kept},
            self.geographic,
            {pair: weight for pair, weight in self.demands.items() if kept.issuperset(pair)},
            self.notices,
        )
