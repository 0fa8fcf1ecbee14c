"""Units, wherever a file gives them, and the flags that the notes about them recommend."""

import json

import networkx
import pytest

from emulator.formats.text.options import ReadOptions
from emulator.formats.topologies.loading import load_topology
from emulator.formats.traffic.trace import read_trace
from emulator.traffic.request import RequestChecker


def advice(notices):
    return next(note.split()[-1] for note in notices if "columns " in note and "set --" in note)


@pytest.mark.parametrize(
    ("name", "km"),
    [
        ("dist (meter)", 0.5),
        ("Länge (Meter)", 0.5),
        ("Distance (mile)", 804.672),
        ("Length (100 km)", 50_000),
        ("length (ms)", None),
    ],
)
def test_a_unit_in_a_name(load, name, km):
    assert load(f"from,to,{name}\na,b,500\n").links[0].length_km == pytest.approx(km)


@pytest.mark.parametrize(
    "text",
    [
        "1 2 5 mi\n2 3 7 mi\n",
        "# distances in miles\n0 5 7\n5 0 9\n7 9 0\n",
        "miles,a,b\na,0,5\nb,5,0\n",
    ],
)
def test_the_flag_for_a_length_works(load, text):
    assert load(text, columns=advice(load(text).notices)).links[0].length_km == 5 * 1.609344


def test_the_flag_for_a_matrix_in_metres_works(load):
    text = ",a,b\na,0,90000\nb,90000,0\n"
    assert load(text, columns=advice(load(text).notices)).links[0].length_km == 90


def test_mixed_units_are_refused(refusal):
    assert "mixes the units km, m" in refusal("from,to,length,unit\na,b,2,km\nb,c,900,m\n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# times in ms, sizes in slots\ntime,src,dst,slots,holding\n500,0,1,2,4000", (0.5, 4)),
        ("# all in ms\n500 0 1 2 4000", (0.5, 4)),
        ("start_ms,src,dst,slots,End time\n500,0,1,2,4500", (0.5, 4)),
        ("time,src,dst,slots,holding\n1700000000000,0,1,2,4", (1.7e9, 4)),
    ],
)
def test_the_flag_for_times_works(write, text, expected):
    def first(notices=None, **options):
        checker = RequestChecker(load_topology("ring:3"), 4, 4)
        return next(read_trace(write(text), checker, ReadOptions(**options), notices))

    first(notices := [])
    request = first(trace_columns=advice(notices))
    assert (request.time, request.holding) == expected


def test_a_whole_graph_may_give_the_unit(load):
    graph = networkx.Graph([("a", "b", {"length": 500})], length_unit="m")
    texts = [
        "\n".join(write(graph)) for write in (networkx.generate_gml, networkx.generate_graphml)
    ]
    texts.append(json.dumps({"graph": graph.graph, "links": [{"u": 1, "v": 2, "length": 500}]}))
    for topology in (*map(load, texts), load_topology(graph)):
        assert topology.links[0].length_km == 0.5
