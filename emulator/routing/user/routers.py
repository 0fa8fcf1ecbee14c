"""Asks a user's own algorithm, and holds its answers to the model's rules."""

import copy
import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from numbers import Integral
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import specialise
from emulator.compiled.lanes import LANES, Lanes, aligned_zeros, at_least, load, where
from emulator.errors import USERS_FAULTS, InputError
from emulator.network.state import Network
from emulator.network.topology import Topology
from emulator.routing.policy import (
    DECLINED,
    ROUTED,
    Choice,
    Search,
    allowed_wavelengths,
)
from emulator.routing.router import Answer, Router, choose_with
from emulator.routing.search.cheapest import cheapest
from emulator.routing.user.code import UserCode
from emulator.routing.user.copying import pack
from emulator.routing.user.view import Arrival, NetworkView

_NOTHING: Answer = (DECLINED, 0, 0, math.inf)


class _UserRouter(Router):
    def __init__(
        self, code: UserCode, params: Mapping[str, Any], network: Network, topology: Topology
    ) -> None:
        super().__init__(network)
        self.copied_bytes = 0  # the size of a snapshot's state
        self._code = code
        self._topology = topology
        self._view = NetworkView(network, self.search, topology)
        self._function = code.start(params)

    def snapshot(self) -> Self | None:
        """A copy to ask questions of, so that looking cannot change what the original learns.

        None if the algorithm cannot be copied.
        """
        packed = pack(self._function, shared=self._view)
        if packed is None or (function := packed.unpack()) is None:
            return None
        twin = copy.copy(self)
        twin._function, twin.copied_bytes = function, len(packed.content)
        return twin

    def _ask(self, source: int, target: int, slots: int) -> Any:
        names = self._topology.nodes
        try:
            return self._function(self._view, Arrival(names[source], names[target], slots))
        except USERS_FAULTS as error:
            raise self._code.blame(error) from error

    def _refuse(self, source: int, target: int, slots: int, cause: str) -> InputError:
        names = self._topology.nodes
        request = f"{slots} slots from {names[source]!r} to {names[target]!r}"
        return InputError(self._code.place, f"its answer for {request} is refused: {cause}")


class RouteRouter(_UserRouter):
    """For an algorithm that returns a route or nothing."""

    def choose(self, source: int, target: int, slots: int) -> Answer:
        answer = self._ask(source, target, slots)
        if answer is None:
            return _NOTHING
        try:
            fibres, wavelength = self._checked(answer, source, target, slots)
        except InputError as error:
            raise self._refuse(source, target, slots, error.cause) from None
        if not allowed_wavelengths(self.search, self.network.wavelengths)[wavelength]:
            return _NOTHING
        self.search.fibres[: len(fibres)] = fibres
        return ROUTED, wavelength, len(fibres), float(len(fibres))

    def _checked(self, answer: Any, source: int, target: int, slots: int) -> tuple[list[int], int]:
        network, names = self.network, self._topology.nodes
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError("", f"return Route(path, wavelength) or None, not {answer!r:.60}")
        given, wavelength = answer
        path = self._topology.path(given.tolist() if isinstance(given, np.ndarray) else given, "")
        if (path[0], path[-1]) != (source, target):
            raise InputError("", f"the path runs from {names[path[0]]!r} to {names[path[-1]]!r}")
        if not isinstance(wavelength, Integral) or not 0 <= int(wavelength) < network.wavelengths:
            last = network.wavelengths - 1
            raise InputError("", f"the wavelength should be from 0 to {last}, not {wavelength}")
        fibres = [self._topology.fibres[hop] for hop in pairwise(path)]
        for fibre, (a, b) in zip(fibres, pairwise(path), strict=True):
            free = network.free.item(fibre >> network.pool_shift, int(wavelength))
            if free < slots:
                raise InputError(
                    "",
                    f"wavelength {wavelength} has {free} free slots from {names[a]!r} to "
                    f"{names[b]!r}; return None to block a request",
                )
        return fibres, int(wavelength)


class CostTable(NamedTuple):
    table: NDArray[np.float64]  # [pool, wavelength]

    def cost(self, network: Network, pool: int, band: int, slots: int) -> Lanes:
        fits = at_least(network.free, pool, band, slots)
        return where(fits, load(self.table, pool, band), math.inf)

    def choose(
        self, network: Network, search: Search, source: int, target: int, slots: int
    ) -> Choice:
        return cheapest(self, network, search, source, target, slots, 0.0)


class CostRouter(_UserRouter):
    """For an algorithm that only costs the links."""

    def __init__(
        self, code: UserCode, params: Mapping[str, Any], network: Network, topology: Topology
    ) -> None:
        super().__init__(code, params, network, topology)
        self._costs = CostTable(aligned_zeros(len(network.free), network.bands * LANES, np.float64))
        self._choose: Callable[..., Answer] = specialise(
            choose_with, self._costs, network, self.search, 0, 0, 0
        )

    def choose(self, source: int, target: int, slots: int) -> Answer:
        network = self.network
        table = self._costs.table[:, : network.wavelengths]
        answer = self._ask(source, target, slots)
        if answer is None:
            return _NOTHING
        try:
            costs = np.asarray(answer, np.float64)
            table[:] = costs[:, np.newaxis] if costs.ndim == 1 else costs
        except (TypeError, ValueError):
            shapes = f"({len(table)},) or {table.shape}"
            cause = f"return an array of numbers with the shape {shapes}"
            raise self._refuse(source, target, slots, cause) from None
        usable = self._view.free >= slots
        table[~usable] = math.inf
        if not table.min() >= 0:
            link, wavelength = np.argwhere(~(table >= 0))[0]
            cause = (
                f"link {self._view.links[link]} costs {table[link, wavelength]} on wavelength "
                f"{wavelength}; a cost is 0 or more, or infinite"
            )
            raise self._refuse(source, target, slots, cause)
        choice = self._choose(self._costs, network, self.search, source, target, slots)
        return choice if choice[0] == ROUTED else _NOTHING

    def terms(self, pool: int, wavelength: int, slots: int) -> dict[str, float]:
        """As the latest `choose` saw it."""
        return {"cost": float(self._costs.table[pool, wavelength])}
