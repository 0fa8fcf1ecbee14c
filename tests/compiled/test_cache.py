"""Code compiled for one version of the source must never run for another."""

import inspect
import shutil
from pathlib import Path

import pytest

from emulator import Scenario
from emulator.compiled import cache
from emulator.routing.catalogue import ALGORITHMS
from emulator.scenario.setup import resolve

INSTALLED = cache._PACKAGE


@pytest.fixture
def edit_forces_compiling(tmp_path, monkeypatch):
    copy = shutil.copytree(INSTALLED, tmp_path / "copy", ignore=lambda *_: ["__pycache__"])
    monkeypatch.setattr(cache, "_PACKAGE", copy)

    def edit(path):
        before = cache._fingerprint()
        with (copy / Path(path).relative_to(INSTALLED)).open("a") as source:
            source.write("# edited\n")
        return cache._fingerprint() != before

    return edit


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_changed_algorithm_is_compiled_again(algorithm, edit_forces_compiling):
    setup = resolve(Scenario(algorithm=algorithm))
    policy = setup.routing.policy(setup.empty_network(), setup.topology)
    assert edit_forces_compiling(inspect.getfile(type(policy)))


def test_any_changed_kernel_is_compiled_again(edit_forces_compiling):
    markers = ("\n@kernel\n", "\n@inline\n", "\n@allocating\n")
    kernels = [
        p for p in INSTALLED.rglob("*.py") if any(m in p.read_text("utf-8") for m in markers)
    ]
    assert kernels
    assert [path for path in kernels if not edit_forces_compiling(path)] == []


def test_a_changed_interface_keeps_the_compiled_code(edit_forces_compiling):
    assert not edit_forces_compiling(INSTALLED / "ui" / "cli.py")
