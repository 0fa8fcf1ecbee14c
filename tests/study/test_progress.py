"""Progress from Python: in a notebook, on a terminal, and nowhere else unless asked for."""

import io
import sys
from types import SimpleNamespace

import pytest

from emulator import capacity, progress, run, sweep
from tests.support.studies import SMALL

pytestmark = pytest.mark.usefixtures("performed")
CALLS = {
    "of 400 requests": lambda **shown: run(SMALL, warmup=0, **shown),
    "0 of 2 runs": lambda **shown: sweep(SMALL, replications=2, **shown),
    "0 of 1 searches": lambda **shown: capacity(SMALL, target=0.3, replications=1, **shown),
}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def _no_delay(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)


@pytest.mark.parametrize(("words", "call"), CALLS.items())
def test_it_is_quiet_unless_somebody_watches_or_asks(words, call, capsys, monkeypatch):
    quiet = call()
    assert capsys.readouterr() == ("", "")
    assert call(progress=True) == quiet
    out, err = capsys.readouterr()
    assert (out, words in err, "\x1b" in err) == ("", True, False)

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    call(progress=False)
    assert not terminal.getvalue()
    call()
    assert words in terminal.getvalue()
    assert terminal.getvalue().endswith("\r\x1b[2K")


@pytest.mark.parametrize(("words", "call"), CALLS.items())
def test_a_notebook_gets_one_display_which_is_emptied(words, call, monkeypatch):
    shown, updates = [], []

    def display(forms, **_):
        shown.append(forms["text/html"])
        return SimpleNamespace(update=lambda forms, **_: updates.append(forms["text/html"]))

    shell = SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    call()
    [first] = shown
    assert (first[:9], words in "".join([first, *updates]), updates[-1]) == ("<progress", True, "")


def test_the_time_left_leaves_out_the_start(monkeypatch):
    clock = [0]
    monkeypatch.setattr(progress.time, "perf_counter", lambda: clock[0])
    pace, said = progress.Pace(), []
    for clock[0], done in ((10, 0), (20, 1), (24, 3)):
        said.append(pace.time_left(done, 13))
    assert said == ["", "", "20 s left"]
