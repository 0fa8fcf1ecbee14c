"""Conversions that make up for missing delay lines.

Routing only counts free slots. Where OTSIs are limited, every wavelength can have room on a path
and none have it in the right slots, although a mix of wavelengths has. This search looks at the
slots themselves.

*Places* number the slots so that the fibres' shifts cancel, and backwards for the reverse
direction. A delay of d then leads from place p to place p + d on the next hop, in both.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.network.plan import FORWARD, REVERSE
from emulator.network.switches import Switches
from emulator.network.units import CONVERTER, RECEIVER, TRANSMITTER
from emulator.routing.policy import Conversion

MOST_STEPS = 500  # for one path

Flags = NDArray[np.bool_]


class _Room(NamedTuple):
    vacant: Flags  # [hop, wavelength, direction, place]
    # [hop, direction, place]: whether a stream there can be converted at the path's next node,
    # and at its previous one.
    converts_after: Flags
    converts_before: Flags


class _Start(NamedTuple):
    """The wavelengths of a path's first hops. The more promising of two sorts first."""

    least_conversions: float  # however it goes on
    wavelengths: tuple[int, ...]
    conversions: int
    reached: Flags  # [direction, place]: where streams can be on its last hop


def mixes_of_wavelengths(
    switches: Switches, conversion: Conversion, fibres: NDArray[np.uint32], slots: int
) -> Iterator[tuple[int, ...]]:
    """Each hop's wavelength: the fewest conversions first, and then the lowest from the source on.

    Within MOST_STEPS, a mix is left out only if it has no assignment. One that is given may still
    have none.
    """
    nodes, places = switches.network.head[fibres], np.arange(switches.network.slots)
    delays = [np.flatnonzero(switches.has_delay[node])[:, np.newaxis] for node in nodes]
    room = _room(switches, conversion, fibres, slots)
    # As `vacant`: the conversions that a lone stream there has yet to make
    ahead = np.where(room.vacant, 0, np.inf)
    for hop in range(len(fibres) - 2, -1, -1):
        onward = (places + delays[hop]) % len(places)
        converted = np.where(room.converts_before[hop + 1], ahead[hop + 1].min(axis=0) + 1, np.inf)
        converted = np.where(room.converts_after[hop], converted[:, onward].min(axis=1), np.inf)
        ahead[hop] += np.minimum(ahead[hop + 1][..., onward].min(axis=2), converted)

    every = np.arange(switches.network.wavelengths)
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
        options = ahead[hop]
        if hop:
            back = (places - delays[hop - 1]) % len(places)
            turned = (reached & room.converts_after[hop - 1])[:, back].any(axis=1)
            in_range = abs(every - chosen[-1]) <= conversion.reach
            entered = in_range[:, np.newaxis, np.newaxis] & turned & room.converts_before[hop]
            entered[chosen[-1]] = reached[:, back].any(axis=1)
            options = np.where(entered, options, np.inf)
        least = np.sort(options)[..., slots - 1].max(axis=1)
        for wavelength in np.flatnonzero(least < np.inf).tolist():
            made = conversions + (hop > 0 and wavelength != chosen[-1])
            onto = options[wavelength] < np.inf
            heapq.heappush(
                starts, _Start(made + least[wavelength], (*chosen, wavelength), made, onto)
            )


def _room(
    switches: Switches, conversion: Conversion, fibres: NDArray[np.uint32], slots: int
) -> _Room:
    network, units = switches.network, switches.units
    assert units is not None
    shift, places = switches.shift[fibres, np.newaxis], np.arange(network.slots)
    total = shift.cumsum(axis=0)
    spare = units.in_use < units.installed[..., np.newaxis]
    spare[CONVERTER] &= conversion.allowed[:, np.newaxis]
    ways = [(fibres, places + total - shift, 0, -1), (fibres ^ 1, -places - total, -1, 0)]
    ways = ways[: 1 + network.pool_shift]
    vacant = np.empty((len(fibres), network.wavelengths, len(ways), network.slots), np.bool_)
    # A converter is taken in the slot in which its stream arrives, so each direction minds one end.
    converts = np.ones((2, len(fibres), len(ways), network.slots), np.bool_)
    for direction, (way, unwrapped, first, last) in enumerate(ways):
        sent, arrival = unwrapped % network.slots, (unwrapped + shift) % network.slots
        cells = slice(None), way[:, np.newaxis], sent
        is_free = (switches.sender[cells] | switches.receiver[cells]) == 0
        is_free[:, first] &= spare[TRANSMITTER, network.head[way[first] ^ 1], sent[first]]
        is_free[:, last] &= spare[RECEIVER, network.head[way[last]], arrival[last]]
        vacant[:, :, direction] = is_free.swapaxes(0, 1)
        converts[direction, :, direction] = spare[CONVERTER, network.head[way, np.newaxis], arrival]
    has_room = network.free[fibres >> network.pool_shift, : network.wavelengths] >= slots
    return _Room(
        vacant & has_room[..., np.newaxis, np.newaxis], converts[FORWARD], converts[REVERSE]
    )
