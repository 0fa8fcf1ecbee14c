"""The network as a user's SimPy processes see it."""

import math
from collections import Counter
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Self

import numpy as np
import simpy

from emulator.engine.call import Call
from emulator.engine.clock import Turn
from emulator.engine.connection import Connection
from emulator.errors import InputError
from emulator.reasons import REASON_NAMES
from emulator.scenario.failures import links_named
from emulator.scenario.workload import request_checker
from emulator.traffic.record import Record
from emulator.traffic.request import Pin, Request
from emulator.traffic.streams import named_stream

if TYPE_CHECKING:
    from emulator.engine.emulator import Emulator
    from emulator.node_map.reading import NodeMap
    from emulator.routing.user.view import NetworkView

Name = str | int


class LiveCall:
    """A request that has been accepted or blocked."""

    def __init__(self, emulator: "Emulator", connection: Connection) -> None:
        self._emulator, self._connection = emulator, connection

    @property
    def accepted(self) -> bool:
        return not self._connection.request.reason

    @property
    def reason(self) -> str | None:
        """Why it was blocked, if it was."""
        return REASON_NAMES.get(self._connection.request.reason or 0)

    @property
    def record(self) -> Record:
        """Its line in the log."""
        return self._emulator.record_of(self._connection.request)

    @property
    def ended(self) -> simpy.Event:
        """Its value is "expired", "released" or "dropped". A blocked call never ends."""
        assert self._connection.ended
        return self._connection.ended

    def release(self) -> None:
        """End it now. If it is blocked or has ended, nothing happens."""
        self._emulator.requests.release(self._connection)

    def __repr__(self) -> str:
        outcome = "accepted" if self.accepted else f"blocked ({self.reason})"
        return f"<call {self._connection.request.number}: {outcome}>"


class LiveRequest(simpy.Event):
    """Happens when the request is decided. As a context manager, it is released on leaving."""

    def __init__(self, emulator: "Emulator", request: Call) -> None:
        super().__init__(emulator.env)
        connection = Connection(request, on_decision=self._decide, ended=emulator.env.event())
        self._call = LiveCall(emulator, connection)
        arrival = emulator.clock.at(request.time, Turn.ARRIVAL)
        arrival.callbacks.append(lambda _: emulator.requests.arrive(connection))

    def _decide(self) -> None:
        self.succeed(self._call)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is not GeneratorExit:  # the run is over, and Python is clearing up
            self._call.release()


class LiveNetwork:
    """What each of a scenario's `processes` is given. docs/guides/scripts.md teaches it."""

    def __init__(self, emulator: "Emulator") -> None:
        self.env: simpy.Environment = emulator.env
        self._emulator, self._topology = emulator, emulator.setup.topology
        self._checker = request_checker(emulator.setup.scenario, self._topology)
        self._streams: dict[str, np.random.Generator] = {}
        self._failed: Counter[tuple[str, frozenset[int]]] = Counter()

    def connect(
        self,
        source: Name,
        target: Name,
        slots: int,
        holding: float | None = None,
        pin: Pin | None = None,
    ) -> LiveRequest:
        """Ask for a connection. With no holding time, it lasts until it is released."""
        self._require_running("connect")
        now, index = float(self.env.now), self._topology.index
        self._checker.check(Request(now, source, target, slots, holding, pin), "connect")
        ends = index[str(source)], index[str(target)]
        seconds = math.inf if holding is None else float(holding)
        is_warmup = self._emulator.traffic.is_warming_up
        return LiveRequest(
            self._emulator, Call(-1, now, *ends, int(slots), seconds, is_warmup, pin)
        )

    def rng(self, name: object) -> np.random.Generator:
        """The random stream of this name. It depends on the seed and on nothing else."""
        if (key := str(name)) not in self._streams:
            self._streams[key] = named_stream(self._emulator.setup.scenario.seed, "script", key)
        return self._streams[key]

    @cached_property
    def view(self) -> "NetworkView":
        """The network as algorithms see it. It stays up to date."""
        from emulator.routing.user.view import NetworkView

        router = self._emulator.controller.router
        return NetworkView(router.network, router.search, self._topology)

    def node(self, name: Name) -> "NodeMap":
        """A node's slots and switch settings at this moment."""
        from emulator.node_map.reading import read_node

        index = self._topology.node(name, "node")
        return read_node(self._emulator.switches, self._topology.nodes, index)

    def measure(self, name: str, value: float) -> None:
        """Add a point, at the present time, to the result's `measures[name]`."""
        if not isinstance(name, str) or not name:
            raise InputError("measure", f"the name should be text, not {name!r:.80}")
        if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            raise InputError("measure", f"{name!r} needs a finite number, not {value!r:.80}")
        self._emulator.measures.setdefault(name, []).append((float(self.env.now), float(value)))

    def fail(self, *, link: tuple[Name, Name] | None = None, node: Name | None = None) -> None:
        """Take a link down, or all the links of a node."""
        self._require_running("fail")
        cause = self._cause("fail", link, node)
        self._failed[cause] += 1
        self._emulator.outages.fail(sorted(cause[1]))

    def repair(self, *, link: tuple[Name, Name] | None = None, node: Name | None = None) -> None:
        """Take back one `fail` of the same link or node. Other causes may still hold it down."""
        cause = self._cause("repair", link, node)
        if self._failed[cause]:
            self._failed[cause] -= 1
            self._emulator.outages.repair(cause[1])

    def _cause(self, place: str, link: object, node: object) -> tuple[str, frozenset[int]]:
        given = {key: it for key, it in (("link", link), ("node", node)) if it is not None}
        if len(given) != 1:
            raise InputError(place, "give either link=(a, b) or node=n")
        links = frozenset(links_named(given, self._topology, place))
        return "" if node is None else str(node), links

    def _require_running(self, place: str) -> None:
        if self._emulator.is_over:
            raise InputError(place, "the run has ended; a `duration` keeps it going until then")
