"""The one door by which requests enter, and the process that sees each one through."""

import math
from collections.abc import Generator
from typing import Any

import simpy

from emulator.engine.call import Call, EventKind, Observer
from emulator.engine.emulation.clock import Clock, Process, Turn
from emulator.engine.emulation.connection import Connection, Ending
from emulator.engine.emulation.journal import Journal
from emulator.engine.emulation.outages import Links
from emulator.engine.emulation.recovery import RECOVERIES
from emulator.engine.emulation.signalling import Signalling
from emulator.metrics.latency import LatencyMeter
from emulator.metrics.survivability import SurvivabilityMeter
from emulator.scenario.setup import Setup
from emulator.traffic.events import LogEvent
from emulator.traffic.record import Record

_ENDINGS: dict[Ending, EventKind] = {"expired": "end", "released": "hang_up", "dropped": "drop"}


class Requests:
    def __init__(
        self, setup: Setup, clock: Clock, signalling: Signalling, observer: Observer | None
    ) -> None:
        self.journal = Journal()
        self.active: dict[int, Connection] = {}  # accepted and not yet ended, by number
        self.latency = LatencyMeter() if setup.scenario.signalling else None
        self.survivability = SurvivabilityMeter()
        self.unstated_holding = 0.0  # Σ seconds that counted calls with no holding time lasted
        self._warmup_meter = SurvivabilityMeter()  # which nobody reads
        self._recovery = RECOVERIES[setup.scenario.recovery](setup, clock, signalling)
        self.clock, self._env, self._signalling = clock, clock.env, signalling
        self._names, self._observer = setup.topology.nodes, observer

    def arrive(self, connection: Connection) -> None:
        """Take a request in. Call it in the turn of arrivals, when all before it is done."""
        request, meter = connection.request, self._signalling.meter
        if meter.started is None and not request.warmup:
            meter.start(request.time)
            if self._signalling.details:
                self._signalling.details.start(request.time)
        request.found = self._signalling.effective
        self.journal.add_request(request)
        simpy.Process(self._env, self._serve(connection))

    def record_of(self, connection: Connection) -> Record:
        return connection.request.record(self._signalling.switches.network, self._names)

    def release(self, connection: Connection) -> None:
        """End a connection now, or as soon as it is accepted."""
        connection.is_released = True
        connection.wake(self.clock)

    def cut(self, links: Links) -> None:
        """Tell the connections on these links that they have failed, the oldest first."""
        failed = set(links)
        for _, connection in sorted(self.active.items()):
            for route in connection.routes:
                if not failed.isdisjoint(route.links):
                    connection.wake(self.clock)

    def _serve(self, connection: Connection) -> Process:
        request, env = connection.request, self._env
        request.reason = yield from self._recovery.set_up(request)
        if connection.on_decision:
            connection.on_decision(connection)
        if request.reason:
            self._tell("block", request)
            return

        start, meter = env.now, self._warmup_meter if request.warmup else self.survivability
        self._accept(connection, start)
        meter.due.change(request.slots, start)
        ending: Ending | None = "released" if connection.is_released else None
        is_lost = False
        while not ending:
            yield connection.wait(self.clock)
            ending = connection.ending(env.now)
            if not ending and self._signalling.is_cut(connection.routes[0]):
                is_lost = not (yield from self._outage(connection, meter))
                if is_lost:
                    ending = "released" if connection.is_released else "dropped"
        self._end(connection, ending, is_lost)

        if connection.end == math.inf:
            self.unstated_holding += 0 if request.warmup else env.now - start
            meter.is_due_known &= ending != "dropped"
        elif ending == "dropped" and env.now < connection.end:
            yield self.clock.at(connection.end, Turn.END)  # its service is due until then
        end = min(env.now, connection.end)
        meter.due.change(-request.slots, end)
        if is_lost:
            meter.missed.change(-request.slots, end)

    def _accept(self, connection: Connection, now: float) -> None:
        request = connection.request
        connection.end = now + request.holding
        connection.routes = (request, request.backup) if request.backup else (request,)
        for route in connection.routes:
            self._signalling.keep(route, connection.end)
        self.active[request.number] = connection
        if self.latency and not request.warmup:
            self.latency.add(now - request.time)
        self._tell("accept", request)

    def _outage(
        self, connection: Connection, meter: SurvivabilityMeter
    ) -> Generator[simpy.Event, Any, bool]:
        """Go without service until it is recovered, and return whether it ever is."""
        request, start = connection.request, self._env.now
        meter.disrupted += 1
        meter.missed.change(request.slots, start)
        self._tell("cut", connection.routes[0])
        if not (yield from self._recovery.recover(connection)):
            meter.dropped += 1
            return False
        route, now = connection.routes[0], self._env.now
        meter.recovered += 1
        meter.outage += now - start
        meter.missed.change(-request.slots, now)
        fields = route.route(self._signalling.switches.network, self._names)
        self.journal.add_event(LogEvent("move", now, request.number, route=fields))
        self._tell("move", route)
        return True

    def _end(self, connection: Connection, ending: Ending, is_lost: bool) -> None:
        request = connection.request
        del self.active[request.number]
        if ending == "released":
            self.journal.add_event(LogEvent("release", float(self._env.now), request.number))
        if is_lost:
            self.journal.add_event(LogEvent("drop", self._env.now, request.number))
        self._tell(_ENDINGS[ending], request)
        for route in connection.routes:
            self._signalling.tear_down(route, connection.end)
        connection.outcome = ending
        if connection.ended:
            connection.ended.succeed(ending)

    def _tell(self, kind: EventKind, call: Call) -> None:
        if self._observer:
            self._observer(kind, call, None)
