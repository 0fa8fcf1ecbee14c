"""The fast engine: the emulator's decisions, wherever counting slots is exact."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from emulator.compiled.jit import specialise
from emulator.engine.base import Engine
from emulator.engine.call import Call
from emulator.engine.fast_loop import allocate_connections, forget_ended, serve
from emulator.engine.slot_finder import SlotFinder
from emulator.metrics.tally import blank_outcomes
from emulator.reasons import Reason
from emulator.routing.policy import Stateful, build_search
from emulator.scenario.setup import Setup
from emulator.traffic.block import BLOCK_SIZE, no_arrivals


class FastEngine(Engine):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._policy = cast(Stateful, setup.routing.policy(self.network, setup.topology))
        self._search = build_search(self.network)
        self._active = allocate_connections(0, 0)
        self._blocks = setup.workload.blocks()
        self._arrivals, self._outcomes, self._position = no_arrivals(), blank_outcomes(0), 0
        self._slot_finder: SlotFinder | None = None
        state = (self._policy, self.network, self._search, self._active)
        self._serve = specialise(serve, *state, self._arrivals, self._outcomes, 0, 0, 0)
        self._forget_ended = specialise(forget_ended, self._active, 0, np.zeros(0, np.bool_))

    @property
    def occupancy(self) -> tuple[int, int]:
        connections, effective = self._active.totals.tolist()
        return connections, effective

    def advance(self, requests: int) -> None:
        goal = min(self.settled + requests, self.setup.workload.total)
        while self.settled < goal:
            if self._position == len(self._arrivals.time):
                self._arrivals, self._position = next(self._blocks).arrivals, 0
                self._outcomes = blank_outcomes(len(self._arrivals.time))
            start = self._position
            stop = self._position = min(start + goal - self.settled, len(self._arrivals.time))
            self._make_room(stop - start)
            active, earlier = self._active, self.occupancy[0]
            state = (self._policy, self.network, self._search, active)
            largest = self.setup.routing.largest
            self._serve(*state, self._arrivals, self._outcomes, start, stop, largest)
            if self.on_record:
                for call in self._calls(start, stop, earlier):
                    self.on_record(call.record(self.network, self.setup.topology.nodes))
            self._forget_ended(active, stop - start, np.zeros(active.totals[0], np.bool_))
            self._count(self._arrivals, self._outcomes, start, stop)

    def _make_room(self, arrivals: int) -> None:
        """Memory is only touched as it is used, so allowing for the longest routes costs little."""
        old, count = self._active, self.occupancy[0]
        hops, longest = int(old.route_start[count]), len(self.network.distance) - 1
        if count + arrivals <= len(old.ends) and hops + arrivals * longest <= len(old.fibres):
            return
        new = allocate_connections(
            2 * count + BLOCK_SIZE + 1024, 2 * hops + (BLOCK_SIZE + 1024) * longest
        )
        new.totals[:] = old.totals
        new.fibres[:hops] = old.fibres[:hops]
        new.route_start[: count + 1] = old.route_start[: count + 1]
        for name in ("ends", "wavelength", "slots", "effective"):
            getattr(new, name)[:count] = getattr(old, name)[:count]
        self._active = new

    def _calls(self, start: int, stop: int, connection: int) -> Iterator[Call]:
        """The requests just served. The first one accepted became `connection`."""
        active = self._active
        self._slot_finder = self._slot_finder or SlotFinder(self.setup)
        rows = zip(*(column[start:stop].tolist() for column in self._arrivals), strict=True)
        for step, row in enumerate(rows):
            call = Call(self.settled + step, *row)
            call.reason = int(self._outcomes.reason[start + step])
            if call.reason == Reason.ACCEPTED:
                fibres = active.fibres[
                    active.route_start[connection] : active.route_start[connection + 1]
                ]
                self._slot_finder.place(call, fibres, int(active.wavelength[connection]))
                connection += 1
            yield call
