"""The paper's "widest shortest path": the greatest width, then the fewest hops. It ignores β."""

from typing import NamedTuple

from emulator.compiled.jit import inline
from emulator.compiled.lanes import load, lowest, maximum, spread, where
from emulator.network.state import Network
from emulator.routing.policy import NO_ROUTE, ROUTED, Choice, Search
from emulator.routing.shortest import shortest_of_all, width


class Wsp(NamedTuple):
    nothing: int = 0  # numba cannot tell empty tuples apart

    def choose(
        self, network: Network, search: Search, source: int, target: int, slots: int
    ) -> Choice:
        # Bisect on width. A search that fails leaves the last route found in place.
        best = Choice(NO_ROUTE, 0, 0, 0.0)
        reached, limit = 0, _width_limit(network, search, source, target)
        trial = limit
        while reached < limit:
            choice = shortest_of_all(network, search, source, target, trial)
            if choice.verdict == ROUTED:
                best, reached = choice, width(network, search, choice)
            else:
                limit = trial - 1
            trial = (reached + limit + 1) // 2
        verdict = ROUTED if reached >= slots else NO_ROUTE
        return Choice(verdict, best.wavelength, best.hops, float(reached))


@inline
def _width_limit(network: Network, search: Search, source: int, target: int) -> int:
    """No path is wider than the widest links at its two ends."""
    limit = 0
    for band in range(network.bands):
        leaving = entering = spread(0.0)
        for port in range(network.first_port[source], network.first_port[source + 1]):
            pool = network.fibre_out[port] >> network.pool_shift
            leaving = maximum(leaving, load(network.free, pool, band))
        for port in range(network.first_port[target], network.first_port[target + 1]):
            entering = maximum(entering, load(network.free, network.pool_in[port], band))
        negated = maximum(leaving * -1.0, entering * -1.0)
        limit = max(limit, -int(lowest(where(search.allowed[band], negated, 0.0))))
    return limit
