"""Compiled link costs and path scores decide as the same rules in Python do."""

import math
import os

import networkx as nx
import numpy as np
import pytest

from emulator import Debugger, Emulation, Route, Scenario, link_cost, path_score, run, sweep
from emulator.engine.driver import build_engine
from emulator.scenario.setup import resolve

BUSY = Scenario(topology="cost239", wavelengths=3, slots=4, load=60, requests=250, warmup=0)
FAILING = {"mttf": 100, "mttr": 20}
VARIETIES = {
    "fast": {"engine": "fast"},
    "two bands": {"engine": "fast", "wavelengths": 18, "slots": 1, "requests": 600, "load": 900},
    "simplex": {"simplex": True, "load": 120},
    "limited": {"otsi_range": 0, "transceivers": 3},
    "equal admission": {"admission": "equal", "engine": "fast"},
    "racing": {"signalling": True, "arrival_rate": 300, "retries": 1},
    "restoration": {**FAILING, "recovery": "restoration"},
    "dedicated": {**FAILING, "recovery": "dedicated"},
}
each_variety = pytest.mark.parametrize("settings", VARIETIES.values(), ids=VARIETIES)
TOLLS = np.arange(100) % 3 / 7


@link_cost(compiled=True)
def of_everything(link, request, a=4.0):
    if link.index == 5 and request.slots == 1:
        return math.inf
    toll = TOLLS[link.index + link.wavelength] * (request.holding + request.time) / 300
    return a**link.load / link.free + link.length_km / 2000 + toll


@link_cost
def of_everything_at_once(network, request, a=4.0):
    index, wavelength = np.indices(network.free.shape)
    toll = TOLLS[index + wavelength] * (request.holding + request.time) / 300
    costs = a ** network.load[index] / np.maximum(network.free, 1)
    costs = costs + network.length_km[index] / 2000 + toll
    return np.where((index == 5) & (request.slots == 1), math.inf, costs)


@path_score(compiled=True)
def first(path, request):
    return 0


@path_score(compiled=True)
def weighed(path, request, per_hop=2.0):
    if path.candidate == 1 and request.holding > 90:
        return math.inf
    tolls = sum([TOLLS[link.index + link.wavelength] * link.free for link in path.links])
    return per_hop * path.hops - path.free + 3 * path.load + path.length_km / 1000 + tolls


def weighed_in_python(network, request):
    scored = []
    paths = nx.shortest_simple_paths(network.graph, request.source, request.target, "length_km")
    for rank, path in zip(range(3), paths, strict=False):
        links = np.array(network.links_of(path))
        for wavelength, free in enumerate(network.free[links].T):
            if free.min() >= request.slots and not (rank == 1 and request.holding > 90):
                score = 1.5 * len(links) - free.min() + 3 * network.load[links].max()
                score += network.length_km[links].sum() / 1000 + TOLLS[links + wavelength] @ free
                scored.append((round(score, 9), rank, wavelength, path))
    return Route(min(scored)[3], min(scored)[2]) if scored else None


def story(scenario, **settings):
    emulation = Emulation(scenario, **settings)
    records, result = list(emulation), emulation.result()
    assert 0 < result.blocked < result.requests
    return records, result.survivability


@each_variety
def test_a_compiled_cost_decides_as_the_same_cost_in_an_array(settings):
    scenario = BUSY.replace(params={"a": 9}, **settings)
    expected = story(scenario, algorithm=of_everything_at_once)
    assert story(scenario, algorithm=of_everything) == expected


@each_variety
def test_equal_scores_are_ksp_ff(settings):
    scenario = BUSY.replace(params={"k": 3, "ties": "spread"}, **settings)
    assert story(scenario, algorithm=first) == story(scenario, algorithm="ksp-ff")


@pytest.mark.parametrize("engine", ["emulator", "fast"])
def test_a_score_decides_as_a_search_of_every_candidate_and_wavelength(engine):
    links = nx.petersen_graph().edges
    topology = [(a, b, 100 + 10 * math.sqrt(2 + 7 * n)) for n, (a, b) in enumerate(links)]
    scenario = BUSY.replace(topology=topology, load=40, engine=engine)
    params = {"k": 3, "weight": "km", "per_hop": 1.5}
    expected = story(scenario, algorithm=weighed_in_python)
    assert story(scenario, algorithm=weighed, params=params) == expected


@pytest.mark.parametrize("engine", ["emulator", "fast"])
def test_a_request_in_python_is_three_values_with_a_time_and_a_holding_time(engine):
    seen = []

    def listen(network, request):
        source, target, slots = request
        seen.append((source, target, slots, request.time, request.holding))

    records = list(Emulation(BUSY, algorithm=listen, engine=engine, requests=20))
    assert seen == [(it.source, it.target, it.slots, it.time, it.holding) for it in records]


