"""What a replay needs of the controller and its router, beyond what an observer is told."""

from typing import Any

from emulator.debug.replay.entries import Entry
from emulator.debug.replay.random_state import RandomState
from emulator.engine.call import Call
from emulator.engine.emulation.controller import Controller
from emulator.reasons import Reason
from emulator.routing.router import Router


class ControllerNotes:
    """It stands in for two of their methods, so that an ordinary run pays nothing for it."""

    def __init__(self, controller: Controller, takes_copies: bool) -> None:
        """With `takes_copies`, it keeps the algorithm as it is at each decision."""
        self._controller, self._takes_copies = controller, takes_copies
        self._asked: tuple[Router | None, RandomState] | None = None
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
            entry.asked, self._asked = self._asked, None
            entry.misfits = tuple(self._controller.misfits)
            entry.is_mixed = self._controller.is_mixed
        if self.tracked:
            entry.tracked, self.tracked = self.tracked, []

    def _noted_plan(self, call: Call) -> int:
        if self._takes_copies:
            self._asked = self._controller.router.snapshot(), RandomState()
        self._reason = self._plan(call)
        return self._reason

    def _noted_track(self, *arguments: Any) -> None:
        self.tracked.append(arguments)
        self._track(*arguments)
