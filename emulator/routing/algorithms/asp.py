"""Available shortest path: the fewest hops over links with room for the request."""

from typing import NamedTuple

from emulator.network.state import Network
from emulator.routing.policy import Choice, Context, Search
from emulator.routing.search.shortest import shortest_of_all


class Asp(NamedTuple):
    nothing: int = 0  # numba cannot tell empty tuples apart

    def choose(
        self, network: Network, search: Search, source: int, target: int, slots: int
    ) -> Choice:
        return shortest_of_all(network, search, search.allowed, source, target, slots)


def build(context: Context) -> Asp:
    return Asp()
