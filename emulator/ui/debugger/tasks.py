"""Runs a session's tasks in slices, so that a long one shows its progress and can be stopped."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

from textual.app import App

from emulator.debug.session import Found, Progress, Task
from emulator.errors import SlotwaveError

# Keys typed during the first slice wait their turn. After it, all but esc are ignored.
_FIRST_SLICE_SECONDS = 0.3
_SLICE_SECONDS = 0.08
_BREATH_SECONDS = 0.002

Then = Callable[[Found | None, SlotwaveError | None], None]
"""Given a task's result or its error, or neither if it was stopped."""


class TaskRunner:
    def __init__(self, app: App[Any], report: Callable[[Progress], None]) -> None:
        self.is_busy = False
        self._app = app
        self._report = report
        self._is_stopping = False

    def run(self, task: Task[Found], then: Then[Found]) -> None:
        self._is_stopping = False
        if self._slice(task, then, _FIRST_SLICE_SECONDS):
            self._app.run_worker(self._carry_on(task, then))

    def stop(self) -> None:
        self._is_stopping = True

    async def _carry_on(self, task: Task[Found], then: Then[Found]) -> None:
        await asyncio.sleep(_BREATH_SECONDS)
        while self._slice(task, then, _SLICE_SECONDS):
            await asyncio.sleep(_BREATH_SECONDS)

    def _slice(self, task: Task[Found], then: Then[Found], seconds: float) -> bool:
        """Work for a while, and say whether there is more to do."""
        found, error, due = None, None, time.perf_counter() + seconds
        try:
            while not self._is_stopping:
                progress = next(task)
                if time.perf_counter() >= due:
                    self.is_busy = True
                    self._report(progress)
                    return True
        except StopIteration as stop:
            found = stop.value
        except SlotwaveError as failure:
            error = failure
        self.is_busy = False
        then(found, error)
        return False
