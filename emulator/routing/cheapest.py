"""The least-cost path on every wavelength at once, for any way of costing a link.

The search corrects labels outwards from the target, a band of wavelengths at a time, and drops
whatever can no longer beat the best route found. It sweeps the nodes in the order first reached,
so that corrections on different wavelengths travel together; a queue would send each on its own.

Ties: the lowest wavelength wins, then the fewest hops, then the path whose nodes, read from the
source, come first in the topology's order.
"""

import math
from typing import Protocol

from emulator.compiled.jit import compile_method, inline, kernel
from emulator.compiled.lanes import (
    LANES,
    Lanes,
    at_most,
    below,
    first_lane,
    load,
    lowest,
    minimum,
    store,
    where,
)
from emulator.network.state import Network
from emulator.routing.policy import NO_ROUTE, ROUTED, Choice, Search

TIE = 1e-12  # relative, so that the order of summation cannot defeat first-fit
_KEEP_TIES = 1 + 1e-9
_TINY = 1e-300  # keeps ties when the best route costs nothing


class LinkCost(Protocol):
    def cost(self, network: Network, pool: int, band: int, slots: int) -> Lanes:
        """The cost of each wavelength of a band on one link: from 0 up, infinite if unusable."""


compile_method(LinkCost.cost)


@kernel
def cost_of(costs: LinkCost, network: Network, pool: int, wavelength: int, slots: int) -> float:
    """One wavelength's cost on one link, as the search sees it."""
    band_costs = costs.cost(network, pool, wavelength // LANES, slots)
    return lowest(where(1 << wavelength % LANES, band_costs, math.inf))


@inline
def cheapest(
    costs: LinkCost,
    network: Network,
    search: Search,
    source: int,
    target: int,
    slots: int,
    floor: float,
) -> Choice:
    """The least-cost route. No link may cost less than `floor`; the higher, the quicker."""
    best = math.inf
    for band in range(network.bands):
        best = _label_band(costs, network, search, source, target, slots, floor, band, best)
    if best == math.inf:
        return Choice(NO_ROUTE, 0, 0, best)

    slack = best * TIE
    band = 0
    while not at_most(load(search.labels, source, band), best + slack):
        band += 1
    wavelength = band * LANES + first_lane(at_most(load(search.labels, source, band), best + slack))

    ranked = False
    while True:
        hops, tied = _walk(costs, network, search, source, target, slots, wavelength, slack, ranked)
        if ranked or not tied or hops == network.distance[source, target]:
            return Choice(ROUTED, wavelength, hops, search.labels[source, wavelength])
        _rank_by_hops(costs, network, search, target, slots, wavelength, slack)
        ranked = True


@inline
def _label_band(
    costs: LinkCost,
    network: Network,
    search: Search,
    source: int,
    target: int,
    slots: int,
    floor: float,
    band: int,
    best: float,
) -> float:
    """Label nodes with their cost to the target, and return the least at the source so far."""
    labels, order, listed, stale = search.labels, search.queue, search.marks, search.stale
    for node in range(len(labels)):
        store(labels, node, band, math.inf)
        listed[node] = 0
    store(labels, target, band, where(search.allowed[band], 0.0, math.inf))
    order[0] = target
    listed[target] = stale[target] = 1
    listed[source] = 1  # but not in the order, since no best path leads on through the source
    count, is_settled = 1, False
    while not is_settled:
        place, is_settled = 0, True
        while place < count:
            node = order[place]
            place += 1
            if not stale[node]:
                continue
            stale[node], is_settled = 0, False
            here = load(labels, node, band)
            bound = best * _KEEP_TIES + _TINY
            if not below(here, bound - floor * network.distance[source, node]):
                continue
            for port in range(network.first_port[node], network.first_port[node + 1]):
                other = network.neighbour[port]
                offer = here + costs.cost(network, network.pool_in[port], band, slots)
                label = load(labels, other, band)
                store(labels, other, band, minimum(offer, label))
                limit = minimum(label, bound - floor * network.distance[source, other])
                # Arithmetic, because the processor cannot predict these as branches.
                useful = below(offer, limit) != 0
                order[count] = other
                count += useful & (listed[other] == 0)
                listed[other] |= useful
                stale[other] |= useful
            best = min(best, lowest(load(labels, source, band)))
    stale[source] = 0
    return best


@inline
def _is_tight(
    costs: LinkCost,
    network: Network,
    search: Search,
    fibre: int,
    slots: int,
    wavelength: int,
    slack: float,
) -> int:
    """1 if a least-cost path to the target starts with this fibre, else 0."""
    band, lane = wavelength >> 4, wavelength & (LANES - 1)
    onward = load(search.labels, network.head[fibre], band)
    through = onward + costs.cost(network, fibre >> network.pool_shift, band, slots)
    limit: float = search.labels[network.head[fibre ^ 1], wavelength] + slack
    return (at_most(through, limit) >> lane) & (limit < math.inf)


@inline
def _walk(
    costs: LinkCost,
    network: Network,
    search: Search,
    source: int,
    target: int,
    slots: int,
    wavelength: int,
    slack: float,
    ranked: bool,
) -> tuple[int, bool]:
    """Follow the labels to the target. Returns the hops, and whether there was any choice."""
    node, hops, choices = source, 0, 0
    # Links that cost nothing can lead in a circle, until the nodes are ranked.
    while node != target and hops < len(search.fibres):
        chosen = 0
        for port in range(network.first_port[node + 1] - 1, network.first_port[node] - 1, -1):
            fibre = network.fibre_out[port]
            tight = _is_tight(costs, network, search, fibre, slots, wavelength, slack)
            if ranked:
                tight &= search.marks[network.neighbour[port]] == search.marks[node] - 1
            chosen += tight * (fibre - chosen)
            choices += tight
        search.fibres[hops] = chosen
        hops += 1
        node = network.head[chosen]
    return hops, choices > hops


@inline
def _rank_by_hops(
    costs: LinkCost,
    network: Network,
    search: Search,
    target: int,
    slots: int,
    wavelength: int,
    slack: float,
) -> None:
    """Mark each node with its fewest hops to the target along least-cost paths."""
    marks, queue = search.marks, search.queue
    for node in range(len(marks)):
        marks[node] = -2
    marks[target] = 0
    queue[0] = target
    done, waiting = 0, 1
    while done < waiting:
        node = queue[done]
        done += 1
        for port in range(network.first_port[node], network.first_port[node + 1]):
            other, fibre = network.neighbour[port], network.fibre_out[port] ^ 1
            if marks[other] < 0 and _is_tight(
                costs, network, search, fibre, slots, wavelength, slack
            ):
                marks[other] = marks[node] + 1
                queue[waiting] = other
                waiting += 1
