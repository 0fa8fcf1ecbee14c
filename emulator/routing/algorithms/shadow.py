"""Shadow prices: each wavelength of each link costs the future traffic that it would displace.

Costs are in slots of future traffic. docs/background/shadow.md explains the terms and their fit.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel, signed
from emulator.compiled.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    at_least,
    in_lane,
    load,
    look_up,
    maximum,
    minimum,
    spread,
    store,
    where,
)
from emulator.network.state import Network
from emulator.routing.algorithms.shadow_learning import (
    DISTANCE,
    PARTNERS,
    SIZE,
    Demand,
    Links,
    build_demand,
    build_links,
    deviation,
    freedom,
    learn,
    skew,
)
from emulator.routing.policy import (
    DECLINED,
    ROUTED,
    Arrays,
    Choice,
    Context,
    Figures,
    Limits,
    Search,
)
from emulator.routing.search.cheapest import cheapest

_PRESSURE = 0.88  # below 1, so that no price is negative
_JOINING = 1.2
_OPENING = -0.63  # a rebate, too small ever to make a cost negative
_FADE_BY_SKEW = 5.0
_TILT, _TILT_BY_SIZE = 0.16, 0.22
_LENGTH_BONUS, _SIZE_BONUS = 0.2, 0.11
_SKEW_BONUS = 0.5


class _Quotes(NamedTuple):
    """Scratch space for one request, in which nothing is remembered."""

    prices: NDArray[np.float64]  # by pool: of one slot, at this moment
    values: NDArray[np.float64]  # [pool, wavelength]: of the free slots
    costs: NDArray[np.float64]  # [pool, lane], of one band
    band: NDArray[np.int8]  # by pool: which band that is, or -1


class _Request(NamedTuple):
    """The figures that are the same on every link."""

    slots: int
    opening: float  # these three give the cost of the slots left over
    joining: float
    bend: float
    slope: float


class Shadow(NamedTuple):
    demand: Demand
    links: Links
    height: NDArray[np.float64]  # [0, wavelength]: from −½ at the lowest to ½ at the highest
    quotes: _Quotes

    def memory(self) -> Arrays:
        return [*self.demand, *self.links]

    def learn(self, network: Network, source: int, target: int, slots: int) -> None:
        learn(self.demand, self.links, network, source, target, slots)

    def cost(self, network: Network, pool: int, band: int, slots: int) -> Lanes:
        _appraise(self, network, pool, pool + 1)
        for rank in range(PARTNERS):
            other = signed(self.links.partner[pool, rank])
            _appraise(self, network, other, other + 1)
        return _charges(self, network, pool, band, _weigh(self, network, slots))[3]

    def choose(
        self, network: Network, search: Search, source: int, target: int, slots: int
    ) -> Choice:
        _appraise(self, network, signed(0), len(network.used))
        for pool in range(len(network.used)):
            self.quotes.band[pool] = -1
        costs = _CostsOnDemand(self, _weigh(self, network, slots))
        choice = cheapest(costs, network, search, source, target, slots, 0.0)
        worth = _worth(self.demand.means, signed(network.distance[source, target]), slots)
        if choice.verdict == ROUTED and choice.score > worth:
            return Choice(DECLINED, choice.wavelength, choice.hops, choice.score)
        return choice

    def limits(self, network: Network, source: int, target: int, slots: int) -> Limits:
        return Limits(score=_worth(self.demand.means, int(network.distance[source, target]), slots))

    observe = learn

    def limit(self, network: Network, source: int, target: int, slots: int) -> float | None:
        return self.limits(network, source, target, slots).score

    def terms(self, network: Network, pool: int, wavelength: int, slots: int) -> Figures:
        own, onward, tilt, cost = _explain(self, network, pool, wavelength, slots)
        link = {"fill": float(self.links.fill[pool]), "slot price": float(self.quotes.prices[pool])}
        parts = {"own": own, "onward": onward, "tilt": tilt} if cost < math.inf else {}
        return link | parts | {"cost": cost}


class _CostsOnDemand(NamedTuple):
    """The search reads few of a large network's links, but each of those several times."""

    shadow: Shadow
    request: _Request

    def cost(self, network: Network, pool: int, band: int, slots: int) -> Lanes:
        quotes = self.shadow.quotes
        if quotes.band[pool] != band:
            quotes.band[pool] = band
            store(
                quotes.costs, pool, 0, _charges(self.shadow, network, pool, band, self.request)[3]
            )
        return load(quotes.costs, pool, 0)


