"""What `shadow` learns from past requests and from the network's state: a price for each link.

A *gap* is the number of free slots on one wavelength of one link.
The constants were fitted as docs/background/shadow.md describes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, signed
from emulator.network.state import UNREACHABLE, Network

PARTNERS = 6  # of a link; a fixed number, so that a hub does not cost its degree squared

_REVIEW_EVERY = 32  # requests
_MEMORY = 256  # reviews
_SIZES_EVERY = 8192  # requests

_USABLE_WEIGHT = 0.51  # in a gap's value; the rest is its plain number of slots
_OWN_FILL = 0.51  # the weight of a link's own fill; the rest is the whole network's
_SCALE, _SCALE_GROWTH = 0.22, 0.59
_STEEPNESS, _STEEPNESS_GROWTH = 1.38, 0.44
_SCALE_BY_DEVIATION = 1.28
_MOST_SCARCITY = 0.66  # below 1, so that an overloaded link still takes its own traffic
_OVERLAP = 0.77
_MESH_OVERLAP, _CORRIDOR_OVERLAP = 0.4, 0.65
_ENOUGH_PATHS = 1024  # to tell a corridor from a mesh
_CROWDING = 1.14
_PARTNER_WEIGHT = 0.4
_EVEN_SPREAD = 0.6  # no even range of sizes has a greater deviation ÷ mean
_LEAST_PRICE = 1e-6  # so that an idle network routes by hops

Floats = NDArray[np.float64]

# The entries of `Demand.means`.
SIZE, DISTANCE, SIZE_SQUARED = range(3)


class Demand(NamedTuple):
    """The requests seen so far, whether or not they were accepted."""

    seen: NDArray[np.int64]  # one number
    means: Floats
    sizes: Floats  # by β: a fading count
    usable: Floats  # by gap: what such requests would fill of it, as a share of a frame's
    value: Floats  # by T + gap, in slots; the first T entries let a request overdraw a gap


class Links(NamedTuple):
    """By pool. Sums fade, and are over the shortest paths of the requests seen."""

    lit: Floats  # wavelengths
    is_down: NDArray[np.bool_]  # at the latest review
    mean_used: Floats  # slots
    fill: Floats  # the mean share of its room that is taken, or left in useless scraps
    offered: Floats  # Σ β
    surplus: Floats  # the same, discounted by the prices of each path's other links
    price: Floats  # of one slot, in slots of future traffic
    partner: NDArray[np.uint32]  # [pool, rank]: the links that its traffic most often goes on by
    shared: Floats  # [pool, rank]: Σ β that crosses both
    reliance: Floats  # [pool, rank]: the share of the partner's price that rests on this link


def build_demand(network: Network) -> Demand:
    gaps = np.arange(network.slots + 1.0)
    return Demand(
        seen=np.zeros(1, np.int64),
        means=np.ones(3),
        sizes=np.zeros(len(gaps)),
        usable=gaps / network.slots,
        value=np.pad(gaps, (network.slots, 0)),
    )


def build_links(network: Network) -> Links:
    pools = len(network.used)
    return Links(
        lit=np.count_nonzero(network.free, axis=1).astype(np.float64),
        is_down=np.zeros(pools, np.bool_),
        mean_used=np.zeros(pools),
        fill=np.zeros(pools),
        offered=np.zeros(pools),
        surplus=np.zeros(pools),
        price=np.full(pools, _LEAST_PRICE),
        partner=np.zeros((pools, PARTNERS), np.uint32),
        shared=np.zeros((pools, PARTNERS)),
        reliance=np.zeros((pools, PARTNERS)),
    )


@inline
def deviation(means: Floats) -> float:
    """The standard deviation of the requests' sizes."""
    return math.sqrt(max(0.0, means[SIZE_SQUARED] - means[SIZE] ** 2))


@inline
def skew(means: Floats) -> float:
    """Above 0 for a mix of many small requests and a few large ones."""
    return max(0.0, float(deviation(means) / means[SIZE]) - _EVEN_SPREAD)


@inline
def freedom(network: Network) -> float:
    """Fades the finer terms where there are few wavelengths: they would only cause detours."""
    return 1 - 1 / network.wavelengths


