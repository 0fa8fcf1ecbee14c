"""The fewest-hop path over links with enough free slots, on every wavelength at once.

Masks of wavelengths spread from both ends until they meet, one hop a round, on whichever side has
fewer nodes to spread from. A wavelength is dropped once it is shut in on either side.

Ties: the lowest wavelength wins, then the path whose nodes, read from the source, come first in
the topology's order.
"""

import math

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, signed
from emulator.compiled.lanes import ALL_LANES, LANES, at_least, first_lane
from emulator.network.state import Network
from emulator.routing.policy import NO_ROUTE, ROUTED, Choice, Search
from emulator.routing.search.rows import FROM_SOURCE, FROM_TARGET, pool_at, row_of

_DISTANT, _DETOUR = 5, 1  # hops

Masks = NDArray[np.int64]  # by band: the wavelengths to try


@inline
def shortest(
    network: Network,
    search: Search,
    masks: Masks,
    source: int,
    target: int,
    slots: int,
    most_hops: int,
) -> Choice:
    """The shortest route within `most_hops` with `slots` free throughout on one wavelength."""
    choice = Choice(NO_ROUTE, 0, 0, math.inf)
    distance = signed(network.distance[source, target])
    # Between distant nodes, a look along the near-shortest paths usually saves flooding the rest.
    bound = min(most_hops, distance + _DETOUR) if distance >= _DISTANT else most_hops
    while True:
        for band in range(network.bands):
            if bound < distance or not masks[band]:
                continue
            lanes, hops, visits = _meet(network, search, masks, source, target, slots, band, bound)
            if lanes:
                wavelength = band * LANES + first_lane(lanes)
                _mark(network, search, target, first_lane(lanes), hops, visits)
                _walk(network, search, source, slots, wavelength, hops)
                choice, bound = Choice(ROUTED, wavelength, hops, float(hops)), hops - 1
        if choice.hops or bound == most_hops:
            return choice
        bound = most_hops


@inline
def shortest_of_all(
    network: Network, search: Search, masks: Masks, source: int, target: int, slots: int
) -> Choice:
    return shortest(network, search, masks, source, target, slots, len(search.fibres) - 1)


@inline
def width(network: Network, search: Search, choice: Choice) -> int:
    """The fewest free slots on any link of the route just found."""
    fewest = network.slots
    for hop in range(choice.hops):
        pool = search.fibres[hop] >> network.pool_shift
        fewest = min(fewest, network.free[pool, choice.wavelength])
    return fewest


@inline
def _visit(node: int, side: int, depth: int, lanes: int) -> int:
    """One integer, which says that these lanes first reached a node in `depth` hops."""
    return (row_of(node, side) << 16 | depth) << LANES | lanes


@inline
def _unpack(visit: int) -> tuple[int, int, int, int]:
    row = visit >> 16 + LANES & 0xFFFF
    return row >> 1, row & 1, visit >> LANES & 0xFFFF, visit & ALL_LANES


@inline
def _meet(
    network: Network,
    search: Search,
    masks: Masks,
    source: int,
    target: int,
    slots: int,
    band: int,
    most_hops: int,
) -> tuple[int, int, int]:
    """The lanes that meet first (0 if none does), in how many hops, and after how many visits."""
    reached, fresh, visits, lanes = search.reached, search.fresh, search.visits, masks[band]
    for node in range(len(reached)):
        reached[node] = 0
        fresh[node] = 0
    reached[target], reached[source] = lanes << FROM_TARGET * LANES, lanes << FROM_SOURCE * LANES
    visits[0] = _visit(target, signed(FROM_TARGET), signed(0), lanes)
    visits[1] = _visit(source, signed(FROM_SOURCE), signed(0), lanes)
    (start, end), resting, filled = (0, 1), (1, 2), 2  # each side's latest round of visits
    for hops in range(1, most_hops + 1):
        if resting[1] - resting[0] < end - start:
            (start, end), resting = resting, (start, end)
        _, side, depth, _ = _unpack(visits[start])
        touched = 0
        for place in range(start, end):
            node, _, _, spreading = _unpack(visits[place])
            for port in range(network.first_port[node], network.first_port[node + 1]):
                other = network.neighbour[port]
                fits = at_least(network.free, pool_at(network, port, side), band, slots)
                new = spreading & lanes & fits & ~(reached[other] >> side * LANES)
                search.queue[touched] = other
                touched += (new != 0) & (fresh[other] == 0)
                fresh[other] |= new
        goal = target if side == FROM_SOURCE else source
        start, met, moving = filled, 0, 0
        for place in range(touched):
            node = signed(search.queue[place])
            in_range = depth + network.distance[goal, node] < most_hops
            new, fresh[node] = fresh[node] * in_range, 0
            visits[filled] = _visit(node, side, depth + 1, new)
            filled += in_range
            reached[node] |= new << side * LANES
            met |= reached[node] & reached[node] >> LANES
            moving |= new
        end, lanes = filled, lanes & moving
        if met or not lanes:
            return met, hops, filled
    return 0, 0, 0


@inline
def _mark(network: Network, search: Search, target: int, lane: int, hops: int, visits: int) -> None:
    """Give each node the hops that would be left if the route passed through it, or else -1."""
    marks = search.marks
    for node in range(len(marks)):
        marks[node] = -1
    for place in range(visits):
        node, side, depth, lanes = _unpack(search.visits[place])
        left = hops - depth if side == FROM_SOURCE else depth
        may_pass = (lanes >> lane) & (network.distance[target, node] <= left)
        marks[node] += may_pass * (left - marks[node])


@inline
def _walk(
    network: Network, search: Search, source: int, slots: int, wavelength: int, hops: int
) -> None:
    """Follow the marks. Those from the source's side can lead to dead ends, which it leaves."""
    node, hop = source, 0
    while hop < hops:
        chosen = -1
        for port in range(network.first_port[node + 1] - 1, network.first_port[node] - 1, -1):
            fibre = signed(network.fibre_out[port])
            fits = network.free[fibre >> network.pool_shift, wavelength] >= slots
            is_next = fits & (search.marks[network.neighbour[port]] == hops - hop - 1)
            chosen += is_next * (fibre - chosen)
        if chosen >= 0:
            search.fibres[hop] = chosen
            node, hop = signed(network.head[chosen]), hop + 1
        else:
            search.marks[node] = -1
            node, hop = signed(network.head[search.fibres[hop - 1] ^ 1]), hop - 1
