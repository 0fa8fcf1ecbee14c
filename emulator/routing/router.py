"""An algorithm as Python code calls it, one request at a time."""

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

from emulator.compiled.jit import kernel, specialise
from emulator.compiled.lanes import ALL_LANES, LANES
from emulator.network.state import Network
from emulator.routing.blocking import block_reason
from emulator.routing.policy import Learner, Policy, Search, build_search

Answer = tuple[int, int, int, float]
"""A Choice as a plain tuple, which is far quicker to hand back to Python."""


class Router(Protocol):
    network: Network
    search: Search

    def observe(self, source: int, target: int, slots: int) -> None: ...

    def choose(self, source: int, target: int, slots: int) -> Answer: ...

    def terms(self, pool: int, wavelength: int, slots: int) -> dict[str, float]:
        """The named figures behind one link's part in a score, if the algorithm costs links."""


class CompiledRouter:
    def __init__(self, policy: Policy, network: Network) -> None:
        self.policy = policy
        self.network = network
        self.search = build_search(network)
        self._choose = specialise(choose_with, policy, network, self.search, 0, 0, 0)
        self._learns = hasattr(policy, "observe")

    @cached_property
    def _observe(self) -> Callable[..., None]:
        return specialise(_observe, self.policy, self.network, 0, 0, 0)

    def observe(self, source: int, target: int, slots: int) -> None:
        if self._learns:
            self._observe(self.policy, self.network, source, target, slots)

    def choose(self, source: int, target: int, slots: int) -> Answer:
        return self._choose(self.policy, self.network, self.search, source, target, slots)

    def terms(self, pool: int, wavelength: int, slots: int) -> dict[str, float]:
        terms = getattr(self.policy, "terms", None)
        return terms(self.network, pool, wavelength, slots) if terms else {}


def strike_off(search: Search, wavelength: int) -> None:
    search.allowed[wavelength // LANES] &= ~(1 << wavelength % LANES)


def allow_all(search: Search) -> None:
    search.allowed.fill(ALL_LANES)


@kernel
def choose_with(
    policy: Policy, network: Network, search: Search, source: int, target: int, slots: int
) -> Answer:
    choice = policy.choose(network, search, source, target, slots)
    return choice.verdict, choice.wavelength, choice.hops, choice.score


@kernel
def _observe(policy: Learner, network: Network, source: int, target: int, slots: int) -> None:
    policy.observe(network, source, target, slots)


@kernel
def reason_for(
    network: Network, search: Search, verdict: int, source: int, target: int, slots: int
) -> int:
    return block_reason(network, search, verdict, source, target, slots)
