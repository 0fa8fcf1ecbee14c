"""When the data-plane check runs, and what it is told to expect."""

from collections import defaultdict
from collections.abc import Sequence

from emulator.engine.call import Call
from emulator.network.data_plane import DataPlane, Flow
from emulator.network.plan import FIBRE, FORWARD, WAVELENGTH
from emulator.network.switches import Switches


class Audit:
    """Checks a wavelength after each set-up and before each teardown on it, and all at the end.

    The check learns only each connection's ends and size, and the ports where it is transmitted.
    """

    def __init__(self, switches: Switches, names: Sequence[str]) -> None:
        self._plane = DataPlane(switches, names)
        self._flows: defaultdict[int, dict[int, list[Flow]]] = defaultdict(dict)

    @property
    def frames(self) -> int:
        return self._plane.frames

    def established(self, call: Call) -> None:
        assert call.plan is not None
        ends = [(call.source, call.target), (call.target, call.source)]
        wavelength = call.plan.item(FORWARD, 0, WAVELENGTH)
        self._flows[wavelength][call.number] = [
            (call.number + 1, *ends[direction], call.slots, fibre)
            for direction, fibre in enumerate(call.plan[:, 0, FIBRE].tolist())
        ]
        self._check(wavelength)

    def ending(self, call: Call) -> None:
        assert call.plan is not None
        wavelength = call.plan.item(FORWARD, 0, WAVELENGTH)
        self._check(wavelength)
        del self._flows[wavelength][call.number]

    def check_all(self) -> None:
        for wavelength in self._flows:
            self._check(wavelength)

    def _check(self, wavelength: int) -> None:
        flows = [flow for both in self._flows[wavelength].values() for flow in both]
        self._plane.check(wavelength, flows)
