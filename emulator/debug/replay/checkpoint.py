"""Copies of all that changes in a run, from which the events that follow can be repeated."""

import contextlib
import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emulator.debug.replay.entries import Totals
from emulator.network.switches import Switches, changing_tables
from emulator.routing.policy import Arrays
from emulator.routing.router import Router


class RandomState:
    """A private state for Python's and NumPy's global generators.

    A user's code may draw from them. It must get the same draws in a replay, and a question to
    an algorithm must not use up the run's.
    """

    def __init__(self) -> None:
        self._state = random.getstate(), np.random.get_state()

    @contextlib.contextmanager
    def in_force(self) -> Iterator[None]:
        outside = RandomState()
        self._impose()
        try:
            yield
        finally:
            self._state = RandomState()._state
            outside._impose()

    def _impose(self) -> None:
        random.setstate(self._state[0])
        np.random.set_state(self._state[1])


class Checkpoint(NamedTuple):
    totals: Totals
    tables: Arrays
    learnt: Arrays
    router: Router | None  # a copy of a user's algorithm, if one can be made
    random_state: RandomState

    @property
    def size(self) -> int:
        copied = self.router.copied_bytes if self.router else 0
        return copied + sum(array.nbytes for array in self.tables + self.learnt)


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
