"""Copies of all that changes in a run, from which the events that follow can be repeated."""

from typing import NamedTuple

from emulator.debug.replay.entries import Totals
from emulator.debug.replay.random_state import RandomState
from emulator.network.switches import Switches, changing_tables
from emulator.routing.policy import Arrays
from emulator.routing.router import Router


class Checkpoint(NamedTuple):
    totals: Totals
    tables: Arrays
    learnt: Arrays
    router: Router | None  # a copy of a user's algorithm, if one can be made
    random_state: RandomState

    @property
    def algorithm_size(self) -> int:
        return RandomState.SIZE + (self.router.copied_bytes if self.router else 0)

    @property
    def size(self) -> int:
        return self.algorithm_size + sum(array.nbytes for array in self.tables + self.learnt)


def take_checkpoint(totals: Totals, switches: Switches, router: Router) -> Checkpoint:
    return Checkpoint(
        totals,
        [table.copy() for table in changing_tables(switches)],
        [table.copy() for table in router.memory()],
        router.snapshot(),
        RandomState(),
    )


def overwrite(tables: Arrays, saved: Arrays) -> None:
    # In place, because compiled code relies on how the originals are aligned.
    for table, values in zip(tables, saved, strict=True):
        table[...] = values
