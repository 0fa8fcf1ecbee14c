"""One node's slots, switch settings and delay lines, as plain values."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Grid = list[list[int | None]]
"""[wavelength][slot]: the id of the request that holds it. Only lit wavelengths have rows."""

Side = Literal["in", "out"]


class Cell(NamedTuple):
    side: Side
    neighbour: str
    wavelength: int
    slot: int


@dataclass(frozen=True)
class Port:
    neighbour: str
    incoming: Grid
    outgoing: Grid


@dataclass(frozen=True)
class SwitchSetting:
    """What the switch does with some of one connection's streams. Slots pair up in order."""

    connection: int
    wavelength: int
    from_node: str | None  # None if they are added here
    in_slots: list[int]
    delay: int
    bank: int | None  # which of the shared lines of that length they pass
    to_node: str | None  # None if they are dropped here
    out_slots: list[int]


@dataclass(frozen=True, repr=False)
class NodeState:
    name: str
    wavelengths: int
    slots: int
    delays: list[int]
    shared_banks: int | None
    ports: list[Port]
    settings: list[SwitchSetting]