def test_the_debugger_shows_the_costs_that_decided():
    record = next(it for it in Emulation(BUSY, algorithm=of_everything) if it.id > 80 and it.path)
    compiled, in_array = (
        Debugger(BUSY, algorithm=algorithm).why(record.id).attempts[0]
        for algorithm in (of_everything, of_everything_at_once)
    )
    assert compiled.repeatable
    assert tuple(compiled.choice.path) == tuple(record.path)
    costs = [[link.terms["cost"] for link in it.choice.links] for it in (compiled, in_array)]
    assert costs[0] == pytest.approx(costs[1])
    assert sum(costs[0]) == pytest.approx(compiled.choice.score)


def test_a_replay_keeps_to_the_values_that_its_run_began_with():
    wanted = np.zeros(1)
    cost = link_cost(lambda link, request: abs(link.wavelength - wanted[0]), compiled=True)
    setup, records = resolve(BUSY.replace(algorithm=cost, engine="fast")), []
    wanted[0] = 1
    engine = build_engine(setup)
    engine.on_record = records.append
    engine.advance(1)
    assert records[0].wavelength == 0


OWN = """\
import numpy as np
from pathlib import Path
from emulator import link_cost, path_score
import beside

FROM_FILE = np.loadtxt(Path(__file__).with_name("number.txt"), ndmin=1)
CONSTANT = 0

def wanted():
    return CONSTANT + FROM_FILE[0] + beside.offset() + 0

@link_cost(compiled=True)
def cost(link, request):
    return 1 + abs(link.wavelength - wanted())

@path_score(compiled=True)
def score(path, request):
    return abs(path.wavelength - wanted())
"""
FILES = {
    "own.py": OWN,
    "number.txt": "0",
    "beside.py": "from deeper import DEEP\ndef offset():\n    return DEEP + 0\n",
    "deeper.py": "DEEP = 0\n",
}
EDITS = [
    ("own.py", "CONSTANT = 0"),
    ("own.py", "offset() + 0"),
    ("number.txt", "0"),
    ("beside.py", "DEEP + 0"),
    ("deeper.py", "DEEP = 0"),
]


def write_project(folder):
    folder.mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


def add_one(path, text):
    """The file keeps its size and its time, which is all that Python's bytecode looks at."""
    before = path.stat()
    path.write_text(path.read_text().replace(text, f"{text[:-1]}1"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def wavelength_chosen(algorithm):
    return Emulation(algorithm=algorithm, engine="fast").step().wavelength


def test_an_edit_to_anything_that_it_uses_takes_effect_in_the_same_process(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", False)
    folder, other = write_project(tmp_path / "one"), write_project(tmp_path / "other")
    assert wavelength_chosen(f"{folder}/own.py:cost") == 0
    for edits, (name, text) in enumerate(EDITS, start=1):
        add_one(folder / name, text)
        assert wavelength_chosen(f"{folder}/own.py:cost") == edits
    assert wavelength_chosen(f"{other}/own.py:cost") == 0


def test_values_in_memory_are_read_afresh_by_each_run():
    table, helper = np.zeros(1), lambda: 0
    cost = link_cost(lambda link, _: abs(link.wavelength - table[0] - helper()), compiled=True)
    assert wavelength_chosen(cost) == 0
    table[0], helper = 2, lambda: 3
    assert wavelength_chosen(cost) == 5


@pytest.fixture
def scheduler(tmp_path):
    with pytest.importorskip("distributed").LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    ) as cluster:
        yield cluster.scheduler_address


@pytest.mark.filterwarnings("ignore:.*held a different study")
def test_dask_runs_both_forms_and_reuses_no_run_of_edited_code(tmp_path, scheduler):
    folder = write_project(tmp_path / "project")
    algorithms = [f"{folder}/own.py:cost", f"{folder}/own.py:score", of_everything]
    options = {"out": tmp_path / "out", "figures": False, "replications": 1, "scheduler": scheduler}
    # Half the links have only one wavelength lit, so that it matters which is preferred.
    links = [(a, b, 9, 1 + n % 2 * 2) for n, (a, b) in enumerate(nx.petersen_graph().edges)]
    scenario = BUSY.replace(topology=links, engine="fast", warmup=300)

    def revenues():
        study = sweep(scenario, algorithms=algorithms, **options)
        swept = [row["revenue"] for row in study.results]
        assert swept == [run(scenario, algorithm=algorithm).revenue for algorithm in algorithms]
        return swept

    before = revenues()
    add_one(folder / "deeper.py", "DEEP = 0")
    assert [old == new for old, new in zip(before, revenues(), strict=True)] == [False, False, True]