def build(context: Context) -> Shadow:
    network = context.network
    columns = network.bands * LANES
    height = (np.arange(columns)[np.newaxis] + 0.5) / network.wavelengths - 0.5
    pools = len(network.used)
    values, costs = (aligned_zeros(pools, width, np.float64) for width in (columns, LANES))
    quotes = _Quotes(np.zeros(pools), values, costs, np.zeros(pools, np.int8))
    return Shadow(build_demand(network), build_links(network), height, quotes)


@kernel
def _worth(means: NDArray[np.float64], distance: int, slots: int) -> float:
    """What a request brings: its slots, and a little more if it is long or large."""
    length, size = distance / means[DISTANCE], slots / means[SIZE]
    # A tiny request that opens a wavelength pays for all the tiny ones that will share it.
    allowance = _SKEW_BONUS * skew(means) * means[SIZE]
    return float((slots * size**_SIZE_BONUS + allowance) * length**_LENGTH_BONUS)


@inline
def _weigh(shadow: Shadow, network: Network, slots: int) -> _Request:
    means, frame = shadow.demand.means, network.slots
    weight = deviation(means) / frame * freedom(network) / (1 + _FADE_BY_SKEW * skew(means))
    return _Request(
        slots,
        _OPENING * weight * slots / frame,
        _JOINING * weight,
        -_JOINING * weight / frame,
        _TILT - _TILT_BY_SIZE * (slots - means[SIZE]) / frame,
    )


@inline
def _appraise(shadow: Shadow, network: Network, first: int, stop: int) -> None:
    """Note each link's slot price, which is higher when it is fuller than usual, and its values."""
    links, quotes = shadow.links, shadow.quotes
    for pool in range(first, stop):  # a loop of its own, so that it is vectorised
        excess = (network.used[pool] - links.mean_used[pool]) / (links.lit[pool] * network.slots)
        quotes.prices[pool] = links.price[pool] * (1 + _PRESSURE * freedom(network) * excess)
    value = shadow.demand.value[network.slots :]
    for pool in range(first, stop):
        for band in range(network.bands):
            store(quotes.values, pool, band, look_up(network.free, pool, band, value))


@inline
def _charges(
    shadow: Shadow, network: Network, pool: int, band: int, request: _Request
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The loss on this link, that on its partners, the wavelength's factor, and the cost."""
    links, quotes, slots = shadow.links, shadow.quotes, request.slots
    before = load(quotes.values, pool, band)
    after = look_up(network.free, pool, band, shadow.demand.value[network.slots - slots :])

    # Where sizes vary, a loose fit spoils a gap that a later request would have filled better.
    left = load(network.free, pool, band) - slots
    unused = at_least(network.free, pool, band, network.slots)
    scrap = left * where(unused, request.opening, left * request.bend + request.joining)
    own = (before - after + scrap) * quotes.prices[pool]

    # Traffic that crosses two links can use only the smaller of their gaps.
    onward = spread(0.0)
    for rank in range(PARTNERS):
        other = links.partner[pool, rank]
        lost = minimum(before, maximum(load(quotes.values, other, band), after)) - after
        onward = onward + lost * (links.reliance[pool, rank] * quotes.prices[other])

    # Small requests gather on the low wavelengths, which keeps the high ones whole.
    tilt = load(shadow.height, 0, band) * request.slope + 1.0

    fits = at_least(network.free, pool, band, slots)
    return own, onward, tilt, where(fits, (own + onward) * tilt, math.inf)


@kernel
def _explain(
    shadow: Shadow, network: Network, pool: int, wavelength: int, slots: int
) -> tuple[float, float, float, float]:
    band, lane = divmod(wavelength, LANES)
    cost = shadow.cost(network, pool, band, slots)
    own, onward, tilt, _ = _charges(shadow, network, pool, band, _weigh(shadow, network, slots))
    return in_lane(own, lane), in_lane(onward, lane), in_lane(tilt, lane), in_lane(cost, lane)
