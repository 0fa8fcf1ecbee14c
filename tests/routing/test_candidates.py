"""The baselines' candidate paths."""

from itertools import pairwise, permutations

import networkx as nx
import pytest

from emulator import Emulation, Request, Scenario, run
from emulator.routing.router import CompiledRouter
from emulator.routing.search.candidates import shortest_candidates
from emulator.scenario.setup import resolve

# Two rings and a tail, joined at single nodes: detours lead nowhere, and pairs run out of paths.
DEAD_ENDS = [
    (a, b, 100 * (1 + (a + b) % 3))
    for a, b in [*pairwise([0, 1, 2, 3, 0, 2]), *pairwise([3, 4, 5, 6, 7, 4, 6, 8, 9]), (1, 10)]
]


def stored_paths(network, store, source, target):
    entry = store.entry[source, target]
    starts = store.paths[entry + 2 : entry + 3 + store.paths[entry]]
    return [[source, *network.head[store.paths[a:b]].tolist()] for a, b in pairwise(starts)]


@pytest.mark.parametrize("room", [2**20, 100], ids=["roomy", "forgetful"])
@pytest.mark.parametrize("weight", ["hops", "km"])
@pytest.mark.parametrize("topology", ["nsfnet22", "grid:3x4", pytest.param(DEAD_ENDS, id="ends")])
def test_candidates_are_the_k_shortest_in_node_order(topology, weight, room):
    setup = resolve(Scenario(topology=topology, algorithm="ksp-ff"))
    lengths = [1 if weight == "hops" else round(link.length_km) for link in setup.topology.links]
    graph = nx.Graph()
    for link, length in zip(setup.topology.links, lengths, strict=True):
        graph.add_edge(link.a, link.b, length=length)
    network = setup.empty_network()
    policy = setup.routing.policy(network, setup.topology)
    network.free[:] = 0  # so that every candidate is needed
    store = shortest_candidates(network, 12, lengths, room)
    router = CompiledRouter(policy._replace(candidates=store), network)
    for source, target in permutations(graph, 2):
        router.choose(source, target, 1)
        every = nx.all_simple_paths(graph, source, target)
        expected = sorted(every, key=lambda path: (nx.path_weight(graph, path, "length"), path))
        assert stored_paths(network, store, source, target) == expected[:12]


@pytest.mark.parametrize("topology", ["usnet24", "cost239", "grid:4x5"])
def test_ties_by_spread_follow_networkx_s_edge_betweenness(topology):
    setup = resolve(Scenario(topology=topology, algorithm="ksp-ff", params={"ties": "spread"}))
    graph = nx.Graph((link.a, link.b) for link in setup.topology.links)
    nx.set_edge_attributes(graph, nx.edge_betweenness_centrality(graph, normalized=False), "sum")
    router = setup.routing.router(setup.empty_network(), setup.topology)
    router.network.free[:] = 0

    def rank(path):
        return len(path), round(nx.path_weight(graph, path, "sum"), 9), path

    for source, target in list(permutations(graph, 2))[::5]:
        router.choose(source, target, 1)
        found = stored_paths(router.network, router.policy.candidates, source, target)
        as_short = nx.all_simple_paths(graph, source, target, cutoff=len(found[-1]) - 1)
        assert found == sorted(as_short, key=rank)[:5]


def test_only_the_pairs_asked_for_get_paths():
    setup = resolve(Scenario(topology="mesh:300", algorithm="ksp-ff"))
    router = setup.routing.router(setup.empty_network(), setup.topology)
    router.choose(3, 200, 1)
    assert (router.policy.candidates.entry != 0).sum() == 1


def test_listed_routes_are_tried_in_their_order_and_no_others():
    trace = [Request(time, 0, 1, 1, 99) for time in range(3)] + [Request(3, 2, 3, 1, 99)]
    square = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]
    scenario = Scenario(topology=square, wavelengths=1, slots=1, algorithm="ksp-ff", trace=trace)
    with pytest.warns(UserWarning, match="11 of 12 ordered pairs have no route"):
        records = list(Emulation(scenario, routes=[[0, 2, 1], [0, 1]]))
    assert [record.path for record in records[:2]] == [["0", "2", "1"], ["0", "1"]]
    assert [record.reason for record in records[2:]] == ["capacity", "policy"]
    assert run(scenario).accepted == 3
