"""The SimPy emulator: the reference engine.

traffic → a process for each request → the controller plans → each node on the path grants or
refuses → the request holds for a timeout → each node releases.
"""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

from emulator.engine.audit import Audit
from emulator.engine.base import Engine
from emulator.engine.call import Call, Observer
from emulator.engine.controller import Controller
from emulator.engine.node import SET_UP, TEAR_DOWN, Node
from emulator.metrics.hardware import HardwareMeter, SignalledHardwareMeter
from emulator.metrics.latency import LatencyMeter
from emulator.metrics.tally import Outcomes, blank_outcomes
from emulator.network.equipment import SECONDS_PER_KM
from emulator.network.granting import operate
from emulator.network.refusals import Refusal
from emulator.network.switches import build_switches
from emulator.reasons import Reason
from emulator.scenario.setup import Setup
from emulator.traffic.block import Arrivals

Process = Generator[simpy.Event, Any, None]


class _LastAtItsTime(simpy.Event):
    """A timeout that lets all else at its instant go first, so an arrival finds slots freed."""

    def __init__(self, env: simpy.Environment, delay: float) -> None:
        # As simpy.Timeout does, which offers no choice of priority.
        self.env, self.callbacks, self._ok, self._value = env, [], True, None
        env.schedule(self, _LAST, delay)


_LAST = EventPriority(NORMAL + 1)


@dataclass(slots=True)
class _OpenBlock:
    arrivals: Arrivals
    outcomes: Outcomes
    counted: int = 0


