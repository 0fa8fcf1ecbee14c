"""A bound kernel works on the tables that it was given, though it unpacks them only once."""

import gc
import weakref
from typing import NamedTuple

import numba
import numpy as np
import pytest

from emulator.compiled.jit import bind, kernel


class Inner(NamedTuple):
    weights: np.ndarray
    absent: None


class Tables(NamedTuple):
    scale: int
    inner: Inner
    totals: np.ndarray


def _add(tables, offsets, at):
    tables.totals[at] += tables.scale * tables.inner.weights[at] + offsets[at]
    return tables.totals[at]


add = kernel(_add)
OFFSETS = np.array([0.5, 0.25])


def tables_of(scale):
    return Tables(scale, Inner(np.array([1, 2], np.int16), None), np.zeros(2))


def test_each_binding_keeps_to_its_own_tables_and_sees_their_changes():
    first, second = tables_of(10), tables_of(100)
    to_first, to_second = (bind(add, (tables, OFFSETS), 0) for tables in (first, second))
    assert [to_first(1), to_second(0), to_first(1)] == [20.25, 100.5, 40.5]
    first.inner.weights[0] = 7
    assert to_first(0) == 70.5
    assert add(second, OFFSETS, 1) == 200.25
    assert [first.totals.tolist(), second.totals.tolist()] == [[70.5, 40.5], [100.5, 200.25]]


def test_a_binding_keeps_its_tables_alive_and_no_longer():
    tables = tables_of(3)
    totals, bound = weakref.ref(tables.totals), bind(add, (tables, OFFSETS), 0)
    del tables
    gc.collect()
    assert (bound(0), totals()[0]) == (3.5, 3.5)
    del bound
    assert totals() is None


def test_tables_that_differ_only_in_their_types_get_code_of_their_own():
    weights = np.array([1, 0, 2, 0], np.int16)
    for other in (weights[:2] + 1, weights[::2], weights[::2] / 4):
        tables = Tables(10, Inner(other, None), np.zeros(2))
        assert bind(add, (tables, OFFSETS), 0)(1) == 10 * other[1] + 0.25
    assert bind(add, (tables_of(0.5), OFFSETS), 0)(0) == 1


def test_a_tuple_that_cannot_be_unpacked_is_an_error():
    example = tables_of(1)
    machine_code = bind(add, (), example, OFFSETS, 0)
    with pytest.raises(TypeError, match="unbox array"):
        machine_code(example._replace(totals="none"), OFFSETS, 0)


def test_other_numba_code_still_counts_its_references():
    tables = tables_of(2)
    totals = weakref.ref(tables.totals)
    assert numba.njit(_add)(tables, OFFSETS, 1) == 4.25
    del tables
    assert totals() is None
