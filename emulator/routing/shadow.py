"""Shadow prices: each wavelength of each link costs the future traffic that it would displace.

Costs are in slots of future traffic. docs/shadow.md explains the terms and how they were fitted.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel
from emulator.compiled.lanes import (
    LANES,
    Lanes,
    aligned_zeros,
    at_least,
    load,
    lowest,
    maximum,
    minimum,
    spread,
    store,
    where,
)
from emulator.network.state import Network
from emulator.routing.cheapest import cheapest
from emulator.routing.policy import DECLINED, ROUTED, Choice, Search
from emulator.routing.shadow_learning import (
    DISTANCE,
    PARTNERS,
    SIZE,
    SIZE_SQUARED,
    Demand,
    Links,
    build_demand,
    build_links,
    learn,
)

_CONVEXITY = 0.6
_PARTNER_CONVEXITY = 1.0
_LOOSE_FIT = 0.75
_TILT = 0.25
_TILT_BY_SIZE = 0.3
_LENGTH_BONUS = 0.1
_SIZE_BONUS = 0.14


class _Quotes(NamedTuple):
    """One request's costs, worked out once because the search reads each several times."""

    costs: NDArray[np.float64]  # [pool, wavelength]

    def cost(self, network: Network, pool: int, band: int, slots: int) -> Lanes:
        return load(self.costs, pool, band)


class Shadow(NamedTuple):
    demand: Demand
    links: Links
    height: NDArray[np.float64]  # [0, wavelength]: from −½ at the lowest to ½ at the highest
    quotes: _Quotes

    def observe(self, network: Network, source: int, target: int, slots: int) -> None:
        learn(self.demand, self.links, network, source, target, slots)

    def cost(self, network: Network, pool: int, band: int, slots: int) -> Lanes:
        own, onward, tilt = _parts(self, network, pool, band, slots)
        return where(at_least(network.free, pool, band, slots), (own + onward) * tilt, math.inf)

    def choose(
        self, network: Network, search: Search, source: int, target: int, slots: int
    ) -> Choice:
        least = spread(math.inf)
        for pool in range(len(network.used)):
            for band in range(network.bands):
                costs = self.cost(network, pool, band, slots)
                store(self.quotes.costs, pool, band, costs)
                least = minimum(least, costs)
        floor = lowest(minimum(least, slots))
        choice = cheapest(self.quotes, network, search, source, target, slots, floor)
        worth = _worth(self.demand.means, int(network.distance[source, target]), slots)
        if choice.verdict == ROUTED and choice.score > worth:
            return Choice(DECLINED, choice.wavelength, choice.hops, choice.score)
        return choice

    def limit(self, network: Network, source: int, target: int, slots: int) -> float:
        """The most that this request may cost."""
        return _worth(self.demand.means, int(network.distance[source, target]), slots)

    def terms(self, network: Network, pool: int, wavelength: int, slots: int) -> dict[str, float]:
        own, onward, tilt, cost = _explain(self, network, pool, wavelength, slots)
        link = {"fill": float(self.links.fill[pool]), "slot price": float(self.links.price[pool])}
        parts = {"own": own, "onward": onward, "tilt": tilt} if cost < math.inf else {}
        return link | parts | {"cost": cost}


def build_shadow(network: Network) -> Shadow:
    columns = network.bands * LANES
    height = (np.arange(columns)[np.newaxis] + 0.5) / network.wavelengths - 0.5
    quotes = _Quotes(aligned_zeros(len(network.used), columns, np.float64))
    return Shadow(build_demand(network), build_links(network), height, quotes)


@kernel
def _worth(means: NDArray[np.float64], distance: int, slots: int) -> float:
    """What a request brings: its slots, and a little more if it is long or large."""
    length, size = distance / means[DISTANCE], slots / means[SIZE]
    return float(slots * length**_LENGTH_BONUS * size**_SIZE_BONUS)


@inline
def _parts(
    shadow: Shadow, network: Network, pool: int, band: int, slots: int
) -> tuple[Lanes, Lanes, Lanes]:
    """The loss on this link, the loss on its partners, and the factor for the wavelength."""
    links, means, per_slot = shadow.links, shadow.demand.means, 1 / network.slots
    lumpiness = min(means[SIZE_SQUARED] / means[SIZE] * per_slot, 0.7)
    variety = math.sqrt(max(0.0, means[SIZE_SQUARED] - means[SIZE] ** 2)) * per_slot
    before = load(network.free, pool, band)
    after = before - slots

    bend = _CONVEXITY * lumpiness
    lost = ((before + after) * (bend * per_slot) + (1 - bend)) * slots
    unused = at_least(network.free, pool, band, network.slots)
    own = (lost + where(unused, 0.0, after * (_LOOSE_FIT * variety))) * links.price[pool]

    bend = _PARTNER_CONVEXITY * lumpiness
    onward = spread(0.0)
    for rank in range(PARTNERS):
        through = minimum(
            before, maximum(load(network.free, links.partner[pool, rank], band), after)
        )
        lost = ((through + after) * (bend * per_slot) + (1 - bend)) * (through - after)
        onward = onward + lost * links.partner_price[pool, rank]

    slope = _TILT - _TILT_BY_SIZE * (slots - means[SIZE]) * per_slot
    return own, onward, load(shadow.height, 0, band) * slope + 1.0


@kernel
def _explain(
    shadow: Shadow, network: Network, pool: int, wavelength: int, slots: int
) -> tuple[float, float, float, float]:
    band, lane = wavelength // LANES, 1 << wavelength % LANES
    own, onward, tilt = _parts(shadow, network, pool, band, slots)
    return (
        lowest(where(lane, own, math.inf)),
        lowest(where(lane, onward, math.inf)),
        lowest(where(lane, tilt, math.inf)),
        lowest(where(lane, shadow.cost(network, pool, band, slots), math.inf)),
    )
