"""What a replay needs of the controller and its router, beyond what an observer is told."""

from typing import Any

from emulator.debug.replay.entries import Entry
from emulator.engine.call import Call
from emulator.engine.controller import Controller
from emulator.reasons import Reason


class ControllerNotes:
    """It stands in for two of their methods, so that an ordinary run pays nothing for it."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._reason: int = Reason.CUT_OFF  # the controller is not asked about such a request
        self.tracked: list[tuple[Any, ...]] = []
        self._plan, self._track = controller.plan, controller.router.track
        controller.plan = self._noted_plan  # type: ignore[method-assign]
        if controller.router.tracks_routes:
            controller.router.track = self._noted_track  # type: ignore[method-assign, assignment]

    def add_to(self, entry: Entry) -> None:
        """Give an event all that has been noted since the one before."""
        if entry.kind == "route" and entry.call:
            entry.attempt = entry.call.attempt
            entry.reason, self._reason = self._reason, Reason.CUT_OFF
            entry.misfits = tuple(self._controller.misfits)
            entry.is_mixed = self._controller.is_mixed
        if self.tracked:
            entry.tracked, self.tracked = self.tracked, []

    def _noted_plan(self, call: Call) -> int:
        self._reason = self._plan(call)
        return self._reason

    def _noted_track(self, *arguments: Any) -> None:
        self.tracked.append(arguments)
        self._track(*arguments)
