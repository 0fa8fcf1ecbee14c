"""The k shortest loop-free paths of a pair, by Yen's method, found when first needed.

Paths of equal length come in the order of their nodes, read from the source. networkx takes
milliseconds a pair, and a 1,000-node network has a million pairs.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import allocating, signed
from emulator.network.state import Network

_FAR = 2**62
_NODE_BITS = 14  # a heap entry is one integer: the estimated length, then the node

# A pair's entry in `paths` is its number of paths, whether that is all of them, and then each
# path as its hops followed by its fibres.
HEADER = 2


class Candidates(NamedTuple):
    k: int  # 0 if the user listed the paths, so that none is to be found
    entry: NDArray[np.uint32]  # [source, target]: where its entry starts; 0 if it has none yet
    paths: NDArray[np.uint32]
    filled: NDArray[np.int64]  # one number: how much of `paths` is in use
    length: NDArray[np.int64]  # by link, from 1 up; whole numbers, so that ties are exact
    remoteness: NDArray[np.int64]  # [node, node]: shortest lengths, each row filled when needed
    onward: NDArray[np.int64]  # scratch, by node: its length to the target
    closed: NDArray[np.uint8]  # scratch, by fibre; all 0 between searches
    found: NDArray[np.uint32]  # scratch, [rank, hop]: the best paths so far, and one on trial
    sizes: NDArray[np.int64]  # scratch, [rank]: (length, hops, the hop where it left its parent)


def _allocate(network: Network, k: int, paths: NDArray[np.uint32], length: list[int]) -> Candidates:
    nodes = len(network.distance)
    return Candidates(
        k=k,
        entry=np.zeros((nodes, nodes), np.uint32),
        paths=paths,
        filled=np.ones(1, np.int64),
        length=np.array(length, np.int64),
        remoteness=np.zeros((nodes, nodes), np.int64),
        onward=np.zeros(nodes, np.int64),
        closed=np.zeros(len(network.head), np.uint8),
        found=np.zeros((k + 1, nodes), np.uint32),
        sizes=np.zeros((k + 1, 3), np.int64),
    )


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


@allocating
def find_paths(store: Candidates, network: Network, source: int, target: int, wanted: int) -> None:
    """Write the pair's entry, with its `wanted` shortest paths."""
    found, sizes, trial = store.found, store.sizes, store.k
    count = rank = signed(0)
    if _finish_trial(store, network, source, target, signed(0), signed(0), signed(_FAR)):
        count = _rank_trial(store, network, count, wanted)
    while rank < min(count, wanted - 1):
        node, root_length = source, signed(0)
        for hop in range(sizes[rank, 1]):
            # Deviations before a path left its parent were tried from the parent.
            if hop >= sizes[rank, 2]:
                for other in range(rank + 1):
                    if _shared_hops(store, rank, other) >= hop:
                        store.closed[found[other, hop]] = 1
                longest = sizes[wanted - 1, 0] if count == wanted else _FAR
                if _finish_trial(store, network, node, target, hop, root_length, longest):
                    count = _rank_trial(store, network, count, wanted)
            _close_node(store, network, node, 1)
            found[trial, hop] = found[rank, hop]
            root_length += store.length[found[rank, hop] >> 1]
            node = network.head[found[rank, hop]]
        for hop in range(sizes[rank, 1]):
            _close_node(store, network, network.head[found[rank, hop] ^ 1], 0)
        rank += 1
    _remember(store, source, target, count, wanted == store.k or count < wanted)


@allocating
def _close_node(store: Candidates, network: Network, node: int, closed: int) -> None:
    for port in range(network.first_port[node], network.first_port[node + 1]):
        store.closed[network.fibre_out[port]] = closed


@allocating
def _shared_hops(store: Candidates, one: int, other: int) -> int:
    hop, most = 0, min(store.sizes[one, 1], store.sizes[other, 1])
    while hop < most and store.found[one, hop] == store.found[other, hop]:
        hop += 1
    return hop


