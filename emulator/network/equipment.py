"""What a scenario installs at each node and on each link."""

from collections.abc import Sequence
from dataclasses import dataclass

UNLIMITED = 2**30  # more converters or transceivers than there can be streams
SECONDS_PER_KM = 5e-6


@dataclass(frozen=True)
class Equipment:
    delays: Sequence[Sequence[int]]  # by node: its lengths of delay line, rising from 0
    shared_banks: int | None
    slot_duration: float | None  # seconds
    shifts: Sequence[int]  # by link: what is sent in slot i arrives in slot (i + shift) mod T
    converters: Sequence[int]  # by node
    conversion_range: int
    transceivers: Sequence[int]  # by node

    @property
    def converts(self) -> bool:
        return self.conversion_range > 0 and any(self.converters)

    @property
    def limits_transceivers(self) -> bool:
        return min(self.transceivers) < UNLIMITED
