"""DataFrames and arrays in a scenario, and `emulator.load_topology`."""

import json
import warnings

import numpy
import pandas
import pytest

import emulator
from emulator.formats.topologies.loading import load_topology
from emulator.formats.traffic.weights import read_demands

LINKS = [("a", "b", 100.0), ("b", "c", 1.25), ("a", "c", 70.0), ("c", "d", 5.0)]
DEMANDS = pandas.DataFrame({"src": list("abd"), "dst": list("cca"), "load": [3, 1, 2]})
WEIGHTS = {("a", "c"): 3, ("b", "c"): 1, ("d", "a"): 2}
CALLS = [(0.0, 0, 2, 4, 3.5), (1.25, 1, 3, 16, 0.1)]
FRAME = pandas.DataFrame(LINKS, columns=["from", "to", "km"])


def records(**settings):
    with warnings.catch_warnings(action="ignore"):
        return list(emulator.Emulation(**settings))


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME[["km", "to", "from"]].sample(frac=1, random_state=1),
        FRAME.set_index(["from", "to"]),
        FRAME.to_numpy(),
        FRAME.to_records(index=False),
        pandas.DataFrame(LINKS),
        FRAME.pivot(index="from", columns="to", values="km"),
    ],
)
def test_edge_lists(table):
    assert load_topology(table).links == load_topology(LINKS).links


@pytest.mark.parametrize(
    "table",
    [
        DEMANDS,
        DEMANDS.to_numpy(),
        DEMANDS.pivot(index="src", columns="dst", values="load"),
        DEMANDS.groupby(["src", "dst"])["load"].sum(),
        numpy.array([[0, 0, 3, 0], [0, 0, 1, 0], [0, 0, 0, 0], [2, 0, 0, 0]]),
        pandas.DataFrame([[0, 0, 3, 0], [0, 0, 1, 0], [0, 0, 0, 0], [2, 0, 0, 0]]),
    ],
)
def test_traffic(table):
    assert read_demands(table, load_topology(LINKS)).weights == WEIGHTS


def test_traces():
    listed = records(topology="ring:4", trace=[emulator.Request(*call) for call in CALLS])
    frame = pandas.DataFrame(CALLS, columns=["time", "src", "dst", "slots", "holding"])
    dated = frame.assign(
        time=pandas.Timestamp("2024-03-01") + pandas.to_timedelta(frame.time, "s"),
        holding=pandas.to_timedelta(frame.holding, "s"),
    )
    for trace in (frame, dated, numpy.array(CALLS), frame.set_index("time")):
        assert records(topology="ring:4", trace=trace) == listed
    with pytest.raises(emulator.InputError, match="trace, row 1: slots must be"):
        records(topology="ring:4", trace=frame, slots=8)


def test_a_result_s_scenario_runs_again_without_the_frames():
    frames = {"topology": FRAME.rename(columns={"km": "L"}), "traffic": DEMANDS}
    settings = {"columns": {"length": "L"}, "requests": 50, "load": 30, "wavelengths": 1}
    with warnings.catch_warnings(action="ignore"):
        stated = json.loads(json.dumps(emulator.run(**frames, **settings).scenario))
    assert stated["topology"][0][:3] == ["a", "b", 100]
    assert records(**stated) == records(**frames, **settings)


def test_load_topology_gives_a_graph_that_reads_back_the_same(write):
    graph, bundled = emulator.load_topology("nsfnet14"), load_topology("nsfnet14")
    again = load_topology(graph)
    assert (again.nodes, again.links, again.positions) == (
        bundled.nodes,
        bundled.links,
        bundled.positions,
    )
    graph = emulator.load_topology(write("u,v,L,x\na,b,5,1\n"), columns="length=L")
    assert list(graph.edges(data=True)) == [("a", "b", {"length_km": 5})]
    assert graph.graph["notices"] == ["ignored the column 'x'"]
    with pytest.raises(emulator.InputError, match="did you mean 'columns'"):
        emulator.load_topology("ring:3", column="a")