@inline
def learn(
    demand: Demand, links: Links, network: Network, source: int, target: int, slots: int
) -> None:
    if network.distance[source, target] == UNREACHABLE:
        return
    demand.seen[0] += 1
    seen = demand.seen[0]
    step = max(1 / seen, 1 / (_MEMORY * _REVIEW_EVERY))
    means = demand.means
    means[SIZE] += step * (slots - means[SIZE])
    means[SIZE_SQUARED] += step * (slots * slots - means[SIZE_SQUARED])
    means[DISTANCE] += step * (network.distance[source, target] - means[DISTANCE])
    demand.sizes[slots] += 1
    if seen & (seen - 1) == 0 or seen % _SIZES_EVERY == 0:
        _review_sizes(demand, network.slots)
    _follow_shortest_path(links, network, source, target, slots)
    if seen % _REVIEW_EVERY == 0:
        # A short memory at first, to forget the empty network.
        _review_links(demand, links, network, max(3 / (seen // _REVIEW_EVERY + 2), 1 / _MEMORY))


@inline
def _review_sizes(demand: Demand, frame: int) -> None:
    """Work out the slots that arrivals would fill in each gap, up to the first that is too big."""
    sizes, usable = demand.sizes, demand.usable
    total = 0.0
    for size in range(frame + 1):
        total += sizes[size]
    for gap in range(frame + 1):
        filled = 0.0
        for size in range(1, gap + 1):
            filled += sizes[size] * (size + usable[gap - size])
        usable[gap] = filled / total
    for gap in range(frame + 1):
        usable[gap] /= usable[frame]
        demand.value[frame + gap] = gap + _USABLE_WEIGHT * (frame * usable[gap] - gap)
        sizes[gap] /= 2


@inline
def _cheapest_step(links: Links, network: Network, node: int, target: int) -> int:
    """The cheapest fibre that leads nearer to the target. Every price is below 1."""
    best, least = 0, math.inf
    for port in range(network.first_port[node], network.first_port[node + 1]):
        fibre = signed(network.fibre_out[port])
        nearer = network.distance[target, network.neighbour[port]] < network.distance[target, node]
        pool = fibre >> network.pool_shift
        price = links.price[pool] + links.is_down[pool] if nearer else math.inf
        if price < least:
            best, least = fibre, price
    return best


@inline
def _follow_shortest_path(
    links: Links, network: Network, source: int, target: int, slots: int
) -> None:
    node, total = source, 0.0
    while node != target:
        fibre = _cheapest_step(links, network, node, target)
        total += links.price[fibre >> network.pool_shift]
        node = signed(network.head[fibre])
    node, previous = source, -1
    while node != target:
        fibre = _cheapest_step(links, network, node, target)
        pool = fibre >> network.pool_shift
        links.offered[pool] += slots
        links.surplus[pool] += slots / (1 + _CROWDING * (total - links.price[pool]))
        if previous >= 0:
            _count_shared(links, pool, previous, slots)
            _count_shared(links, previous, pool, slots)
        node, previous = signed(network.head[fibre]), pool


@inline
def _count_shared(links: Links, pool: int, other: int, slots: int) -> None:
    """A newcomer wears down the weakest partner's count, and takes its place once that is gone."""
    weakest = 0
    for rank in range(PARTNERS):
        if links.partner[pool, rank] == other:
            links.shared[pool, rank] += slots
            return
        if links.shared[pool, rank] < links.shared[pool, weakest]:
            weakest = rank
    if links.shared[pool, weakest] < slots:
        links.partner[pool, weakest] = other
        links.reliance[pool, weakest] = 0.0
    links.shared[pool, weakest] = abs(links.shared[pool, weakest] - slots)


@inline
def _review_links(demand: Demand, links: Links, network: Network, step: float) -> None:
    pools = len(links.price)
    mean_fill = 0.0
    for pool in range(pools):
        room, free = 0.0, 0
        for wavelength in range(network.wavelengths):
            room += demand.usable[network.free[pool, wavelength]]
            free += network.free[pool, wavelength]
        # A link that is down only looks full, and must not be dear once it is repaired.
        links.is_down[pool] = free + network.used[pool] < links.lit[pool] * network.slots
        if not links.is_down[pool]:
            links.fill[pool] += step * (1 - room / links.lit[pool] - links.fill[pool])
            links.mean_used[pool] += step * (network.used[pool] - links.mean_used[pool])
        mean_fill += links.fill[pool] / pools

    per_wavelength = network.slots * demand.means[SIZE] / demand.means[SIZE_SQUARED]
    scale = _SCALE * math.exp(_SCALE_BY_DEVIATION * deviation(demand.means) / network.slots)
    openness = _openness(demand, links)
    for pool in range(pools):
        excess = links.fill[pool] - mean_fill
        fill = mean_fill + _OWN_FILL * freedom(network) * max(excess, excess * openness)
        surplus = (links.surplus[pool] + 1) / (links.offered[pool] + 1)
        scarcity = _scarcity(max(0.0, fill), links.lit[pool] * per_wavelength, scale)
        discount = 1 - _OVERLAP * _overlap(links, pool)
        links.price[pool] = _LEAST_PRICE + scarcity * surplus * discount

    for pool in range(pools):
        for rank in range(PARTNERS):
            other = links.partner[pool, rank]
            share = links.shared[pool, rank] / (links.offered[other] + 1)
            links.reliance[pool, rank] = _PARTNER_WEIGHT * freedom(network) * math.sqrt(share)
            links.shared[pool, rank] *= 1 - step
    for pool in range(pools):
        links.offered[pool] *= 1 - step
        links.surplus[pool] *= 1 - step


@inline
def _scarcity(fill: float, circuits: float, scale: float) -> float:
    """The traffic lost for each slot taken. As in Erlang's formula, big links can run fuller."""
    when_full = scale * circuits**_SCALE_GROWTH
    scarcity: float = when_full * fill ** (_STEEPNESS * circuits**_STEEPNESS_GROWTH)
    return min(scarcity, _MOST_SCARCITY)


@inline
def _overlap(links: Links, pool: int) -> float:
    """The chance that two paths on this link share the next too, so that one loss counts twice."""
    chance = 0.0
    for rank in range(PARTNERS):
        chance += (links.shared[pool, rank] / (links.offered[pool] + 1)) ** 2
    return chance / 2  # a link has two ends


@inline
def _openness(demand: Demand, links: Links) -> float:
    """1 in a mesh and 0 in a corridor, where weaving between cheap links only breaks continuity."""
    if demand.seen[0] < _ENOUGH_PATHS:
        return 1.0
    overlap, offered = 0.0, 0.0
    for pool in range(len(links.price)):
        overlap += links.offered[pool] * _overlap(links, pool)
        offered += links.offered[pool]
    openness = (_CORRIDOR_OVERLAP - overlap / offered) / (_CORRIDOR_OVERLAP - _MESH_OVERLAP)
    return min(max(openness, 0.0), 1.0)
