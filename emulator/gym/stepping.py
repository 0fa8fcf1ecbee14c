"""One step of every network in one compiled call: the fast engine's loop, turned inside out."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel, signed
from emulator.compiled.lanes import LANES
from emulator.compiled.stored import Stored
from emulator.engine.fast.loop import FastState, decide, release_ended
from emulator.network.state import Network
from emulator.reasons import Reason
from emulator.routing.policy import DECLINED, ROUTED, Choice, Search
from emulator.routing.search.candidates import Candidates
from emulator.routing.user.actions import Actions, describe


class Chosen(NamedTuple):
    """The policy that answers with what the agent chose."""

    fibres: NDArray[np.uint32]  # none, to refuse
    wavelength: int

    def choose(
        self, network: Network, search: Search, source: int, target: int, slots: int
    ) -> Choice:
        hops = len(self.fibres)
        if not hops or not search.allowed[self.wavelength // LANES] >> self.wavelength % LANES & 1:
            return Choice(DECLINED, 0, 0, math.inf)
        for hop in range(hops):
            search.fibres[hop] = self.fibres[hop]
        return Choice(ROUTED, self.wavelength, hops, 0.0)


class Shared(NamedTuple):
    """What all the networks have in common."""

    candidates: Candidates
    taken: NDArray[np.int64]  # by network: its action
    rewards: NDArray[np.float64]  # by network


@kernel
def step_all(
    states: Stored[FastState], offers: Stored[Actions], common: Stored[Shared], is_acting: bool
) -> bool:
    """Take each network's action, and describe its next request if its block has one.

    If any action is out of range, it does nothing and returns False.
    """
    candidates, taken, rewards = common[0]
    for index in range(len(taken) if is_acting else 0):
        if not 0 <= taken[index] < len(offers[0].mask):
            return False
    for index in range(len(taken)):
        state, actions = states[index], offers[index]
        arrivals, network, at = state.arrivals, state.network, state.decided[0]
        policy: Any = _policy(
            actions, network, taken[index] if is_acting else len(actions.mask) - 1
        )
        if is_acting:
            decide(policy, state, at)
            if not actions.mask[taken[index]]:
                state.outcomes.reason[at] = Reason.POLICY
            is_accepted = state.outcomes.reason[at] == Reason.ACCEPTED
            rewards[index] = is_accepted * arrivals.slots[at] / network.slots
            at += 1
        if at < len(arrivals.time):
            release_ended(policy, state, at)
            source, target = signed(arrivals.source[at]), signed(arrivals.target[at])
            slots = signed(arrivals.slots[at])
            describe(actions, candidates, network, state.search, source, target, slots)
    return True


@inline
def _policy(actions: Actions, network: Network, action: int) -> Chosen:
    rank, wavelength = divmod(action, network.wavelengths)
    if rank == len(actions.hops) or not actions.mask[action]:
        return Chosen(actions.fibres[0][:0], wavelength)
    return Chosen(actions.fibres[rank][: actions.hops[rank]], wavelength)
