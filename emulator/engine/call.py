"""A request on its way through the network, and the events that it causes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Literal

from emulator.network.plan import FIBRE, FIRST_STREAM, FORWARD, WAVELENGTH, Plan
from emulator.network.state import Network
from emulator.reasons import REASON_NAMES, Reason
from emulator.traffic.record import Record
from emulator.traffic.request import Pin


class Purpose(Enum):
    REQUEST = auto()
    BACKUP = auto()
    RESTORATION = auto()


REQUEST, BACKUP, RESTORATION = Purpose  # as an enum is slow to look in


@dataclass(slots=True, eq=False)
class Call:
    """A call for one route. A request's backup and its restorations are calls of its number."""

    number: int
    time: float
    source: int
    target: int
    slots: int
    holding: float  # infinite if none is stated
    warmup: bool
    pin: Pin | None = None
    purpose: Purpose = Purpose.REQUEST
    avoided: Sequence[int] = ()  # the links that a backup may not use
    attempt: int = 0
    plan: Plan | None = None  # that of its latest attempt, if that had one
    refusal: int = 0  # why a node refused that attempt, if one did
    reason: int | None = None  # None until the request is decided
    backup: "Call | None" = None
    found: int = 0  # Σ β·D over the connections that were active when it arrived

    @property
    def stated_holding(self) -> float | None:
        return self.holding if self.holding < math.inf else None

    @property
    def is_new(self) -> bool:
        """Whether the algorithm has yet to meet this request."""
        return not self.attempt and self.purpose is REQUEST

    @property
    def links(self) -> list[int]:
        """Those of its plan."""
        assert self.plan is not None
        return [fibre >> 1 for fibre in self.plan[FORWARD, :, FIBRE].tolist()]

    def again(self, purpose: Purpose, time: float, holding: float) -> "Call":
        ends = self.source, self.target
        return Call(self.number, time, *ends, self.slots, holding, self.warmup, purpose=purpose)

    def path(self, network: Network) -> list[int]:
        """The nodes of its plan."""
        assert self.plan is not None
        return [self.source, *network.head[self.plan[FORWARD, :, FIBRE]].tolist()]

    def route(self, network: Network, names: Sequence[str]) -> dict[str, Any]:
        """Its plan, as a log gives it."""
        assert self.plan is not None
        streams = self.plan[:, :, FIRST_STREAM:].tolist()
        wavelengths = self.plan[FORWARD, :, WAVELENGTH].tolist()
        return {
            "wavelength": wavelengths[0],
            **({"wavelengths": wavelengths} if len(set(wavelengths)) > 1 else {}),
            "path": [names[node] for node in self.path(network)],
            **dict(zip(("forward", "reverse"), streams, strict=False)),
        }

    def record(self, network: Network, names: Sequence[str]) -> Record:
        is_accepted = self.reason == Reason.ACCEPTED
        return Record(
            id=self.number,
            time=self.time,
            source=names[self.source],
            target=names[self.target],
            slots=self.slots,
            holding=self.stated_holding,
            outcome="accepted" if is_accepted else "blocked",
            reason=REASON_NAMES.get(self.reason or 0),
            **(self.route(network, names) if is_accepted else {}),
            backup=self.backup.route(network, names) if self.backup else None,
            pin=self.pin,
            warmup=self.warmup,
        )


EventKind = Literal[
    "route",  # the controller has answered, and no node has acted yet
    "grant",
    "refuse",
    "undo",  # a node gives back a refused attempt's slots
    "accept",
    "block",
    "end",  # the holding time is over
    "hang_up",  # a script or a replayed log has released it
    "release",  # a node's part in a teardown
    "fail",
    "repair",
    "cut",  # the route that carried it is down
    "move",  # this route carries it now
    "drop",
]

Observer = Callable[[EventKind, Any, int | None], None]
"""Told of each event just after it happens, with its Call and the node that acted, if one did.

A failure and a repair have no call; `Outages.changed` has their links.
"""
