"""What an agent sees of a request, and what its actions mean, in training and in a run alike.

An action is candidate × W + wavelength, and the last one refuses. The observation is β ÷ T; for
each candidate, 1 ÷ its hops; for each, the load of its fullest link; and for each action but the
last, the path's width on that wavelength ÷ T. What is absent or does not fit is 0.
"""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.counts import fewer, load_counts, only, store_counts
from emulator.compiled.jit import inline, kernel, signed
from emulator.compiled.lanes import LANES
from emulator.errors import InputError
from emulator.network.state import Network
from emulator.routing.policy import Search
from emulator.routing.search.candidates import Candidates, candidate


class Actions(NamedTuple):
    """Those that are open for one request."""

    observation: NDArray[np.float32]
    mask: NDArray[np.bool_]  # by action: whether it is valid
    hops: NDArray[np.int64]  # by candidate; 0 if the pair has fewer
    fibres: NDArray[np.uint32]  # [candidate, hop]
    widths: NDArray[np.int16]  # [candidate, wavelength], padded to whole bands

    def paths(self, network: Network, names: Sequence[str]) -> tuple[tuple[str, ...], ...]:
        routes = (row[:hops] for row, hops in zip(self.fibres, self.hops, strict=True) if hops)
        heads = (network.head[[fibres[0] ^ 1, *fibres]].tolist() for fibres in routes)
        return tuple(tuple(names[node] for node in nodes) for nodes in heads)


def blank_actions(network: Network, k: int) -> Actions:
    routes = k * network.wavelengths
    return Actions(
        observation=np.zeros(1 + 2 * k + routes, np.float32),
        mask=np.ones(routes + 1, np.bool_),
        hops=np.zeros(k, np.int64),
        fibres=np.zeros((k, len(network.distance) - 1), np.uint32),
        widths=np.zeros((k, network.bands * LANES), np.int16),
    )


def checked_action(given: Any, count: int) -> int:
    try:
        action = operator.index(given)
    except TypeError:
        action = -1
    if not 0 <= action < count:
        cause = f"an action is a whole number from 0 to {count - 1}, not {given!r:.60}"
        raise InputError("action", cause)
    return action


@inline
def describe(
    actions: Actions,
    store: Candidates,
    network: Network,
    search: Search,
    source: int,
    target: int,
    slots: int,
) -> None:
    """Fill in the actions for a request."""
    observation, k, wavelengths = actions.observation, len(actions.hops), network.wavelengths
    observation[0] = slots / network.slots
    for rank in range(k):
        fibres = store.paths[candidate(store, network, source, target, rank)]
        hops, most_used = len(fibres), 0
        actions.hops[rank] = hops
        for hop in range(hops):
            actions.fibres[rank, hop] = fibres[hop]
            most_used = max(most_used, signed(network.used[fibres[hop] >> network.pool_shift]))
        observation[1 + rank] = 1 / hops if hops else 0.0
        observation[1 + k + rank] = most_used / (wavelengths * network.slots)
        for band in range(network.bands):
            widths = only(search.allowed[band] if hops else 0, network.slots)
            for hop in range(hops):
                pool = fibres[hop] >> network.pool_shift
                widths = fewer(widths, load_counts(network.free, pool, band))
            store_counts(actions.widths, rank, band, widths)
        shown, mask = (
            observation[1 + 2 * k + rank * wavelengths :],
            actions.mask[rank * wavelengths :],
        )
        row, frame = actions.widths[rank], np.float32(network.slots)
        for wavelength in range(wavelengths):
            fits = row[wavelength] >= slots
            mask[wavelength] = fits
            shown[wavelength] = np.float32(row[wavelength] if fits else 0) / frame


@kernel
def describe_request(
    actions: Actions,
    store: Candidates,
    network: Network,
    search: Search,
    source: int,
    target: int,
    slots: int,
) -> None:
    describe(actions, store, network, search, source, target, slots)
