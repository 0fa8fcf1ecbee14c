"""Ctrl-C and SIGTERM, taken at moments when the results still add up."""

import _thread
import contextlib
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator

from emulator.progress import compiling_notice
from emulator.ui.console import say

INTERRUPTED = 130

_SAME_SIGNAL_SECONDS = 0.1
_PATIENCE_SECONDS = 2


def treat_sigterm_as_ctrl_c() -> None:
    """It is what `kill`, `timeout` and batch systems send."""
    signal.signal(signal.SIGTERM, _handler(_interrupt))


def _interrupt() -> None:
    raise KeyboardInterrupt


def _handler(handle: Callable[[], object]) -> Callable[..., None]:
    """`timeout` signals the process and then its group, which must not count as twice."""
    latest = -math.inf

    def receive(*_: object) -> None:
        nonlocal latest
        previous, latest = latest, time.monotonic()
        if latest - previous > _SAME_SIGNAL_SECONDS:
            handle()

    return receive


@contextlib.contextmanager
def on_interrupt(handle: Callable[[], object]) -> Iterator[None]:
    ours = _handler(handle)
    usual = {number: signal.signal(number, ours) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, for the caller to act on. The second interrupts.

    A user's code that never returns would keep the caller from acting, so waiting has a limit.
    """
    asked = threading.Event()
    second = threading.Timer(_PATIENCE_SECONDS, _thread.interrupt_main)

    def handle() -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()
        second.start()

    with on_interrupt(handle):
        try:
            yield asked
        finally:
            second.cancel()


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Say so if code has to be compiled, and leave at once on Ctrl-C, which LLVM can swallow."""

    def leave() -> None:
        say("Interrupted.")
        os._exit(INTERRUPTED)

    with on_interrupt(leave):
        from emulator.compiled.jit import on_first_compilation

        with on_first_compilation(lambda: say(compiling_notice())):
            yield
