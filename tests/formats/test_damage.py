"""Damaged and oversized input meets our own error and nothing else."""

import contextlib
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.errors import InputError
from emulator.formats.topologies.loading import load_topology
from emulator.formats.traffic.routes import read_routes
from emulator.formats.traffic.trace import read_trace
from emulator.formats.traffic.weights import read_demands
from emulator.limits import MAX_FILE_BYTES, MAX_FILE_ITEMS, MAX_NODES
from emulator.traffic.request import RequestChecker

SAMPLES = Path(__file__).parent / "samples"
LINE = load_topology(SAMPLES / "nodelink.json")
PIN = {"path": ["West", "East"], "wavelength": 0, "forward": [[1]]}
RECORD = {"time": 0, "source": "West", "target": "East", "slots": 1, "holding": 2, "pin": PIN}
WHOLE = [
    *(path.read_bytes() for path in sorted(SAMPLES.iterdir())),
    b"source,target,weight,wavelengths\nWest,East,70,2\nEast,Away,30,\n",
    b"3 2\n0 1 5\n1 2 {'dist': 7}\n",
    b"0;1,5;999;0\n1,5;0;2;0\n999;2;0;1\n0;0;1;0\n",
    b",West,East,Away\nWest,0,1,\nEast,1,0,2\nAway,,2,0\n",
    b"time,source,target,slots,holding,warmup\n0.5,West,East,1,2,true\n1,East,Away,2,2,\n",
    b'[["West", "East"], ["West", "East", "Away"]]',
    json.dumps(RECORD).encode(),
]
SPLINTERS = [
    *(bytes([byte]) for byte in b"\n\r\t ,;:\"'#[]{}()<>&-.0\0\xff\xe9"),
    *b'null true [] {} 1e999 NaN inf -1 \\ud800 \xc2\xb2 sep=\n sep=" &#0; 9999'.split(b" "),
    b"9" * 5000,
]
EDITS = st.tuples(
    st.floats(0, 1), st.sampled_from([0, 1, 2, 5, 20, 10**6]), st.sampled_from([b"", *SPLINTERS])
)


def read_in_every_way(path):
    with contextlib.suppress(InputError):
        topology = load_topology(path)
        assert len(set(topology.nodes)) == len(topology.nodes)
        assert all(0 <= link.a < link.b < len(topology.nodes) for link in topology.links)
        assert all(0 <= (link.length_km or 0) < 1e16 for link in topology.links)
    with contextlib.suppress(InputError):
        demands = read_demands(path, LINE).weights
        assert all(a != b and a in LINE.nodes and weight > 0 for (a, b), weight in demands.items())
    with contextlib.suppress(InputError):
        assert read_routes(path, LINE)
    with contextlib.suppress(InputError):
        assert list(read_trace(path, RequestChecker(LINE, 4, 4)))


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(WHOLE), st.lists(EDITS, min_size=1, max_size=4))
def test_damaged_files(tmp_path_factory, data, edits):
    for where, removed, inserted in edits:
        start = int(where * len(data))
        data = data[:start] + inserted + data[start + removed :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(data)
    read_in_every_way(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        pytest.param("[" * 100_000, "nested over the limit", id="json depth"),
        pytest.param("<a>" * 100_000, "nested over the limit", id="xml depth"),
        pytest.param("graph [ " * 100_000, "nested over the limit", id="gml depth"),
        pytest.param("[" + "[]," * MAX_FILE_ITEMS, "over the limit", id="json values"),
        pytest.param("0," * 100_000, "cells", id="row width"),
        pytest.param("a" * 500 + ",b\n", "1 to 200 characters", id="name"),
        pytest.param(
            "".join(f"{n},{n + 1}\n" for n in range(MAX_NODES)), "10,000 nodes", id="nodes"
        ),
    ],
)
def test_limits(refusal, text, cause):
    assert cause in refusal(text)


def test_an_oversized_file_is_refused(write):
    path = write("")
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 64 MB"):
        load_topology(path)


@pytest.mark.parametrize("is_external", [True, False])
def test_xml_entities_are_not_expanded(write, refusal, is_external):
    value = f'SYSTEM "{write("text", "other.txt").as_uri()}"' if is_external else '"text"'
    text = f"<!DOCTYPE graphml [<!ENTITY e {value}>]>\n<graphml><graph>&e;</graph></graphml>"
    assert refusal(text) == ", line 1: it declares XML entities, which are never expanded"


def test_five_thousand_nodes_load(load):
    topology = load("".join(f"{n},{(n + 1) % 5000},10\n" for n in range(5000)))
    assert (len(topology.nodes), len(topology.links)) == (5000, 5000)
