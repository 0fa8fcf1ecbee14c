"""Conversions that make up for missing delay lines.

Routing only counts free slots. Where OTSIs are limited, every wavelength can have room on a path
and none have it in the right slots, although a mix of wavelengths has. This search looks at the
slots themselves.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.network.switches import Switches
from emulator.network.units import RECEIVER, TRANSMITTER
from emulator.routing.conversion.offer import Conversion

MOST_STEPS = 500  # for one path


class _Start(NamedTuple):
    """The wavelengths of a path's first hops. The more promising of two sorts first."""

    least_conversions: float  # however it goes on
    wavelengths: tuple[int, ...]
    conversions: int
    reached: NDArray[np.bool_]  # [direction, place]: where streams can be on its last hop


def mixes_of_wavelengths(
    switches: Switches, conversion: Conversion, fibres: NDArray[np.uint32], slots: int
) -> Iterator[tuple[int, ...]]:
    """Each hop's wavelength: the fewest conversions first, and then the lowest from the source on.

    A mix is left out only if it has no assignment. One that is given may still have none.
    """
    nodes, places = switches.network.head[fibres], np.arange(switches.network.slots)
    delays = [np.flatnonzero(switches.has_delay[node])[:, np.newaxis] for node in nodes]
    # [hop, wavelength, direction, place]: the conversions that a lone stream there has yet to make
    ahead = np.where(_vacancies(switches, fibres, slots), 0, np.inf)
    for hop in range(len(fibres) - 2, -1, -1):
        onward = ahead[hop + 1][..., (places + delays[hop]) % len(places)].min(axis=2)
        if conversion.allowed[nodes[hop]]:
            onward = np.minimum(onward, onward.min(axis=0) + 1)
        ahead[hop] += onward

    starts = [_Start(0, (), 0, np.ones(ahead.shape[2:], np.bool_))]
    for _ in range(MOST_STEPS):
        if not starts:
            return
        _, chosen, conversions, reached = heapq.heappop(starts)
        hop = len(chosen)
        if hop == len(fibres):
            if conversions:
                yield chosen
            continue
        if hop:
            before = reached[:, (places - delays[hop - 1]) % len(places)]
            reached = np.logical_or.reduce(before, axis=1)
        options = np.where(reached, ahead[hop], np.inf)
        least = np.sort(options)[..., slots - 1].max(axis=1)
        for wavelength in np.flatnonzero(least < np.inf).tolist():
            retune = abs(wavelength - chosen[-1]) if hop else 0
            if retune <= conversion.reach * conversion.allowed[nodes[hop - 1]]:
                made, onto = conversions + (retune > 0), options[wavelength] < np.inf
                start = _Start(made + least[wavelength], (*chosen, wavelength), made, onto)
                heapq.heappush(starts, start)


def _vacancies(switches: Switches, fibres: NDArray[np.uint32], slots: int) -> NDArray[np.bool_]:
    """By [hop, wavelength, direction, place].

    *Places* number the slots so that the fibres' shifts cancel, and backwards for the reverse
    direction. A delay of d then leads from place p to place p + d on the next hop, in both.
    """
    network, units = switches.network, switches.units
    assert units is not None
    shift, places = switches.shift[fibres, np.newaxis], np.arange(network.slots)
    total = shift.cumsum(axis=0)
    spare = units.in_use < units.installed[..., np.newaxis]
    ways = [(fibres, places + total - shift, 0, -1), (fibres ^ 1, -places - total, -1, 0)]
    found = []
    for way, unwrapped, first, last in ways[: 1 + network.pool_shift]:
        sent = unwrapped % network.slots
        cells = slice(None), way[:, np.newaxis], sent
        vacant = (switches.sender[cells] | switches.receiver[cells]) == 0
        arrival = (sent[last] + shift[last]) % network.slots
        vacant[:, first] &= spare[TRANSMITTER, network.head[way[first] ^ 1], sent[first]]
        vacant[:, last] &= spare[RECEIVER, network.head[way[last]], arrival]
        found.append(vacant.swapaxes(0, 1))
    has_room = network.free[fibres >> network.pool_shift, : network.wavelengths] >= slots
    vacancies: NDArray[np.bool_] = np.stack(found, axis=2) & has_room[..., np.newaxis, np.newaxis]
    return vacancies
