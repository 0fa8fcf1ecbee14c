"""Ctrl-C, taken at moments when the results still add up."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator

from emulator.ui.console import say

INTERRUPTED = 130


@contextlib.contextmanager
def _handled_by(handle: Callable[[], None]) -> Iterator[None]:
    usual = signal.signal(signal.SIGINT, lambda *_: handle())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


@contextlib.contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, for the caller to act on. The second interrupts."""
    asked = threading.Event()

    def handle() -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    with _handled_by(handle):
        yield asked


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Say so if code has to be compiled, and leave at once on Ctrl-C, which LLVM can swallow."""

    def leave() -> None:
        say("Interrupted.")
        os._exit(INTERRUPTED)

    notice = "Compiling for this machine. It takes up to 20 s, and is kept for later runs."
    with _handled_by(leave):
        from emulator.compiled.jit import on_first_compilation

        with on_first_compilation(lambda: say(notice)):
            yield