@allocating
def _rank_trial(store: Candidates, network: Network, count: int, wanted: int) -> int:
    """Put the path on trial in its place among the best, and return how many those now are."""
    found, sizes, trial = store.found, store.sizes, store.k
    place = signed(0)
    while place < count and sizes[place, 0] <= sizes[trial, 0]:
        if sizes[place, 0] == sizes[trial, 0]:
            fork = _shared_hops(store, place, trial)
            if fork == sizes[trial, 1]:
                return count
            if network.head[found[trial, fork]] < network.head[found[place, fork]]:
                break
        place += 1
    count = min(count + 1, wanted)
    for rank in range(count - 1, place - 1, -1):
        moved = trial if rank == place else rank - 1
        for hop in range(sizes[moved, 1]):
            found[rank, hop] = found[moved, hop]
        for column in range(3):
            sizes[rank, column] = sizes[moved, column]
    return count


@allocating
def _finish_trial(
    store: Candidates,
    network: Network,
    start: int,
    target: int,
    hop: int,
    root_length: int,
    longest: int,
) -> bool:
    """Complete the path on trial from `start`, over open fibres, if it can be short enough."""
    estimate = store.remoteness[start]
    if estimate[target] == 0:
        for node in range(len(estimate)):
            store.onward[node] = 0
        _label(store, network, estimate, store.onward, start, signed(-1), signed(_FAR))
    _label(store, network, store.onward, estimate, target, start, longest - root_length)
    if store.onward[start] == _FAR:
        return False
    store.sizes[store.k, 0] = root_length + store.onward[start]
    store.sizes[store.k, 2] = hop
    node = start
    while node != target:
        for port in range(network.first_port[node], network.first_port[node + 1]):
            fibre, other = network.fibre_out[port], network.neighbour[port]
            through = store.onward[other] + store.length[fibre >> 1]
            if not store.closed[fibre] and through == store.onward[node]:
                store.found[store.k, hop] = fibre
                hop += 1
                node = other
                break
    store.sizes[store.k, 1] = hop
    return True


@allocating
def _label(
    store: Candidates,
    network: Network,
    labels: NDArray[np.int64],
    estimate: NDArray[np.int64],
    origin: int,
    goal: int,
    longest: int,
) -> None:
    """A* back from `origin`, until every shortest open path from `goal` to it is labelled.

    With no goal (-1) it labels every node, and takes no fibre for closed.
    """
    for node in range(len(labels)):
        labels[node] = _FAR
    labels[origin] = 0
    heap = [estimate[origin] << _NODE_BITS | origin]
    while heap:
        entry = heapq.heappop(heap)
        node = entry & (2**_NODE_BITS - 1)
        if entry >> _NODE_BITS > longest:
            return
        if node == goal or entry >> _NODE_BITS > labels[node] + estimate[node]:
            continue
        for port in range(network.first_port[node], network.first_port[node + 1]):
            fibre, other = network.fibre_out[port] ^ 1, network.neighbour[port]
            offer = labels[node] + store.length[fibre >> 1]
            is_open = goal < 0 or not store.closed[fibre]
            if is_open and offer < labels[other] and offer + estimate[other] <= longest:
                labels[other] = offer
                heapq.heappush(heap, (offer + estimate[other]) << _NODE_BITS | other)
                if other == goal:
                    longest = offer


@allocating
def _remember(store: Candidates, source: int, target: int, count: int, complete: bool) -> None:
    nodes = len(store.entry)
    if store.filled[0] + HEADER + store.k * nodes > len(store.paths):
        for row in range(nodes):
            for column in range(nodes):
                store.entry[row, column] = 0
        store.filled[0] = 1
    at = store.filled[0]
    store.entry[source, target] = at
    store.paths[at], store.paths[at + 1] = count, complete
    at += HEADER
    for rank in range(count):
        store.paths[at] = store.sizes[rank, 1]
        for hop in range(store.sizes[rank, 1]):
            store.paths[at + 1 + hop] = store.found[rank, hop]
        at += 1 + store.sizes[rank, 1]
    store.filled[0] = at
