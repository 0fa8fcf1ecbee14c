"""The command as a process: its signals, streams and environment."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from emulator.compiled import cache
from emulator.progress import compiling_notice

COMMAND = [sys.executable, "-m", "emulator"]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def finish(*arguments, environment=None, **streams):
    environment = ENVIRONMENT | (environment or {})
    return subprocess.run([*COMMAND, *arguments], env=environment, **PIPES | streams)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@on_posix
@pytest.mark.parametrize(("engine", "sent"), [("emulator", "SIGTERM"), ("fast", "SIGINT")])
def test_an_interrupt_prints_the_results_so_far(engine, sent, tmp_path):
    log = tmp_path / "log.jsonl"
    flags = ["--requests", "1e9", "--warmup", "0", "--engine", engine, "--log", log, "--json"]
    with subprocess.Popen([*COMMAND, "run", *flags], env=ENVIRONMENT, **PIPES) as process:
        assert any(b"requests" in line for line in process.stderr)
        process.send_signal(getattr(signal, sent))
        result = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 130
    assert result["partial"]
    assert result["requests"] == len(log.read_text().splitlines()) > 0


@on_posix
def test_sigterm_gives_the_debugger_s_terminal_back():
    screen, terminal = os.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    environment = ENVIRONMENT | {"TERM": "xterm"}
    with subprocess.Popen([*COMMAND, "debug", "fig3"], env=environment, **streams) as process:
        os.close(terminal)

        def shows(sequence):
            shown = b""
            while sequence not in shown and (more := os.read(screen, 65536)):
                shown += more
            return sequence in shown

        assert shows(b"\x1b[?1049h")  # the alternate screen
        process.terminate()
        assert shows(b"\x1b[?1049l")
        assert process.wait(60) == 130
    os.close(screen)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["scenarios"], ["run", "--help"]])
def test_a_full_disk_under_the_result_gets_one_message(arguments):
    with Path("/dev/full").open("w") as full:
        failed = finish(*arguments, stdout=full, environment={"PYTHONUNBUFFERED": ""})
    assert failed.returncode == 1
    assert failed.stderr == b"slotwave: cannot write the result: No space left on device\n"


def test_a_reader_that_has_gone_gets_no_message(closed_pipe):
    failed = finish("scenarios", stdout=closed_pipe)
    assert (failed.returncode, failed.stderr) == (1, b"")


def test_a_result_is_not_lost_with_the_progress(closed_pipe):
    finished = finish("run", "fig3", "--json", stderr=closed_pipe)
    assert (finished.returncode, json.loads(finished.stdout)["blocked"]) == (0, 1)


def test_a_legacy_code_page_gets_plain_symbols():
    arguments = ("inspect", "fig3", "--after", "3", "--node", "1")
    shown = finish(*arguments, environment={"PYTHONIOENCODING": "cp1252"}).stdout.decode("cp1252")
    assert "w0" in shown
    assert "\\" not in shown


def test_numba_cannot_be_switched_off():
    refused = finish("run", "fig3", environment={"NUMBA_DISABLE_JIT": "1"})
    assert refused.returncode == 2
    assert refused.stderr.startswith(b"slotwave: NUMBA_DISABLE_JIT: ")


def test_compiled_code_is_said_to_be_kept_only_if_it_can_be(monkeypatch):
    assert "is kept" in compiling_notice()
    monkeypatch.setattr(cache, "can_keep", lambda: False)
    assert "is kept" not in compiling_notice()


def test_nothing_is_left_to_compile_once_a_fast_run_with_a_log_has_begun(tmp_path):
    """In a process of its own, where each kernel is either loaded or compiled at its first use."""
    program = (
        "import emulator, emulator.compiled.cache as cache\n"
        "run = emulator.Emulation(algorithm='asp', engine='fast', requests=99, log='log.jsonl')\n"
        "cache._Cache.load_overload = lambda self, *_: print(self._function.__name__)\n"
        "print(run.run().requests)"
    )
    done = subprocess.run([sys.executable, "-c", program], env=ENVIRONMENT, cwd=tmp_path, **PIPES)
    assert done.stdout.split() == [b"99"], done.stderr
