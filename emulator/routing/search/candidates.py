"""Each pair's candidate paths: those that the user listed, or the k shortest when first needed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline
from emulator.network.state import Network
from emulator.routing.search.k_shortest import PathFinder, build_path_finder, k_shortest

# A pair's entry in `paths` is its number of paths, whether that is all of them, and then each
# path as its hops followed by its fibres.
HEADER = 2


class Candidates(NamedTuple):
    k: int  # 0 if the user listed the paths, so that none is to be found
    entry: NDArray[np.uint32]  # [source, target]: where its entry starts; 0 if it has none yet
    paths: NDArray[np.uint32]
    filled: NDArray[np.int64]  # one number: how much of `paths` is in use
    finder: PathFinder


def _allocate(network: Network, k: int, paths: NDArray[np.uint32], length: list[int]) -> Candidates:
    entry = np.zeros(network.distance.shape, np.uint32)
    return Candidates(k, entry, paths, np.ones(1, np.int64), build_path_finder(network, k, length))


def shortest_candidates(
    network: Network, k: int, length: list[int], room: int = 2**25
) -> Candidates:
    """Paths are remembered in `room` words. When those fill, all are forgotten and found anew."""
    largest_entry = HEADER + k * len(network.distance)
    return _allocate(network, k, np.zeros(room + largest_entry + 1, np.uint32), length)


def listed_candidates(
    network: Network, listed: dict[tuple[int, int], list[list[int]]]
) -> Candidates:
    """Exactly the given paths, as fibres, for each (source, target)."""
    words = [0, 0, 1]  # a spare word, then the entry of the pairs that have no path
    starts = {}
    for pair, paths in listed.items():
        starts[pair] = len(words)
        words += [len(paths), 1]
        for fibres in paths:
            words += [len(fibres), *fibres]
    candidates = _allocate(network, 0, np.array(words, np.uint32), [])
    candidates.entry[:] = 1
    for pair, start in starts.items():
        candidates.entry[pair] = start
    return candidates


@inline
def find_paths(store: Candidates, network: Network, source: int, target: int, wanted: int) -> None:
    """Write the pair's entry, with its `wanted` shortest paths."""
    finder, nodes = store.finder, len(store.entry)
    count = k_shortest(finder, network, source, target, wanted)
    if store.filled[0] + HEADER + store.k * nodes > len(store.paths):
        for row in range(nodes):
            for column in range(nodes):
                store.entry[row, column] = 0
        store.filled[0] = 1
    at = store.filled[0]
    store.entry[source, target] = at
    store.paths[at], store.paths[at + 1] = count, wanted == store.k or count < wanted
    at += HEADER
    for rank in range(count):
        store.paths[at] = finder.hops[rank]
        for hop in range(finder.hops[rank]):
            store.paths[at + 1 + hop] = finder.found[rank, hop]
        at += 1 + finder.hops[rank]
    store.filled[0] = at
