"""What a user's algorithm sees, and what it answers."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError
from emulator.network.state import Network
from emulator.network.topology import Topology
from emulator.routing.policy import Search, allowed_wavelengths

if TYPE_CHECKING:
    import networkx

Function = TypeVar("Function", bound=Callable[..., Any])


class Arrival(NamedTuple):
    """The request to route. An on-line algorithm does not know how long it will hold."""

    source: str
    target: str
    slots: int


class Route(NamedTuple):
    path: Sequence[str | int]
    wavelength: int


def link_cost(function: Function) -> Function:
    """Mark an algorithm that only costs the links, and leaves the search to Slotwave.

    It returns an array with a cost for each link, or for each link and wavelength.
    """
    function.is_link_cost = True  # type: ignore[attr-defined]
    return function


class NetworkView:
    """The network as it stands, read-only. In simplex, each direction counts as a link."""

    def __init__(self, network: Network, search: Search, topology: Topology) -> None:
        self._network, self._search, self._topology = network, search, topology
        self.nodes = topology.nodes
        self.wavelengths = network.wavelengths
        self.slots = network.slots
        fibres = range(0, len(network.head), 1 << network.pool_shift)
        self.links = tuple(
            (self.nodes[network.head[fibre ^ 1]], self.nodes[network.head[fibre]])
            for fibre in fibres
        )
        lengths = [topology.links[fibre // 2].length_km for fibre in fibres]
        self.length_km = _read_only(np.array(lengths, np.float64))
        self._shortest_paths = lru_cache(2**16)(self._find_paths)

    @property
    def free(self) -> NDArray[np.int64]:
        """Free slots by [link, wavelength]; 0 where it is unlit, or struck off for this request."""
        allowed = allowed_wavelengths(self._search, self.wavelengths)
        return _read_only(self._network.free[:, : self.wavelengths] * allowed)

    @property
    def load(self) -> NDArray[np.float64]:
        """Each link's used slots ÷ (W·T)."""
        return _read_only(self._network.used / (self.wavelengths * self.slots))

    @cached_property
    def graph(self) -> "networkx.Graph[str]":
        """A frozen networkx graph. Each edge has its `link` number and its `length_km`."""
        import networkx

        graph: networkx.Graph[str] = networkx.Graph()
        if not self._network.pool_shift:
            graph = networkx.DiGraph()
        graph.add_nodes_from(self.nodes)
        for link, (a, b) in enumerate(self.links):
            graph.add_edge(a, b, link=link, length_km=float(self.length_km[link]))
        networkx.freeze(graph)
        return graph

    def links_of(self, path: Sequence[str | int]) -> list[int]:
        """The numbers of a path's links, as rows of `free` and `load`."""
        hops = pairwise(self._topology.path(list(path), "path"))
        return [self._topology.fibres[hop] >> self._network.pool_shift for hop in hops]

    def distance(self, source: str, target: str) -> int:
        """Hops in the empty network."""
        ends = (self._topology.node(name, "distance") for name in (source, target))
        return int(self._network.distance[tuple(ends)])

    def paths(self, source: str, target: str, k: int) -> tuple[tuple[str, ...], ...]:
        """The k loop-free paths with the fewest hops."""
        if k < 1:
            raise InputError("paths", f"k should be 1 or more, not {k}")
        return self._shortest_paths(str(source), str(target), k)

    def _find_paths(self, source: str, target: str, k: int) -> tuple[tuple[str, ...], ...]:
        import networkx

        found = networkx.shortest_simple_paths(self.graph, source, target)
        return tuple(map(tuple, islice(found, k)))


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    """These are copies, so writing could do no harm, but it would not do what was meant."""
    array.flags.writeable = False
    return array
