"""What every routing algorithm is given, and what it answers."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import compile_method
from emulator.compiled.lanes import ALL_LANES, LANES, aligned_zeros
from emulator.network.state import Network

# An algorithm's verdict. If it turned a route down, its choice still describes that route.
ROUTED = 0
NO_ROUTE = 1  # it has proved that no path has enough free slots on an allowed wavelength
TOO_LONG = 2
DECLINED = 3  # for a reason of its own


class Choice(NamedTuple):
    verdict: int
    wavelength: int
    hops: int  # the route is `search.fibres[:hops]`
    score: float  # what the algorithm ranks routes by


class Search(NamedTuple):
    """The wavelengths on offer, room for the answer, and scratch space."""

    allowed: NDArray[np.int64]  # by band: the mask of wavelengths that are not struck off
    fibres: NDArray[np.uint32]
    labels: NDArray[np.float64]  # [row, lane], two rows a node; all infinite between searches
    order: NDArray[np.uint32]  # the rows in use, with room for one that is written but not counted
    listed: NDArray[np.uint8]  # by row: is in `order`; all 0 between searches
    stale: NDArray[np.uint8]  # by row: has a label to pass on; all 0 between searches
    marks: NDArray[np.int32]  # by node
    reached: NDArray[np.uint32]  # by node: a mask, or one for each end
    fresh: NDArray[np.uint32]  # by node: a mask
    visits: NDArray[np.int64]  # room for each node to be reached once on each lane from each end
    queue: NDArray[np.uint32]  # nodes, with room for one that is written but not counted


def build_search(network: Network) -> Search:
    nodes = len(network.distance)
    labels = aligned_zeros(2 * nodes, LANES, np.float64)
    labels.fill(np.inf)
    return Search(
        allowed=np.full(network.bands, ALL_LANES, np.int64),
        fibres=np.zeros(nodes, np.uint32),
        labels=labels,
        order=np.zeros(2 * nodes + 1, np.uint32),
        listed=np.zeros(2 * nodes, np.uint8),
        stale=np.zeros(2 * nodes, np.uint8),
        marks=np.zeros(nodes, np.int32),
        reached=np.zeros(nodes, np.uint32),
        fresh=np.zeros(nodes, np.uint32),
        visits=np.zeros(2 * nodes * LANES + 1, np.int64),
        queue=np.zeros(nodes + 2, np.uint32),
    )


def allowed_wavelengths(search: Search, wavelengths: int) -> NDArray[np.int64]:
    """1 for each wavelength on offer, and 0 for each that is struck off."""
    flags: NDArray[np.int64] = search.allowed[:, np.newaxis] >> np.arange(LANES) & 1
    return flags.ravel()[:wavelengths]


class Policy(Protocol):
    """A built-in algorithm: a named tuple of its tables, whose methods are compiled.

    One that costs links also has `terms(network, pool, wavelength, slots)`, which Python calls
    for the named figures behind a link's cost.
    """

    def choose(
        self, network: Network, search: Search, source: int, target: int, slots: int
    ) -> Choice:
        """Pick a route on an allowed wavelength. Asking again gives the same answer."""


class Learner(Policy, Protocol):
    def observe(self, network: Network, source: int, target: int, slots: int) -> None:
        """Learn from an arrival. Called once for each request, before `choose`."""


compile_method(Policy.choose)
compile_method(Learner.observe)
