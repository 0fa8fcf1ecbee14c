"""Works out which slots the fast engine's connections take, when records are wanted."""

import heapq

import numpy as np
from numpy.typing import NDArray

from emulator.engine.call import Call
from emulator.network.assignment import assigner
from emulator.network.granting import operate
from emulator.network.plan import blank_plan
from emulator.network.switches import build_switches
from emulator.scenario.setup import Setup


class SlotFinder:
    """Repeats every connection, from the run's first on, on slot tables of its own."""

    def __init__(self, setup: Setup) -> None:
        self._hardware = operate(build_switches(setup.empty_network(), setup.equipment))
        self._assign = assigner(self._hardware.switches)
        self._departures: list[tuple[float, int, Call]] = []

    def place(self, call: Call, fibres: NDArray[np.uint32], wavelength: int) -> None:
        """Give an accepted call its plan."""
        switches, connect, disconnect = self._hardware
        while self._departures and self._departures[0][0] <= call.time:
            *_, ended = heapq.heappop(self._departures)
            for position, node in enumerate(ended.path(switches.network)):
                disconnect(node, ended.number + 1, ended.plan, position)
        call.plan = blank_plan(1 + switches.network.pool_shift, len(fibres), call.slots)
        assigned = self._assign(call.plan, fibres, wavelength, 0)
        assert assigned, "the loop takes a route only if it has an assignment"
        for position, node in enumerate(call.path(switches.network)):
            connect(node, call.number + 1, call.plan, position)
        heapq.heappush(self._departures, (call.time + call.holding, call.number, call))
