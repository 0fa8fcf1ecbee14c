"""Whole-number lengths of links, whose sums rank paths by one measure and then by another."""

import math

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import kernel
from emulator.errors import InputError
from emulator.network.state import Network
from emulator.network.topology import Topology

_LONGEST = 2**47  # of a path, since the search packs a length and a node in one integer


def link_lengths(network: Network, topology: Topology, weight: str, ties: str) -> list[int]:
    lengths = _metres(topology) if weight == "km" else [1] * len(topology.links)
    if sum(lengths) > _LONGEST:
        raise InputError("params.weight", "the links are too long to rank by km")
    if ties in ("order", weight):
        return lengths

    def longest_path(values: list[float] | list[int]) -> float:
        return sum(sorted(values, reverse=True)[: len(topology.nodes)])

    divisor = math.gcd(*lengths)
    lengths = [length // divisor for length in lengths]
    unit = int(_LONGEST // (longest_path(lengths) + 1))
    second = _metres(topology) if ties == "km" else edge_betweenness(network).tolist()
    scale = _exact_scale(max(0, unit - len(topology.nodes)) / longest_path(second))
    return [a * max(unit, 1) + round(b * scale) for a, b in zip(lengths, second, strict=True)]


def _metres(topology: Topology) -> list[int]:
    return [max(1, round((link.length_km or 0) * 1000)) for link in topology.links]


def _exact_scale(most: float) -> float:
    """A factor up to `most` with many small divisors, so that equal sums of fractions tie."""
    scale, divisor = 1, 2
    while math.lcm(scale, divisor) <= most:
        scale, divisor = math.lcm(scale, divisor), divisor + 1
    return min(scale, most)


def edge_betweenness(network: Network) -> NDArray[np.float64]:
    """By link: the pairs whose fewest-hop paths cross it, each pair split evenly over its paths.

    networkx takes seconds over a thousand nodes.
    """
    crossings = np.zeros(len(network.head) // 2)
    paths, beyond = np.zeros((2, len(network.distance)))
    for distance in network.distance:
        _add_crossings(network, distance, np.argsort(distance), paths, beyond, crossings)
    return crossings / 2


@kernel
def _add_crossings(
    network: Network,
    distance: NDArray[np.uint16],
    nearest_first: NDArray[np.intp],
    paths: NDArray[np.float64],
    beyond: NDArray[np.float64],
    crossings: NDArray[np.float64],
) -> None:
    """Brandes's method, for the paths from one node."""
    for node in nearest_first:
        paths[node], beyond[node] = distance[node] == 0, 0.0
        for port in range(network.first_port[node], network.first_port[node + 1]):
            if distance[network.neighbour[port]] < distance[node]:
                paths[node] += paths[network.neighbour[port]]
    for node in nearest_first[::-1]:
        for port in range(network.first_port[node], network.first_port[node + 1]):
            other = network.neighbour[port]
            if distance[other] < distance[node]:
                share = paths[other] / paths[node] * (1 + beyond[node])
                crossings[network.fibre_out[port] >> 1] += share
                beyond[other] += share
