"""A node's transmitters, receivers and wavelength converters. Each serves one stream in a slot.

A network that neither converts nor limits its transceivers has None in place of `Units`. numba
settles `units is None` while it compiles, so such a network pays nothing for them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline
from emulator.network.equipment import Equipment

# The kinds of unit. A transceiver is a transmitter and a receiver, which tune separately.
TRANSMITTER, RECEIVER, CONVERTER = range(3)


class Units(NamedTuple):
    """A receiver or a converter is counted in the slot in which its stream arrives."""

    conversion_range: int
    installed: NDArray[np.int32]  # [kind, node]
    in_use: NDArray[np.int32]  # [kind, node, slot]
    retune: NDArray[np.int16]  # [wavelength, fibre, slot]: how far the head converts it


def build_units(equipment: Equipment, shape: tuple[int, int, int]) -> Units | None:
    """`shape` is that of the slot tables."""
    if not equipment.converts and not equipment.limits_transceivers:
        return None
    transceivers = equipment.transceivers
    installed = np.array([transceivers, transceivers, equipment.converters], np.int32)
    return Units(
        conversion_range=equipment.conversion_range,
        installed=installed,
        in_use=np.zeros((*installed.shape, shape[2]), np.int32),
        retune=np.zeros(shape, np.int16),
    )


@inline
def can_convert(units: Units | None, node: int, retune: int) -> bool:
    if units is None:
        return False
    return bool(units.installed[CONVERTER, node] > 0 and abs(retune) <= units.conversion_range)
