"""A request on its way through the network, and the events that it causes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from emulator.network.plan import FIBRE, FIRST_STREAM, FORWARD, REVERSE, WAVELENGTH, Plan
from emulator.network.state import Network
from emulator.reasons import REASON_NAMES, Reason
from emulator.traffic.record import Record
from emulator.traffic.request import Pin


@dataclass(slots=True)
class Call:
    number: int
    time: float
    source: int
    target: int
    slots: int
    holding: float
    warmup: bool
    pin: Pin | None = None
    plan: Plan | None = None  # that of its latest attempt, if that had one
    refusal: int = 0  # why a node refused that attempt, if one did
    reason: int | None = None  # None until it is decided

    def path(self, network: Network) -> list[int]:
        """The nodes of its plan."""
        assert self.plan is not None
        return [self.source, *network.head[self.plan[FORWARD, :, FIBRE]].tolist()]

    def record(self, network: Network, names: Sequence[str]) -> Record:
        plan = self.plan if self.reason == Reason.ACCEPTED else None
        streams = [] if plan is None else plan[:, :, FIRST_STREAM:].tolist()
        return Record(
            id=self.number,
            time=self.time,
            source=names[self.source],
            target=names[self.target],
            slots=self.slots,
            holding=self.holding,
            outcome="blocked" if plan is None else "accepted",
            reason=REASON_NAMES.get(self.reason or 0),
            wavelength=None if plan is None else int(plan[FORWARD, 0, WAVELENGTH]),
            path=None if plan is None else [names[node] for node in self.path(network)],
            forward=streams[FORWARD] if streams else None,
            reverse=streams[REVERSE] if len(streams) > 1 else None,
            pin=self.pin,
            warmup=self.warmup,
        )


EventKind = Literal["route", "grant", "refuse", "undo", "accept", "block", "end", "release"]
"""`route`: the controller has answered, and no node has acted yet. `undo`: a node gives back a
refused attempt's slots. `end`: the holding time is over. `release`: a node's part in a teardown.
"""

Observer = Callable[[EventKind, Call, int | None], None]
"""Told of each event just after it happens, with the node that acted, if one did."""
