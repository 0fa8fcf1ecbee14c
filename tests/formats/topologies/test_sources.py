"""Bundled topologies, generators, graphs and lists."""

import subprocess
import sys
from pathlib import Path

import networkx
import pytest

from emulator.errors import InputError
from emulator.formats.topologies.loading import bundled_topologies, load_topology, names_file
from emulator.network.topology import Link


@pytest.mark.parametrize(
    ("name", "nodes", "links"),
    [
        ("usnet24", 24, 43),
        ("nsfnet14", 14, 21),
        ("nsfnet22", 14, 22),
        ("cost239", 11, 26),
        ("ring:8", 8, 8),
        ("grid:4x5", 20, 31),
        ("grid:1x2", 2, 1),
        ("torus:4x5", 20, 40),
        ("torus:2x3", 6, 9),
        ("mesh:240", 240, 420),
        ("mesh:30,degree=4,seed=7", 30, 60),
        ("mesh:9,8", 9, 36),
    ],
)
def test_named_topologies(name, nodes, links):
    topology = load_topology(name)
    assert (len(topology.nodes), len(topology.links)) == (nodes, links)
    assert len(topology.components()) == 1
    assert topology.has_lengths
    assert set(topology.positions) == set(topology.nodes)
    assert not topology.notices
    assert not names_file(name)


def test_the_bundle():
    assert bundled_topologies() == ["cost239", "nsfnet14", "nsfnet22", "usnet24"]
    assert names_file("usnet24.csv")


@pytest.mark.parametrize("count", [3, 4, 5, 10, 13, 57])
def test_no_single_failure_splits_a_mesh(count):
    links = load_topology(f"mesh:{count},degree=2").links
    assert networkx.is_biconnected(networkx.Graph([link[:2] for link in links]))


def test_a_mesh_depends_on_its_seed_alone():
    first, again, other = (load_topology(f"mesh:40,seed={seed}").links for seed in (1, 1, 2))
    assert first == again == load_topology("mesh:40").links
    assert first != other


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("usnet42", "did you mean 'usnet24'"),
        ("rng:8", "did you mean 'ring:8'"),
        ("ring:2", "from 3 to 10,000 nodes"),
        ("grid:4", "like grid:4x5"),
        ("torus:999x999", "from 3 to 10,000 nodes"),
        ("mesh:10,degree=10", "from 2 to 9"),
        ("mesh:10,sed=1", "did you mean 'seed'"),
        ([], "no links"),
        ([("a",)], "link 1: a link is"),
        ([("a", "b", -1)], "cannot be negative"),
        (7, "not 7"),
    ],
)
def test_bad_sources(source, cause):
    with pytest.raises(InputError, match=cause):
        load_topology(source)


@pytest.mark.parametrize(
    "kind", [networkx.Graph, networkx.DiGraph, networkx.MultiGraph, networkx.MultiDiGraph]
)
def test_graphs_keep_their_keys_and_order(kind):
    graph = kind([("z", 1, {"distance": 5, "wavelengths": 2}), (1, "a")])
    graph.nodes[1]["label"] = "ignored"
    topology = load_topology(graph)
    assert topology.nodes == ("z", "1", "a")
    assert topology.links == (Link(0, 1, 5, 2), Link(1, 2))


def test_lists_of_links():
    links = [(1, 0), ("1", 2, 5), (2, 3, None, 4), {"source": 3, "target": 0, "length_km": 6}]
    expected = (Link(0, 1), Link(0, 3, 6), Link(1, 2, 5), Link(2, 3, None, 4))
    assert load_topology(links).links == expected


def test_plain_files_load_no_heavy_library():
    script = (
        "import sys; from emulator.formats.topologies.loading import load_topology as load;"
        "load('usnet24'); load('topologies/cost239.csv');"
        "print({'networkx', 'scipy', 'matplotlib', 'charset_normalizer'} & set(sys.modules))"
    )
    root = Path(__file__).parents[3]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=root).strip() == b"set()"