class Emulator(Engine):
    def __init__(self, setup: Setup, observer: Observer | None = None) -> None:
        super().__init__(setup)
        scenario, topology = setup.scenario, setup.topology
        self.env = simpy.Environment()
        self.switches = build_switches(self.network, setup.equipment)
        router = setup.routing.router(self.network, topology)
        self.controller = Controller(router, self.switches, topology)
        self.active: dict[int, Call] = {}  # established and still holding, by number

        meter = SignalledHardwareMeter if scenario.signalling else HardwareMeter
        self._hardware = meter(self.switches, topology.nodes, setup.equipment)
        hardware = self._hardware.watch(operate(self.switches), self.env)
        switching_time = scenario.switching_time if scenario.signalling else None
        self.nodes = [
            Node(self.env, index, hardware, switching_time, observer)
            for index in range(len(topology.nodes))
        ]
        for a, b, length_km, _ in topology.links:
            propagation = (length_km or 0) * SECONDS_PER_KM if scenario.signalling else 0
            self.nodes[a].neighbours[b] = self.nodes[b], propagation
            self.nodes[b].neighbours[a] = self.nodes[a], propagation

        self._observer = observer
        self._attempts = range(1 + scenario.retries * scenario.signalling)
        self._effective = 0
        self._latency = LatencyMeter() if scenario.signalling else None
        self._audit = Audit(self.switches, topology.nodes) if scenario.verify else None
        self._final_metrics: dict[str, Any] | None = None
        self._unsettled: deque[Call] = deque()
        self._open_blocks: deque[_OpenBlock] = deque()
        self.env.process(self._offer_traffic())

    @property
    def occupancy(self) -> tuple[int, int]:
        return len(self.active), self._effective

    def advance(self, requests: int) -> None:
        step, unsettled = self.env.step, self._unsettled
        reasons = []
        try:
            for _ in range(min(requests, self.setup.workload.total - self.settled)):
                while not unsettled:
                    step()
                call = unsettled[0]
                while call.reason is None:
                    step()
                reasons.append(unsettled.popleft().reason)
                if self.on_record:
                    self.on_record(call.record(self.network, self.setup.topology.nodes))
        finally:
            self._settle(reasons)

    def step(self) -> bool:
        """Process one SimPy event. False when none is left, after the last teardown."""
        self._settle_decided()  # `advance` leaves those that overtook its last request
        if self.env.peek() == math.inf:
            return False
        self.env.step()
        self._settle_decided()
        return True

    def _settle_decided(self) -> None:
        while self._unsettled and self._unsettled[0].reason is not None:
            self.advance(1)

    def _offer_traffic(self) -> Process:
        env, number = self.env, 0
        for arrivals, pins in self.setup.workload.blocks():
            outcomes = blank_outcomes(len(arrivals.time))
            self._open_blocks.append(_OpenBlock(arrivals, outcomes))
            rows = zip(*(column.tolist() for column in arrivals), strict=True)
            for at, row in enumerate(rows):
                call = Call(number, *row)
                # After a gap longer than the run so far, now + gap can round past the arrival.
                while call.time > 2 * env.now > 0:
                    yield env.timeout(max(env.now, call.time / 2 - env.now))
                yield _LastAtItsTime(env, call.time - env.now)
                if pins:
                    call.pin = pins.get(at)
                if self._hardware.started is None and not call.warmup:
                    self._hardware.start(env.now)
                outcomes.effective[at] = self._effective
                self._unsettled.append(call)
                simpy.Process(env, self._request(call))
                number += 1

    def _request(self, call: Call) -> Process:
        env, source, observer = self.env, self.nodes[call.source], self._observer
        self.controller.router.observe(call.source, call.target, call.slots)
        lost_race = False
        for _ in self._attempts:
            call.refusal = 0
            reason = self.controller.plan(call)
            if observer:
                observer("route", call, None)
            if call.plan is None:
                break
            answer = simpy.Event(env)
            source.deliver((SET_UP, call, 0, answer))
            yield answer
            if not call.refusal:
                effective = self._establish(call)
                yield simpy.Timeout(env, call.holding)
                self._end(call, effective)
                source.deliver((TEAR_DOWN, call, 0, None))
                return
            if call.pin and call.refusal in (Refusal.NO_SUCH_DELAY, Refusal.LINES_BUSY):
                reason = Reason.INTERCHANGE
                break
            lost_race = True
        call.reason = Reason.CONTENTION if lost_race else reason
        if observer:
            observer("block", call, None)

    def _establish(self, call: Call) -> int:
        assert call.plan is not None
        call.reason = Reason.ACCEPTED
        effective: int = call.slots * self.network.distance.item(call.source, call.target)
        self._effective += effective
        self.active[call.number] = call
        self._hardware.established(call.plan, self.env.now, not call.warmup)
        if self._latency and not call.warmup:
            self._latency.add(self.env.now - call.time)
        if self._audit:
            self._audit.established(call.number + 1, call, call.plan)
        if self._observer:
            self._observer("accept", call, None)
        return effective

    def _end(self, call: Call, effective: int) -> None:
        assert call.plan is not None
        self._hardware.ending(call.plan, self.env.now)
        if self._audit:
            self._audit.ending(call.number + 1)
        self._effective -= effective
        del self.active[call.number]
        if self._observer:
            self._observer("end", call, None)

    def _settle(self, reasons: list[Any]) -> None:
        done = 0
        while done < len(reasons):
            block = self._open_blocks[0]
            start = block.counted
            block.counted = min(start + len(reasons) - done, len(block.arrivals.time))
            block.outcomes.reason[start : block.counted] = reasons[
                done : done + block.counted - start
            ]
            self._count(block.arrivals, block.outcomes, start, block.counted)
            done += block.counted - start
            if block.counted == len(block.arrivals.time):
                self._open_blocks.popleft()
        if self.finished and self._final_metrics is None:
            if self._audit:
                self._audit.check_all()
            # The teardowns that may follow are no part of the run.
            self._final_metrics = self._own_metrics()

    def _own_metrics(self) -> dict[str, Any]:
        return self._final_metrics or {
            "hardware": self._hardware.summary(self.env.now),
            "setup_latency": self._latency.summary() if self._latency else None,
            "verified_frames": self._audit.frames if self._audit else None,
        }
