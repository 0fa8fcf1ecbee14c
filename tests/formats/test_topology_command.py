"""`slotwave topology`, and files on their way into a run."""

import json
from pathlib import Path

import pytest

from emulator.ui.cli import main

SAMPLES = Path(__file__).parent / "samples"
TRAFFIC = "\n".join(
    ",".join("0" if a == b else "50" if a + b == 1 else "1" for b in range(6)) for a in range(6)
)


@pytest.fixture
def slotwave(capsys):
    def slotwave(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        return capsys.readouterr()

    return slotwave


def test_json_goes_to_stdout_and_notices_to_stderr(slotwave):
    out, err = slotwave("topology", SAMPLES / "sndlib.xml", "--json")
    facts = json.loads(out)
    assert [facts[key] for key in ("nodes", "links", "connected", "demand_total")] == [
        3,
        2,
        True,
        7,
    ]
    assert "great-circle" in err


def test_no_argument_lists_the_bundle(slotwave):
    assert "24 nodes, 43 links" in slotwave("topology").out
    assert len(json.loads(slotwave("topology", "--json").out)["topologies"]) == 4


def test_a_disconnected_network_loads(slotwave, write):
    path = write("a,b\nb,c\nx,y\n")
    assert "2 parts, of 3, 2 nodes" in slotwave("topology", path).out
    assert json.loads(slotwave("topology", path, "--json").out)["connected"] is False
    assert json.loads(slotwave("topology", path, "--json", "--largest-component").out)["nodes"] == 3


def test_a_traffic_matrix_is_not_taken_for_a_network(slotwave, write):
    path = write(TRAFFIC)
    facts = json.loads(slotwave("topology", path, "--json").out)
    assert (facts["nodes"], facts["links"], facts["demand_total"]) == (6, None, 128)
    facts = json.loads(slotwave("topology", "ring:6", "--traffic", path, "--json").out)
    assert (facts["links"], facts["demand_total"]) == (6, 128)
    assert "give it to --traffic" in slotwave("run", "--topology", path, status=2).err
    facts = json.loads(slotwave("topology", path, "--topology-format", "matrix", "--json").out)
    assert facts["links"] == 15


def test_names_stay_text(slotwave, write, tmp_path):
    path = write("[bold]x,\x1b[2Jy\n$\\frac$,[bold]x\n")
    out, err = slotwave("topology", path, "--plot", tmp_path / "map.svg")
    assert "[bold]x" in out
    assert "\x1b" not in out + err
    assert "$\\frac$" in (tmp_path / "map.svg").read_text()


@pytest.mark.parametrize(("name", "start"), [("map.png", b"\x89PNG"), ("map.pdf", b"%PDF")])
def test_plots(slotwave, tmp_path, name, start):
    slotwave("topology", SAMPLES / "zoo.gml", "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_export_never_replaces_its_input(slotwave, write):
    path = write("a b\n", "links.csv")
    link = path.with_name("alias.csv")
    link.hardlink_to(path)
    for target in (path, link):
        assert "overwrite" in slotwave("topology", path, "--export", target, status=2).err
    assert "end in .csv" in slotwave("topology", path, "--export", "x.xls", status=2).err
    assert path.read_text() == "a b\n"
    slotwave("topology", path, "--export", path.with_name("out.csv"))
    assert path.with_name("out.csv").read_text() == "source,target,length_km\na,b,\n"
