"""What we write, we read back; and it stays text in a spreadsheet."""

import csv
import io

import networkx
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from emulator.errors import InputError
from emulator.formats.output.export import topology_csv, topology_graphml
from emulator.formats.tables.safe_csv import csv_bytes, protect, unprotect
from emulator.formats.text.files import write_atomically
from emulator.formats.topologies.loading import load_topology

AWKWARD = [
    *("=1+1", "'=x", "@a", "-5", "-a", "+1", "#1", "% a", "a # b", "a,b", "a;b", "a\tb", 'a"b'),
    *("NA", "source", "target", "Total", "3", "3.0", "1,5", "007", "n1", "Köln", "<b>", "{", "["),
    *("graph [", "NODES (", "sep=;", "//", "a|b", "a:b", "0", "1", "length_km"),
]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=6, unique=True),
    st.lists(st.sampled_from([None, 0, 1.05, 1.125, 1e-7, 800]), min_size=1, max_size=5),
    st.sampled_from([None, 3]),
)
@example(names=["a", "b", "Total"], lengths=[None], wavelengths=None)
@example(names=["1", "Total", "target"], lengths=[5, 5], wavelengths=None)
def test_exports_read_back_the_same(tmp_path_factory, names, lengths, wavelengths):
    graph = networkx.empty_graph(names)
    for a, b, km in zip(names, names[1:], lengths, strict=False):
        graph.add_edge(a, b, length_km=km, wavelengths=wavelengths)
    topology = load_topology(graph)
    path = tmp_path_factory.getbasetemp() / "exported"
    for export in (topology_csv, topology_graphml):
        path.write_bytes(export(topology))
        again = load_topology(path)
        assert (again.nodes, again.links) == (topology.nodes, topology.links)


def test_a_plain_network_exports_as_a_plain_edge_list():
    assert topology_csv(load_topology([(1, 0, 5)])) == b"source,target,length_km\n0,1,5\n"


def test_graphml_keeps_coordinates_and_suits_networkx(load):
    topology = load_topology("cost239")
    data = topology_graphml(topology)
    assert load(data).positions == topology.positions
    assert networkx.read_graphml(io.BytesIO(data)).edges["0", "1"] == {"length_km": 450}


def test_formulas_are_neutralised_and_numbers_left_alone():
    row = ["=A1", "+x", "-x", "@x", " =x", "-2.5", -2.5, None, "a\rb"]
    cells = next(csv.reader(io.StringIO(csv_bytes([row]).decode(), newline="")))
    assert cells == ["'=A1", "'+x", "'-x", "'@x", "' =x", "-2.5", "-2.5", "", "a\rb"]


@settings(derandomize=True, database=None)
@given(st.text("'=-5a \t"))
def test_protection_can_be_undone(text):
    assert unprotect(protect(text)) == text


def test_a_failed_write_keeps_the_old_file(write, monkeypatch):
    path = write("old")

    def fail(_descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, b"new")
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]


def test_an_unwritable_place_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_atomically(tmp_path / "missing" / "out.csv", b"")
