"""The SimPy emulator: the reference engine.

traffic or a script → a process for each request → the controller plans → each node on the path
grants or refuses → the connection expires, is released or is cut → each node gives back.
"""

import math
import sys
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal

import numpy as np

from emulator.engine.base import Engine
from emulator.engine.call import Observer
from emulator.engine.emulation.clock import Clock
from emulator.engine.emulation.live_network import LiveNetwork
from emulator.engine.emulation.outages import Links, Outages
from emulator.engine.emulation.requests import Requests
from emulator.engine.emulation.script_errors import blame_script
from emulator.engine.emulation.signalling import Signalling
from emulator.engine.emulation.traffic_source import TrafficSource
from emulator.errors import USERS_FAULTS
from emulator.metrics.details import DetailMeter
from emulator.metrics.result import Row
from emulator.metrics.tally import Outcomes
from emulator.scenario.setup import Setup
from emulator.traffic.block import Arrivals, no_arrivals
from emulator.traffic.events import LogEvent

_COUNTED_TOGETHER = 256  # requests
_counted_fields = attrgetter(*Arrivals._fields, "reason", "found")
_ARRIVAL_TYPES = [column.dtype for column in no_arrivals()]
_EVENTS_PER_REQUEST = 64  # more than most take


class Emulator(Engine):
    def __init__(self, setup: Setup, observer: Observer | None = None) -> None:
        super().__init__(setup)
        self.clock = Clock()
        self.env = self.clock.env
        self.signalling = Signalling(setup, self.network, self.env, observer, self.details)
        self.switches, self.controller = self.signalling.switches, self.signalling.controller
        self.requests = Requests(setup, self.clock, self.signalling, observer)
        self.outages = Outages(self.clock, self.signalling.links, self._announce)
        self.outages.start(setup.failures, setup.scenario)
        self.traffic = TrafficSource(setup, self.clock, self.requests, self.outages)
        self.measures: dict[str, list[tuple[float, float]]] = {}
        self.is_over = False  # no more time passes, though requests may wait to be counted
        self._observer = observer
        self._journal = self.requests.journal
        self._journal.listeners.append(lambda event: self.on_event and self.on_event(event))
        self._uncounted: list[tuple[Any, ...]] = []
        self._has_revenue = True
        self._ended_at = math.inf
        self._final_metrics: dict[str, Any] | None = None
        if setup.processes:
            for generator in setup.processes.start(self.live):
                self.env.process(generator)
        elif not setup.workload.total and setup.scenario.duration is None:
            self._end()

    @cached_property
    def live(self) -> LiveNetwork:
        return LiveNetwork(self)

    @property
    def finished(self) -> bool:
        return self.is_over and not self._journal.waiting

    @property
    def offered(self) -> int:
        return self.traffic.offered

    @property
    def now(self) -> float:
        return float(self.env.now)

    @property
    def occupancy(self) -> tuple[int, int]:
        return len(self.requests.active), self.signalling.effective

    def advance(self, requests: int, until: float = math.inf) -> None:
        self._run(requests, until, sys.maxsize)

    def advance_briefly(self, requests: int) -> None:
        """A script may keep the emulator busy without making any request."""
        self._run(requests, math.inf, requests * _EVENTS_PER_REQUEST)

    def step(self) -> bool:
        """Process one SimPy event. False when none is left.

        Where nothing else could happen after the run's end, it goes on to the last teardown.
        """
        if not self.is_over:
            self._run(sys.maxsize, math.inf, 1)
            return True
        self._run(sys.maxsize, math.inf, 0)  # `advance` leaves those that overtook its last request
        if self.setup.is_eventful or self.clock.is_idle:
            return False
        self.env.step()
        return True

    def _run(self, requests: int, until: float, events: int) -> None:
        """Stop after so many requests, at a time, or after so many events."""
        goal = self.settled + requests
        step, peek, waiting = self.env.step, self.env.peek, self._journal.waiting
        duration = self.setup.scenario.duration
        horizon = min(until, duration or math.inf)
        ends_when_idle = duration is None and not self.setup.workload.total
        has_horizon = horizon < math.inf
        try:
            may_go_on = self._settle(goal)
            for _ in range(events * may_go_on):
                if ends_when_idle and self.clock.is_idle:
                    self._end()
                    break
                if has_horizon and peek() >= horizon:
                    self.clock.skip_to(horizon)
                    if horizon == duration:
                        self._end()
                    break
                step()
                if waiting and waiting[0].reason is not None and not self._settle(goal):
                    break
            self._settle(goal)
        except USERS_FAULTS as error:
            self._journal.abandon_undecided()
            self._settle(sys.maxsize)
            if blamed := blame_script(error, self.setup.processes.files):
                raise blamed from error
            raise
        finally:
            self._count_settled()

    def _settle(self, goal: int) -> bool:
        """Record the requests that have been decided. Returns whether the run should go on."""
        uncounted = self._uncounted
        for call in self._journal.decided(goal - self.settled - len(uncounted)):
            uncounted.append(_counted_fields(call))
            if self.on_record:
                self.on_record(self.record_of(call))
            if call is self.traffic.last and self.setup.scenario.duration is None:
                self._end()
        if len(uncounted) >= _COUNTED_TOGETHER:
            self._count_settled()
        return not self.is_over and self.settled + len(uncounted) < goal

    def _count_settled(self) -> None:
        rows = self._uncounted
        if rows:
            *asked, reasons, found = zip(*rows, strict=True)
            arrivals = Arrivals._make(map(np.array, asked, _ARRIVAL_TYPES))
            is_unstated = np.isinf(arrivals.holding)
            self._has_revenue &= not (is_unstated & ~arrivals.warmup).any()
            arrivals.holding[is_unstated] = 0
            outcomes = Outcomes(np.array(reasons, np.uint8), np.array(found, np.int64))
            self.distance = self.signalling.links.whole_distance
            self._count(arrivals, outcomes, 0, len(rows))
            rows.clear()

    def _announce(self, kind: Literal["fail", "repair"], links: Links) -> None:
        names = [self.setup.topology.ends(link) for link in links]
        self._journal.add_event(LogEvent(kind, self.now, links=names))
        if self.details:
            self.details.note_links_down(len(links) if kind == "fail" else -len(links), self.now)
        if self._observer:
            self._observer(kind, None, None)
        if kind == "fail":
            self.requests.cut(links)

    def _end(self) -> None:
        if self.signalling.audit:
            self.signalling.audit.check_all()
        self.is_over = True
        self._journal.abandon_undecided()
        # The teardowns that may follow are no part of the run.
        self._final_metrics = self._own_metrics()
        self._ended_at, self.signalling.details = self.now, None

    def _detail_rows(self, details: DetailMeter) -> dict[str, list[Row]]:
        return details.summary(min(self.now, self._ended_at))

    def _own_metrics(self) -> dict[str, Any]:
        if self._final_metrics:
            return self._final_metrics
        requests, audit = self.requests, self.signalling.audit
        has_failures = self.setup.has_failures or self.outages.has_failed
        return {
            "hardware": self.signalling.meter.summary(self.now),
            "setup_latency": requests.latency.summary() if requests.latency else None,
            "verified_frames": audit.frames if audit else None,
            "survivability": requests.survivability.summary(self.now) if has_failures else None,
            "measures": {name: list(points) for name, points in self.measures.items()},
        }

    def _tallied_metrics(self) -> dict[str, Any]:
        # An interval needs the mean holding time, which is otherwise known only afterwards.
        timing = self.tally.timing.copy()
        timing[-1] += self.requests.unstated_holding
        # Blocking is also correlated for as long as an outage lasts.
        timing[-1] = max(timing[-1], (self.setup.scenario.mttr or 0) * self.tally.by_reason.sum())
        metrics = self._summarise(self.tally._replace(timing=timing))
        return metrics if self._has_revenue else metrics | dict.fromkeys(_REVENUES)


_REVENUES = ("revenue", "normalized_revenue")
