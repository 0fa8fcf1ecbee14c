"""When the data-plane check runs, and what it is told to expect."""

from collections import defaultdict
from collections.abc import Sequence

from emulator.engine.call import Call
from emulator.network.data_plane import DataPlane, Flow
from emulator.network.plan import FIBRE, FORWARD, WAVELENGTH
from emulator.network.switches import Switches


class Audit:
    """Checks a wavelength after each set-up and before each teardown on it, and all at the end.

    Converters and transceivers tie the wavelengths together, so with them each check takes all.
    The check learns only each connection's ends and size, and the ports where it is transmitted.
    """

    def __init__(self, switches: Switches, names: Sequence[str]) -> None:
        self._plane = DataPlane(switches, names)
        self._sender = switches.sender
        self._is_by_wavelength = switches.units is None
        self._groups: defaultdict[int, dict[Call, list[Flow]]] = defaultdict(dict)
        self._group_of: dict[Call, dict[Call, list[Flow]]] = {}
        self._overtaking: set[Flow] = set()

    @property
    def frames(self) -> int:
        return self._plane.frames

    def established(self, call: Call) -> None:
        plan, tag = call.plan, call.number + 1
        assert plan is not None
        ends = [(call.source, call.target), (call.target, call.source)]
        wavelength = plan.item(FORWARD, 0, WAVELENGTH)
        group = self._group_of[call] = self._groups[wavelength if self._is_by_wavelength else 0]
        group[call] = [
            Flow(call.number, tag, *ends[direction], call.slots, first[WAVELENGTH], first[FIBRE])
            for direction, first in enumerate(plan[:, 0].tolist())
        ]
        if not call.is_new:
            self._overtaking.update(group[call])
        self._check(group)

    def ending(self, call: Call) -> None:
        group = self._group_of.pop(call)
        self._check(group)
        del group[call]

    def check_all(self) -> None:
        for group in self._groups.values():
            self._check(group)

    def _check(self, group: dict[Call, list[Flow]]) -> None:
        flows = [flow for both in group.values() for flow in both]
        if self._overtaking:
            self._overtaking = set(filter(self._shares_its_port, self._overtaking))
            flows = [flow for flow in flows if flow not in self._overtaking]
        self._plane.check(flows)

    def _shares_its_port(self, flow: Flow) -> bool:
        """With its request's earlier route, whose teardown is still on the way.

        The two have one tag, so the flow is checked only once the other has gone.
        """
        return bool((self._sender[flow.wavelength, flow.fibre] == flow.tag).sum() > flow.streams)
