"""Exact shares of accepted connections that random link failures drop.

Holding times are exponential, a recovery takes no time, and no link is ever full.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

State = tuple[bool, ...]  # whether each link is up


def dropped_on_path(hops: int, holding: float, mttf: float) -> float:
    """With no recovery, the first failure on the path races the holding time."""
    return hops * holding / (hops * holding + mttf)


def dropped_on_triangle(recovery: str, holding: float, mttf: float, mttr: float) -> float:
    """A state's first link is the direct one, and a connection takes it if it is up."""
    up = mttf / (mttf + mttr)
    dropped = _chance_to_lose(lambda s: s[0] or (s[1] and s[2]), holding, mttf, mttr)
    if recovery == "dedicated":  # accepted only while all three links are up
        return dropped[True, True, True]
    if recovery == "none":
        dropped = {state: dropped_on_path(1 if state[0] else 2, holding, mttf) for state in dropped}
    found = [up ** sum(state) * (1 - up) ** (3 - sum(state)) for state in dropped]
    return float(np.average(list(dropped.values()), weights=found))


def _chance_to_lose(
    is_joined: Callable[[State], bool], holding: float, mttf: float, mttr: float
) -> dict[State, float]:
    """From each state that joins its ends: the chance that a connection meets one that does not."""
    states = list(filter(is_joined, product((True, False), repeat=3)))
    balance, to_loss = np.eye(len(states)) / holding, np.zeros(len(states))
    for row, state in enumerate(states):
        for link, is_up in enumerate(state):
            rate = 1 / (mttf if is_up else mttr)
            following = (*state[:link], not is_up, *state[link + 1 :])
            balance[row, row] += rate
            if is_joined(following):
                balance[row, states.index(following)] -= rate
            else:
                to_loss[row] += rate
    return dict(zip(states, np.linalg.solve(balance, to_loss).tolist(), strict=True))
