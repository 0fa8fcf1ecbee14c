"""Which slots a connection's streams take: greedily, then exactly if that strands any."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel, specialise
from emulator.network.plan import (
    FIBRE,
    FIRST_STREAM,
    FORWARD,
    REVERSE,
    WAVELENGTH,
    Plan,
    blank_plan,
    delay_between,
    set_route,
)
from emulator.network.switches import Switches, is_free, lines_in_use

_NONE = -1


class Workspace(NamedTuple):
    """Scratch space. A *cell* is hop · T + slot."""

    lengths: NDArray[np.int16]  # [node, n]: its delays, rising from 0
    length_count: NDArray[np.int16]  # by node
    column_in: NDArray[np.int32]  # [2, slot]: the stream in it, on the last two hops
    vacant: NDArray[np.bool_]  # by cell
    before: NDArray[np.int32]  # by cell: its stream's slot on the previous hop
    parent: NDArray[np.int32]  # by cell: where the search came from
    through: NDArray[np.int32]  # by cell: the slot that its parent takes on the next hop
    stack: NDArray[np.int32]


def build_workspace(switches: Switches) -> Workspace:
    cells = switches.has_delay.size
    return Workspace(
        lengths=np.argsort(~switches.has_delay, axis=1, kind="stable").astype(np.int16),
        length_count=switches.has_delay.sum(axis=1).astype(np.int16),
        column_in=np.zeros((2, switches.network.slots), np.int32),
        vacant=np.zeros(cells, np.bool_),
        before=np.zeros(cells, np.int32),
        parent=np.zeros(cells, np.int32),
        through=np.zeros(cells, np.int32),
        stack=np.zeros(cells, np.int32),
    )


def assigner(switches: Switches) -> Callable[[Plan, NDArray[np.uint32], int, int], bool]:
    """`assign` for these switches, with its own scratch space."""
    work = build_workspace(switches)
    example = (switches, work, blank_plan(1, 1, 1), np.zeros(1, np.uint32), 0, 0)
    return partial(specialise(assign, *example), switches, work)


@kernel
def assign(
    switches: Switches,
    work: Workspace,
    plan: Plan,
    fibres: NDArray[np.uint32],
    wavelength: int,
    given: int,
) -> bool:
    """Fill in a plan for a route, or return False if its streams cannot all get through.

    `given` has a bit for each direction whose slots the plan already holds.
    """
    set_route(plan, fibres, wavelength)
    for direction in range(len(plan)):
        if given >> direction & 1:
            continue
        through = _assign_greedily(switches, work, plan, direction)
        stranded = through < plan.shape[2] - FIRST_STREAM
        if stranded and not _complete(switches, work, plan, direction, through):
            return False
    return True


@inline
def _has_line(
    switches: Switches, plan: Plan, direction: int, hop: int, slot: int, length: int
) -> bool:
    """Whether a line of a length that the node has is free for a stream that enters in `slot`."""
    if not switches.banks or not length:
        return True
    node = switches.network.head[plan[direction, hop, FIBRE]]
    busy = lines_in_use(switches, node, plan[direction, hop, WAVELENGTH], slot, length, -1)
    if direction == REVERSE:
        entering = plan.shape[1] - 2 - hop
        for column in range(FIRST_STREAM, plan.shape[2]):
            if plan[FORWARD, entering, column] == slot:
                leaving = plan[FORWARD, entering + 1, column]
                busy += delay_between(slot, leaving, switches.network.slots) == length
    return busy < switches.banks


@inline
def _assign_greedily(switches: Switches, work: Workspace, plan: Plan, direction: int) -> int:
    """Apply the first-fit rule, and return how many streams reach the last hop."""
    _, hops, columns = plan.shape
    frame, wavelength = switches.network.slots, plan[direction, 0, WAVELENGTH]
    through = 0
    for hop in range(hops):
        vacant = work.vacant[hop * frame :]
        previous, current = work.column_in[~hop & 1], work.column_in[hop & 1]
        for slot in range(frame):
            vacant[slot] = is_free(switches, wavelength, plan[direction, hop, FIBRE], slot)
        for column in range(FIRST_STREAM, columns):
            plan[direction, hop, column] = _NONE
        if hop == 0:
            for slot in range(frame):
                takes = vacant[slot] & (FIRST_STREAM + through < columns)
                current[slot] = takes * (FIRST_STREAM + through)
                through += takes
        else:
            for slot in range(frame):
                current[slot] = previous[slot] * vacant[slot]
            node = switches.network.head[plan[direction, hop - 1, FIBRE]]
            for slot in range(frame):
                if previous[slot] * (not vacant[slot]):
                    through -= 1
                    for choice in range(1, work.length_count[node]):
                        length = work.lengths[node, choice]
                        out = slot + length - frame * (slot + length >= frame)
                        if vacant[out] & (current[out] == 0) and _has_line(
                            switches, plan, direction, hop - 1, slot, length
                        ):
                            current[out] = previous[slot]
                            through += 1
                            break
        for slot in range(frame):
            if current[slot]:
                plan[direction, hop, current[slot]] = slot
    return through


@inline
def _complete(
    switches: Switches, work: Workspace, plan: Plan, direction: int, through: int
) -> bool:
    """Grow the streams that got through into a maximum set of disjoint paths over the cells."""
    _, hops, columns = plan.shape
    frame = switches.network.slots
    for cell in range(hops * frame):
        work.before[cell] = _NONE
    for column in range(FIRST_STREAM, columns):
        if plan[direction, hops - 1, column] != _NONE:
            for hop in range(hops):
                cell = hop * frame + plan[direction, hop, column]
                work.before[cell] = plan[direction, max(hop - 1, 0), column]
    for _ in range(FIRST_STREAM + through, columns):
        if not _add_stream(switches, work, plan, direction):
            return False

    # Number the streams by their first slot, and read each back from its last.
    column = FIRST_STREAM
    for slot in range(frame):
        work.column_in[0, slot] = column
        column += work.before[slot] != _NONE
    for last in range(frame):
        if work.before[(hops - 1) * frame + last] != _NONE:
            slot = last
            for hop in range(hops - 1, -1, -1):
                work.stack[hop] = slot
                slot = work.before[hop * frame + slot]
            for hop in range(hops):
                plan[direction, hop, work.column_in[0, slot]] = work.stack[hop]
    return True


@inline
def _add_stream(switches: Switches, work: Workspace, plan: Plan, direction: int) -> bool:
    """Find and apply one augmenting path. Each cell on the stack needs a way onward."""
    hops, frame = plan.shape[1], switches.network.slots
    for cell in range(hops * frame):
        work.parent[cell] = _NONE
    depth = 0
    for slot in range(frame - 1, -1, -1):
        if work.vacant[slot] and work.before[slot] == _NONE:
            depth = _visit(work, depth, slot, slot, _NONE)
    while depth:
        depth -= 1
        cell = work.stack[depth]
        hop, slot = divmod(cell, frame)
        if hop == hops - 1:
            _reroute(work, cell, frame)
            return True
        if hop and work.before[cell] != _NONE:
            # The displaced stream may give up this cell too, and branch off a hop earlier.
            depth = _visit(work, depth, (hop - 1) * frame + work.before[cell], cell, _NONE)
        node = switches.network.head[plan[direction, hop, FIBRE]]
        for choice in range(work.length_count[node] - 1, -1, -1):
            length = work.lengths[node, choice]
            out = slot + length - frame * (slot + length >= frame)
            onward = (hop + 1) * frame + out
            if work.vacant[onward] and _has_line(switches, plan, direction, hop, slot, length):
                # Taking a cell that is in use displaces the stream that entered it.
                taken_from = work.before[onward]
                needy = onward if taken_from == _NONE else hop * frame + taken_from
                depth = _visit(work, depth, needy, cell, out)
    return False


@inline
def _visit(work: Workspace, depth: int, cell: int, parent: int, through: int) -> int:
    if work.parent[cell] != _NONE:
        return depth
    work.parent[cell], work.through[cell], work.stack[depth] = parent, through, cell
    return depth + 1


@inline
def _reroute(work: Workspace, cell: int, frame: int) -> None:
    while work.parent[cell] != cell:
        parent = work.parent[cell]
        hop, slot = divmod(parent, frame)
        if work.through[cell] == _NONE:
            work.before[parent] = _NONE
        else:
            work.before[(hop + 1) * frame + work.through[cell]] = slot
        cell = parent
    work.before[cell] = cell
