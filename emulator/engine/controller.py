"""The central controller. It plans from what the nodes have granted, and grants nothing itself."""

from itertools import pairwise

import numpy as np

from emulator.compiled.jit import specialise
from emulator.engine.call import Call, Purpose
from emulator.network.assignment import assigner
from emulator.network.plan import FIRST_STREAM, blank_plan
from emulator.network.switches import Switches
from emulator.network.topology import Topology
from emulator.reasons import Reason
from emulator.routing.policy import DECLINED, ROUTED
from emulator.routing.router import Router, allow_all, reason_for, strike_off
from emulator.traffic.request import Pin


class Controller:
    def __init__(self, router: Router, switches: Switches, topology: Topology) -> None:
        self.router = router
        self.struck_off: list[int] = []  # the wavelengths given up during the latest `plan`
        self._topology = topology
        self._directions = 1 + router.network.pool_shift
        self._assign = assigner(switches)
        self._reason_for = specialise(reason_for, router.network, router.search, 0, 0, 0, 0)

    def plan(self, call: Call) -> int:
        """Set `call.plan` and return 0, or set it to None and return the reason for the block."""
        router, struck_off = self.router, self.struck_off
        struck_off.clear()
        call.plan = None
        if call.pin:
            return self._plan_pinned(call, call.pin)
        is_tested = router.largest and call.purpose is not Purpose.RESTORATION
        is_admitted = not is_tested or router.admits(call.source, call.target, call.slots)
        while True:
            verdict, wavelength, hops, _ = router.choose(call.source, call.target, call.slots)
            if verdict == ROUTED and not is_admitted:
                verdict = DECLINED
            if verdict != ROUTED:
                break
            plan = blank_plan(self._directions, hops, call.slots)
            if self._assign(plan, router.search.fibres, wavelength, 0):
                call.plan = plan
                break
            struck_off.append(wavelength)
            strike_off(router.search, wavelength)
        if struck_off:
            allow_all(router.search)
        if verdict == ROUTED:
            return 0
        return Reason.INTERCHANGE if struck_off else self._reason(call, verdict)

    def _plan_pinned(self, call: Call, pin: Pin) -> int:
        path = self._topology.path(pin.path, "pin")
        fibres = np.array([self._topology.fibres[hop] for hop in pairwise(path)], np.uint32)
        plan = blank_plan(self._directions, len(fibres), call.slots)
        given = 0
        for direction, slots in enumerate((pin.forward, pin.reverse)):
            if slots is not None:
                plan[direction, :, FIRST_STREAM:] = slots
                given |= 1 << direction
        if self._assign(plan, fibres, pin.wavelength, given):
            call.plan = plan
            return 0
        network = self.router.network
        if network.free[fibres >> network.pool_shift, pin.wavelength].min() >= call.slots:
            return Reason.INTERCHANGE
        return self._reason(call, DECLINED)

    def _reason(self, call: Call, verdict: int) -> int:
        network, search = self.router.network, self.router.search
        return self._reason_for(network, search, verdict, call.source, call.target, call.slots)
