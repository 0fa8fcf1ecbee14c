"""The fewest-hop path over links with enough free slots, on every wavelength at once.

The search spreads masks of wavelengths outwards from the target, one hop a round.

Ties: the lowest wavelength wins, then the path whose nodes, read from the source, come first in
the topology's order.
"""

import math

from emulator.compiled.jit import inline, signed
from emulator.compiled.lanes import ALL_LANES, LANES, at_least, first_lane
from emulator.network.state import Network
from emulator.routing.policy import NO_ROUTE, ROUTED, Choice, Search

_DISTANT, _DETOUR = 5, 1  # hops


@inline
def shortest(
    network: Network, search: Search, source: int, target: int, slots: int, most_hops: int
) -> Choice:
    """The shortest route within `most_hops` with `slots` free throughout on one wavelength."""
    choice = Choice(NO_ROUTE, 0, 0, math.inf)
    distance = signed(network.distance[source, target])
    # Between distant nodes, a look along the near-shortest paths usually saves flooding the rest.
    bound = min(most_hops, distance + _DETOUR) if distance >= _DISTANT else most_hops
    while True:
        for band in range(network.bands):
            if bound < distance:
                break
            hops, lane = _search_band(network, search, source, target, slots, band, bound)
            if hops:
                choice = Choice(ROUTED, band * LANES + lane, hops, float(hops))
                bound = hops - 1
        if choice.hops or bound == most_hops:
            return choice
        bound = most_hops


@inline
def shortest_of_all(
    network: Network, search: Search, source: int, target: int, slots: int
) -> Choice:
    return shortest(network, search, source, target, slots, len(search.fibres) - 1)


@inline
def width(network: Network, search: Search, choice: Choice) -> int:
    """The fewest free slots on any link of the route just found."""
    fewest = network.slots
    for hop in range(choice.hops):
        pool = search.fibres[hop] >> network.pool_shift
        fewest = min(fewest, network.free[pool, choice.wavelength])
    return fewest


@inline
def _leaving(network: Network, source: int, band: int, slots: int) -> int:
    """The wavelengths with room on some link out of the source. No other is worth a search."""
    lanes = 0
    for port in range(network.first_port[source], network.first_port[source + 1]):
        lanes |= at_least(network.free, network.fibre_out[port] >> network.pool_shift, band, slots)
    return lanes


@inline
def _search_band(
    network: Network,
    search: Search,
    source: int,
    target: int,
    slots: int,
    band: int,
    most_hops: int,
) -> tuple[int, int]:
    reached, fresh, visits = search.reached, search.fresh, search.visits
    for node in range(len(reached)):
        reached[node] = 0
        fresh[node] = 0
    reached[target] = search.allowed[band]
    visits[0] = target << LANES | search.allowed[band] & _leaving(network, source, band, slots)
    search.rounds[0] = 0
    start, end = 0, 1
    for hops in range(1, most_hops + 1):
        search.rounds[hops] = end
        touched = 0
        for visit in range(start, end):
            node, lanes = visits[visit] >> LANES, visits[visit] & ALL_LANES
            for port in range(network.first_port[node], network.first_port[node + 1]):
                other = network.neighbour[port]
                fits = at_least(network.free, network.pool_in[port], band, slots)
                new = lanes & fits & ~reached[other]
                search.queue[touched] = other
                touched += (new != 0) & (fresh[other] == 0)
                fresh[other] |= new
        if fresh[source]:
            lane = first_lane(fresh[source])
            _walk(network, search, source, slots, band, lane, hops)
            return hops, lane
        start = end
        for place in range(touched):
            node = search.queue[place]
            visits[end] = node << LANES | fresh[node]
            in_range = hops + network.distance[source, node] <= most_hops
            end += in_range
            reached[node] |= fresh[node] * in_range
            fresh[node] = 0
        if start == end:
            break
    return 0, 0


@inline
def _walk(
    network: Network, search: Search, source: int, slots: int, band: int, lane: int, hops: int
) -> None:
    node = source
    for hop in range(hops):
        # Forget the latest round, so that the nodes still marked are nearer the target.
        left = hops - hop
        if hop:
            for visit in range(search.rounds[left], search.rounds[left + 1]):
                search.reached[search.visits[visit] >> LANES] &= ~search.visits[visit]
        chosen = 0
        for port in range(network.first_port[node + 1] - 1, network.first_port[node] - 1, -1):
            fibre = network.fibre_out[port]
            fits = at_least(network.free, fibre >> network.pool_shift, band, slots)
            nearer = ((fits & search.reached[network.neighbour[port]]) >> lane) & 1
            chosen += nearer * (fibre - chosen)
        search.fibres[hop] = chosen
        node = network.head[chosen]
