"""The process that offers a scenario's generated or replayed traffic."""

import weakref
from collections.abc import Iterator

from emulator.engine.call import Call
from emulator.engine.emulation.clock import ARRIVAL, Clock, Process, Turn
from emulator.engine.emulation.connection import Connection
from emulator.engine.emulation.outages import Outages
from emulator.engine.emulation.requests import Requests
from emulator.scenario.setup import Setup
from emulator.traffic.events import LogEvent


class TrafficSource:
    def __init__(self, setup: Setup, clock: Clock, requests: Requests, outages: Outages) -> None:
        self.offered = 0
        self.last: Call | None = None  # its last request, once that has arrived
        self.is_warming_up = setup.workload.warmup > 0
        self._setup, self._clock, self._requests, self._outages = setup, clock, requests, outages
        self._offered = weakref.WeakValueDictionary[int, Connection]()  # by place in the trace
        self._cut: set[int] = set()  # the links that the trace holds down
        clock.env.process(self._offer())

    def _offer(self) -> Process:
        """A log's events take their places among its requests, even within one instant."""
        workload, clock = self._setup.workload, self._clock
        events = workload.events()
        place, event = next(events, (0, None))
        for call in self._calls():
            self.is_warming_up = call.warmup
            while event and (event.time, place) <= (call.time, self.offered):
                yield from self._replay(event)
                place, event = next(events, (0, None))
            yield clock.at(call.time, ARRIVAL)
            connection = Connection(call)
            if event:
                self._offered[self.offered] = connection
            self.offered += 1
            if self.offered == workload.total:
                self.last = call
            self._requests.arrive(connection)
        self.is_warming_up = False
        while event:
            yield from self._replay(event)
            place, event = next(events, (0, None))

    def _calls(self) -> Iterator[Call]:
        for arrivals, pins in self._setup.workload.blocks():
            rows = zip(*(column.tolist() for column in arrivals), strict=True)
            for at, row in enumerate(rows):
                call = Call(-1, *row)
                if pins:
                    call.pin = pins.get(at)
                yield call

    def _replay(self, event: LogEvent) -> Process:
        # A drop comes after the restoration that failed.
        yield self._clock.at(event.time, Turn.ARRIVAL if event.event == "drop" else Turn.FAILURE)
        links = {self._setup.topology.link(ends, "trace") for ends in event.links or ()}
        if event.event == "fail":
            self._outages.fail(links - self._cut)
            self._cut |= links
        elif event.event == "repair":
            self._outages.repair(links & self._cut)
            self._cut -= links
        elif connection := self._offered.get(event.id or 0):
            # Drops are this run's own to decide, but for calls that nothing else would end.
            is_open_ended = connection.request.stated_holding is None
            if event.event == "release" or is_open_ended:
                self._requests.release(connection)
