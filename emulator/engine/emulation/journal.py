"""Requests and events in the order that they happened, until the requests have been decided."""

from collections import deque
from collections.abc import Callable, Iterator

from emulator.engine.call import Call
from emulator.traffic.events import LogEvent


class Journal:
    """With signalling a request can overtake an earlier one. Logs and counts keep arrival order."""

    def __init__(self) -> None:
        self.arrived = 0
        self._is_closed = False
        self.waiting: deque[Call] = deque()
        self.listeners: list[Callable[[LogEvent], None]] = []
        self._events_after: dict[int, list[LogEvent]] = {}  # by a waiting request's number

    def add_request(self, call: Call) -> None:
        call.number = self.arrived
        self.arrived += 1
        self.waiting.append(call)

    def add_event(self, event: LogEvent) -> None:
        if self.waiting:
            self._events_after.setdefault(self.arrived - 1, []).append(event)
        else:
            self._publish(event)

    def abandon_undecided(self) -> None:
        """A run that stops leaves out the requests whose set-up is still under way."""
        self._is_closed = True

    def decided(self, most: int) -> Iterator[Call]:
        """Take up to `most` of the earliest requests, and publish the events between them."""
        waiting = self.waiting
        while waiting:
            call = waiting[0]
            if not (self._is_closed if call.reason is None else most):
                return
            waiting.popleft()
            if call.reason is not None:
                most -= 1
                yield call
            if self._events_after:
                for event in self._events_after.pop(call.number, ()):
                    self._publish(event)

    def _publish(self, event: LogEvent) -> None:
        for listener in self.listeners:
            listener(event)
