"""Code in memory has one digest in every process, and another as soon as it would act otherwise."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from emulator.routing.user.copying import pack
from emulator.study.workers.fingerprint import fingerprint

ROOT = Path(__file__).parents[2]
# Every 1 in this decides the answer.
SCRIPT = """
import abc, dataclasses, enum, functools, typing
import numba, numpy as np
import helper_of_script

GLOBAL = 1
ARRAY = np.array([1])
NAMES = {"a", "b", "c", "d", 1}
T = typing.TypeVar("T")

class Level(enum.Enum):
    LOW = 1
    def more(self): return Level.LOW.value + 1

class Pair(typing.NamedTuple):
    x: int = 1

@dataclasses.dataclass
class Data(typing.Generic[T]):
    x: int = 1

class Base(abc.ABC):
    inherited = 1
    @property
    def shown(self): return 1
    @staticmethod
    def static(): return 1

@functools.cache
def cached(): return 1

@numba.njit
def jitted(): return 1

def closing(closed):
    class Own(Base):
        def __call__(self, default=1, *, keyword=1):
            import helper_of_script as late
            return sum([
                GLOBAL, ARRAY[0], *(n for n in NAMES if type(n) is int), Level.LOW.more(), Pair().x,
                Data().x, self.inherited, self.shown, self.static(), cached(), jitted.py_func(),
                closed, default, keyword, helper_of_script.VALUE, (lambda: 1)(),
            ])
    return Own()

thing = functools.partial(closing(1))
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "helper_of_script.py").write_text("VALUE = 5\n")

    def loaded(text):
        (tmp_path / "script.py").write_text(text)
        return runpy.run_path(str(tmp_path / "script.py"), run_name="script")["thing"]

    yield loaded
    sys.modules.pop("helper_of_script", None)


def test_whatever_changes_the_answer_changes_the_digest(load):
    parts = SCRIPT.split("1")
    edits = ["1".join(parts[:n]) + "2" + "1".join(parts[n:]) for n in range(1, len(parts))]
    things = [load(text) for text in (SCRIPT, *edits)]
    assert [thing() - things[0]() for thing in things[1:]] == [1] * 16
    digests = {fingerprint(thing).digest for thing in things}
    assert fingerprint(load(SCRIPT)).digest in digests
    sys.modules["helper_of_script"].VALUE = 6
    assert len(digests | {fingerprint(things[0]).digest}) == 18


def test_comments_and_blank_lines_do_not(load):
    before = fingerprint(load(SCRIPT)).digest
    assert fingerprint(load(SCRIPT.replace("\n\n", "\n\n# a note\n\n"))).digest == before


def test_another_process_finds_the_same_digest(load, tmp_path):
    own = fingerprint(load(SCRIPT)).digest
    program = (
        "import runpy; from emulator.study.workers.fingerprint import fingerprint\n"
        "print(fingerprint(runpy.run_path('script.py', run_name='script')['thing']).digest)"
    )
    env = os.environ | {"PYTHONHASHSEED": "7", "PYTHONPATH": f"{ROOT}{os.pathsep}{tmp_path}"}
    found = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=env)
    assert found.decode().strip() == own


def test_a_copy_acts_alike_and_shares_no_class(load):
    thing = load(SCRIPT)
    packed, answer = pack(thing), thing()
    type(packed.unpack().func).inherited = 100
    assert packed.unpack()() == thing() == answer


CALLS = []


def counting():
    CALLS.append(None)
    return len(CALLS)


def peeking():
    return len(CALLS)


def test_the_copies_of_a_list_share_globals_only_with_each_other():
    packed = pack([counting, peeking])
    for _ in range(2):
        count, peek = packed.unpack()
        assert (count(), peek(), peeking()) == (1, 1, 0)
