"""Where each node of a topology goes in a drawing."""

import math

import numpy as np
from numpy.typing import NDArray

from emulator.network.topology import Topology

Points = NDArray[np.float64]
_MOST_NODES_RELAXED = 200
_PIVOTS = 50


def has_map(topology: Topology) -> bool:
    return 2 * len(topology.positions) >= len(topology.nodes)


def layout(topology: Topology) -> Points:
    """An (x, y) row for each node: the file's own, if it places at least half of them."""
    if not has_map(topology):
        return _by_hop_distance(topology)
    unknown = (math.nan, math.nan)
    points = np.array([topology.positions.get(name, unknown) for name in topology.nodes], float)
    if topology.geographic:  # a degree of longitude shrinks away from the equator
        points[:, 0] *= max(0.3, math.cos(math.radians(np.nanmean(points[:, 1]))))
    _place_the_rest(topology, points)
    return points


def _place_the_rest(topology: Topology, points: Points) -> None:
    """Put each node that has no position near its neighbours, or in a row underneath."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    step = 0.06 * (max(high - low) or 1.0)
    neighbours: list[list[int]] = [[] for _ in topology.nodes]
    for tail, head in topology.fibres:
        neighbours[tail].append(head)
    placed = [node for node, name in enumerate(topology.nodes) if name in topology.positions]
    known = set(placed)
    for node in placed:
        for other in neighbours[node]:
            if other not in known:
                angle = 2.4 * len(placed)  # the golden angle keeps siblings apart
                centre = points[[each for each in neighbours[other] if each in known]].mean(axis=0)
                points[other] = centre + step * np.array([math.cos(angle), math.sin(angle)])
                known.add(other)
                placed.append(other)
    lost = [node for node in range(len(points)) if node not in known]
    for column, node in enumerate(lost):
        points[node] = low + step * np.array([2 * (column % 8), -1 - column // 8])


def _by_hop_distance(topology: Topology) -> Points:
    """Pivot MDS, which is linear in the nodes, then Kamada–Kawai where that is affordable."""
    import networkx

    count = len(topology.nodes)
    graph: networkx.Graph[int] = networkx.empty_graph(count)
    graph.add_edges_from(link[:2] for link in topology.links)
    is_small = count <= _MOST_NODES_RELAXED
    pivots = np.arange(count) if is_small else np.linspace(0, count - 1, _PIVOTS).astype(int)
    rows = [networkx.single_source_shortest_path_length(graph, pivot) for pivot in pivots.tolist()]
    hops = np.array([[row.get(node, math.inf) for node in range(count)] for row in rows], float)
    hops[np.isinf(hops)] = 0.7 * hops[np.isfinite(hops)].max() + 1
    squares = hops**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    _, scales, axes = np.linalg.svd(squares, full_matrices=False)
    points: Points = axes[:2].T * np.sqrt(scales[:2])
    # Nodes that are equally far from all others would start, and stay, on top of each other.
    points += np.random.default_rng(1).normal(0, 0.01 * np.ptp(points), points.shape) * is_small
    if not is_small:
        return points
    distances = {node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())}
    relaxed = networkx.kamada_kawai_layout(graph, distances, dict(enumerate(points)))
    return np.array([relaxed[node] for node in range(count)])
