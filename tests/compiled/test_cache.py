"""No edit, upgrade or failed write may make a kernel run code that is not its own."""

import os
import shutil
import subprocess
import sys

import numba
import pytest

from emulator.compiled import cache, sources
from emulator.compiled.jit import kernel, on_first_compilation
from emulator.network.plan import delay_between

FILES = {
    "trial/__init__.py": "",
    "trial/deep/__init__.py": "",
    "trial/deep/constants.py": "ANSWER = 1",
    "trial/unrelated.py": "",
    "trial/shapes.py": """
from typing import NamedTuple
from emulator.trial.deep import constants
class One(NamedTuple):
    x: int
    def value(self): return constants.ANSWER
""",
    "trial/entry.py": """
from emulator.compiled.jit import compile_method, kernel
def value(self): ...
compile_method(value)
@kernel
def ask(shape): return shape.value()
""",
}
PROGRAM = """
from emulator.trial.entry import ask
{}
from emulator.trial.shapes import One
print(ask(One(0)), "compiled" if ask.stats.cache_misses else "loaded")
"""


def test_an_edit_is_compiled_again_wherever_it_is_and_whenever_it_happens(tmp_path):
    package = shutil.copytree(sources.PACKAGE, tmp_path / "emulator")
    for name, text in FILES.items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).write_text(text)
    constants = package / "trial/deep/constants.py"

    def run(meanwhile=""):
        command = [sys.executable, "-B", "-c", PROGRAM.format(meanwhile)]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    assert run() == "1 compiled"
    (package / "trial/unrelated.py").write_text("# edited")
    assert run() == "1 loaded"
    assert run(f"open({str(constants)!r}, 'w').write('ANSWER = 22')") == "22 compiled"
    constants.write_text("ANSWER = 1")
    assert run() == "1 loaded"
    constants.write_text("ANSWER = 333")
    assert run() == "333 compiled"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Calls a small kernel as a new process would. Gives its answer, and whether it compiled."""
    monkeypatch.setattr(cache, "_folder", lambda: tmp_path)

    def call(*arguments):
        compiled = []
        with on_first_compilation(lambda: compiled.append(True)):
            return kernel(delay_between.py_func)(*arguments), bool(compiled)

    return call


def test_a_file_that_is_cut_short_or_holds_other_code_is_not_loaded(start, tmp_path):
    assert start(3, 1, 4) == (2, True)
    [whole] = tmp_path.iterdir()
    assert start(3, 1, 4) == (2, False)
    assert start(3.5, 1.0, 4.0) == (1.5, True)
    [other] = set(tmp_path.iterdir()) - {whole}
    for content in (whole.read_bytes(), other.read_bytes()[:-100], b""):
        other.write_bytes(content)
        assert start(3.5, 1.0, 4.0) == (1.5, True)
    assert start(3.5, 1.0, 4.0) == (1.5, False)


def test_an_upgrade_and_then_a_failed_write_leave_nothing_wrong_behind(
    start, tmp_path, monkeypatch
):
    def disk_full(path, content):
        with path.open("wb") as file:
            file.write(content[:100])
        raise OSError("disk full")

    start(3, 1, 4)
    monkeypatch.setattr(numba, "__version__", "next")
    with monkeypatch.context() as patch:
        patch.setattr(type(tmp_path), "write_bytes", disk_full)
        assert start(3.5, 1.0, 4.0) == (1.5, True)
    assert len(list(tmp_path.iterdir())) == 1
    assert start(3.5, 1.0, 4.0) == (1.5, True)
    assert start(3, 1, 4) == (2, True)


def test_every_module_of_the_package_can_be_digested_and_no_other():
    files = [path.relative_to(sources.PACKAGE.parent) for path in sources.PACKAGE.rglob("*.py")]
    modules = [".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files]
    assert sources.source_digest(modules)
    assert sources.source_digest([*modules, "mine"]) is None
