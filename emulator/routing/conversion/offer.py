"""The converters that a router may use, and where it says which wavelengths it chose."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.network.equipment import Equipment


class Conversion(NamedTuple):
    reach: int  # the conversion range
    allowed: NDArray[np.bool_]  # by node: it has converters, and is not ruled out for this request
    wavelengths: NDArray[np.int32]  # by hop, of the route just chosen


def build_conversion(equipment: Equipment) -> Conversion | None:
    if not equipment.converts:
        return None
    allowed = np.array(equipment.converters) > 0
    return Conversion(equipment.conversion_range, allowed, np.zeros(len(allowed), np.int32))
