"""The fast engine's slot tables, for hardware with which counting slots is not enough.

They are assigned, granted and metered by the emulator's own kernels. With full OTSIs the loop has
None in their place, and numba leaves all this out.
"""

import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel, signed, unsigned
from emulator.engine.connections import LISTED, Connections, sort_chain
from emulator.metrics.usage import Usage, build_usage, count_streams, hold, restart
from emulator.network.assignment import Workspace, assign, build_workspace
from emulator.network.granting import free, take
from emulator.network.plan import FIBRE, FIRST_STREAM, FORWARD, Plan, later, set_route
from emulator.network.switches import Switches, build_switches
from emulator.routing.policy import Choice
from emulator.scenario.setup import Setup
from emulator.traffic.block import Arrivals


class SlotTables(NamedTuple):
    switches: Switches  # with counts of their own, which routing never sees
    work: Workspace
    usage: Usage
    room: NDArray[np.int32]  # for one plan
    last_tag: NDArray[np.int64]  # one number


def build_slot_tables(setup: Setup) -> SlotTables:
    switches = build_switches(setup.empty_network(), setup.equipment)
    room = np.zeros(2 * len(switches.has_delay) * (FIRST_STREAM + switches.network.slots), np.int32)
    work, usage = build_workspace(switches), build_usage(switches)
    return SlotTables(switches, work, usage, room, np.zeros(1, np.int64))


@inline
def note_warmup(tables: SlotTables | None, arrivals: Arrivals, at: int) -> None:
    """Start measuring at the first arrival that is counted."""
    if tables is None:
        return
    if not arrivals.warmup[at] and np.isnan(tables.usage.started[0]):
        restart(tables.usage, arrivals.time[at])


@inline
def grant(
    tables: SlotTables | None,
    active: Connections,
    arrivals: Arrivals,
    at: int,
    fibres: NDArray[np.uint32],
    choice: Choice,
) -> bool:
    """Give the next connection slots on its route, or return False if there is no assignment."""
    if tables is None:
        return True
    shape, size = _plan_size(tables.switches, choice.hops, signed(arrivals.slots[at]))
    plan = tables.room[:size].reshape(shape)
    if not assign(tables.switches, tables.work, plan, fibres, choice.wavelength, signed(0)):
        return False
    tables.last_tag[0] += 1
    tag = active.tag[active.totals[LISTED]] = tables.last_tag[0]
    for position in range(choice.hops + 1):
        take(tables.switches, _node_at(tables.switches, plan, position), tag, plan, position)
    hold(tables.usage, plan, signed(0), choice.hops + 1, signed(1), arrivals.time[at])
    if not arrivals.warmup[at]:
        count_streams(tables.usage, plan)
    return True


@inline
def give_back(tables: SlotTables | None, active: Connections, first: int, until: float) -> None:
    """Tear down those of a chain that end before a time, in order as the emulator does."""
    if tables is None:
        return
    switches = tables.switches
    for connection in active.in_order[: sort_chain(active, first)]:
        if active.ends[connection] >= until:
            break
        fibres = active.fibres[active.route_start[connection] : active.route_start[connection + 1]]
        tag, wavelength = signed(active.tag[connection]), signed(active.wavelength[connection])
        shape, size = _plan_size(switches, len(fibres), signed(active.slots[connection]))
        plan = tables.room[:size].reshape(shape)
        set_route(plan, fibres, wavelength)
        _read_slots(switches, tag, wavelength, plan)
        hold(tables.usage, plan, signed(0), len(fibres) + 1, signed(-1), active.ends[connection])
        for position in range(len(fibres) + 1):
            free(switches, _node_at(switches, plan, position), tag, plan, position)


def usage_at(tables: SlotTables, active: Connections, first: int, now: float) -> Usage:
    """The usage at a time before the arrival whose chain this is. The run can still go on."""
    later_tables = copy.deepcopy(tables)
    _give_back(later_tables, active, first, float(now))
    return later_tables.usage


@kernel
def _give_back(tables: SlotTables, active: Connections, first: int, until: float) -> None:
    give_back(tables, active, first, until)


@inline
def _node_at(switches: Switches, plan: Plan, position: int) -> int:
    fibre = plan[FORWARD, max(position - 1, 0), FIBRE]
    return signed(switches.network.head[fibre ^ (position == 0)])


@inline
def _plan_size(switches: Switches, hops: int, slots: int) -> tuple[tuple[int, int, int], int]:
    directions, columns = 1 + switches.network.pool_shift, FIRST_STREAM + slots
    return (directions, hops, columns), directions * hops * columns


@inline
def _read_slots(switches: Switches, tag: int, wavelength: int, plan: Plan) -> None:
    """The switch settings say where each stream goes, so no plan need be kept."""
    directions, hops, columns = plan.shape
    frame = switches.network.slots
    for direction in range(directions):
        senders, column = switches.sender[wavelength, plan[direction, 0, FIBRE]], FIRST_STREAM
        for slot in range(frame):
            plan[direction, 0, unsigned(column)] = slot
            column += senders[slot] == tag
            if column == columns:
                break
        for hop in range(1, hops):
            fibre = plan[direction, hop - 1, FIBRE]
            for column in range(FIRST_STREAM, columns):
                sent = plan[direction, hop - 1, column]
                arrival = later(sent, switches.shift[fibre], frame)
                length = switches.delay[wavelength, fibre, unsigned(sent)]
                plan[direction, hop, column] = later(arrival, length, frame)
