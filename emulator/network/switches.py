"""The nodes' hardware: who holds each slot, the switch settings, and the delay lines.

The tables cover the whole network, but every entry has one node that may write it. The node at
a fibre's tail grants its slots. The node at its head sets what becomes of the light in them.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel, specialise
from emulator.network.plan import (
    FIBRE,
    FIRST_STREAM,
    FORWARD,
    WAVELENGTH,
    Plan,
    blank_plan,
    delay_between,
)
from emulator.network.state import Network, occupy

# Values in `exit`, besides 1 + an outgoing fibre.
UNSET, DROP = 0, -1

# What `connect` answers, besides the next node on the path.
ARRIVED = -1
SLOT_TAKEN = -2
LINES_BUSY = -3
NO_SUCH_DELAY = -4
WAVELENGTH_CHANGE = -5
NO_SUCH_SLOT = -6

REFUSALS = {
    SLOT_TAKEN: "a slot is taken",
    LINES_BUSY: "every shared delay line of that length is busy",
    NO_SUCH_DELAY: "it has no delay line of that length",
    WAVELENGTH_CHANGE: "it cannot change a wavelength",
    NO_SUCH_SLOT: "it has no such port, wavelength or slot",
}

# Columns of `usage`.
IN_USE, PEAK, PEAK_BANKS, STREAM_SECONDS, SINCE = range(5)


class Switches(NamedTuple):
    """The slot tables are indexed [wavelength, fibre, slot]. A tag is 1 + a request's number."""

    network: Network
    banks: int  # shared lines of each length at a node; 0 if each input port has its own
    has_delay: NDArray[np.bool_]  # [node, length]
    lit: NDArray[np.int32]  # by fibre: how many wavelengths
    fibre_free: NDArray[np.int16]  # [fibre, wavelength]: slots that neither end holds
    usage: NDArray[np.float64]  # [node, column]: streams in its delay lines

    sender: NDArray[np.int32]  # the tag that the tail granted this slot to, or 0
    added: NDArray[np.bool_]  # the tail's transmitter feeds it
    receiver: NDArray[np.int32]  # the tag that the head is set for, or 0
    exit: NDArray[np.int32]  # where the head switches it
    delay: NDArray[np.int16]  # the length of delay line that it passes first
    line: NDArray[np.int16]  # which of the head's lines of that length


def build_switches(
    network: Network, delays: Sequence[Sequence[int]], banks: int | None
) -> Switches:
    """Idle hardware for an empty network. `delays` gives each node's lengths."""
    has_delay = np.zeros((len(delays), network.slots), np.bool_)
    for node, lengths in enumerate(delays):
        has_delay[node, [0, *lengths]] = True
    fibre_free = network.free[np.arange(len(network.head)) >> network.pool_shift]
    shape = (network.wavelengths, len(network.head), network.slots)
    return Switches(
        network=network,
        banks=banks or 0,
        has_delay=has_delay,
        lit=np.count_nonzero(fibre_free, axis=1).astype(np.int32),
        fibre_free=fibre_free,
        usage=np.zeros((len(delays), 5)),
        sender=np.zeros(shape, np.int32),
        added=np.zeros(shape, np.bool_),
        receiver=np.zeros(shape, np.int32),
        exit=np.zeros(shape, np.int32),
        delay=np.zeros(shape, np.int16),
        line=np.zeros(shape, np.int16),
    )


class Hardware(NamedTuple):
    """The tables, with `connect` and `disconnect` ready to be called on them."""

    switches: Switches
    connect: Callable[..., int]
    disconnect: Callable[..., int]


def operate(switches: Switches) -> Hardware:
    example = (switches, 0, 0, blank_plan(1, 1, 1), 0, 0.0)
    return Hardware(switches, specialise(connect, *example), specialise(disconnect, *example))


@kernel
def connect(switches: Switches, node: int, tag: int, plan: Plan, position: int, now: float) -> int:
    """Grant all that a plan wants of the node at this position on its path, or nothing.

    Returns the next node, ARRIVED if this is the last, or one of REFUSALS.
    """
    directions, hops, _ = plan.shape
    for direction in range(directions):
        refusal = _objection(switches, node, plan, direction, _leaving(plan, direction, position))
        if refusal:
            return refusal
    delayed = 0
    for direction in range(directions):
        hop = _leaving(plan, direction, position)
        if hop < hops:
            _grant_slots(switches, tag, plan, direction, hop)
        if hop > 0:
            delayed += _set_switch(switches, node, tag, plan, direction, hop)
    if switches.banks and _most_lines(switches, plan, position) > switches.banks:
        _undo(switches, tag, plan, position)
        return LINES_BUSY
    if delayed:
        _note_usage(switches, node, delayed, now)
        banks = _most_lines(switches, plan, position)
        switches.usage[node, PEAK_BANKS] = max(switches.usage[node, PEAK_BANKS], banks)
    return _next_node(switches, plan, position)


@kernel
def disconnect(
    switches: Switches, node: int, tag: int, plan: Plan, position: int, now: float
) -> int:
    """Give back what `connect` granted. Returns the next node, or ARRIVED."""
    delayed = _undo(switches, tag, plan, position)
    if delayed:
        _note_usage(switches, node, -delayed, now)
    return _next_node(switches, plan, position)


@inline
def is_free(switches: Switches, wavelength: int, fibre: int, slot: int) -> bool:
    """While a message crosses a fibre, only one of its ends holds the slot."""
    holders = switches.sender[wavelength, fibre, slot] | switches.receiver[wavelength, fibre, slot]
    return bool(holders == 0)


@inline
def lines_in_use(
    switches: Switches, node: int, wavelength: int, slot: int, length: int, line: int
) -> int:
    """The streams that enter a node's lines of one length in one slot: one line's, or all (-1)."""
    network, streams = switches.network, 0
    for port in range(network.first_port[node], network.first_port[node + 1]):
        fibre = network.fibre_out[port] ^ 1
        on_line = (line < 0) | (switches.line[wavelength, fibre, slot] == line)
        streams += (switches.delay[wavelength, fibre, slot] == length) & on_line
    return streams


@inline
def _leaving(plan: Plan, direction: int, position: int) -> int:
    """The hop by which a direction leaves this position. It enters by the one before."""
    return position if direction == FORWARD else int(plan.shape[1]) - position


@inline
def _next_node(switches: Switches, plan: Plan, position: int) -> int:
    if position == plan.shape[1]:
        return ARRIVED
    return int(switches.network.head[plan[FORWARD, position, FIBRE]])


@inline
def _objection(switches: Switches, node: int, plan: Plan, direction: int, hop: int) -> int:
    """Why the node cannot pass one direction from the previous hop to this one, or 0."""
    network = switches.network
    _, hops, columns = plan.shape
    for side in range(max(hop - 1, 0), min(hop + 1, hops)):
        fibre, wavelength = plan[direction, side, FIBRE], plan[direction, side, WAVELENGTH]
        if not 0 <= fibre < len(network.head) or not 0 <= wavelength < switches.lit[fibre]:
            return NO_SUCH_SLOT
        if network.head[fibre ^ (side == hop)] != node:
            return NO_SUCH_SLOT
        if wavelength != plan[direction, max(hop - 1, 0), WAVELENGTH]:
            return WAVELENGTH_CHANGE
        holders = (switches.sender if side == hop else switches.receiver)[wavelength, fibre]
        # Mark each slot while looking, so that a plan cannot name one twice.
        refusal, column = 0, FIRST_STREAM
        while column < columns and not refusal:
            slot = plan[direction, side, column]
            if not 0 <= slot < network.slots:
                refusal = NO_SUCH_SLOT
            elif holders[slot]:
                refusal = SLOT_TAKEN
            else:
                holders[slot] = -1
                column += 1
        for marked in range(FIRST_STREAM, column):
            holders[plan[direction, side, marked]] = 0
        if refusal:
            return refusal
    if 0 < hop < hops:
        for column in range(FIRST_STREAM, columns):
            entering, leaving = plan[direction, hop - 1, column], plan[direction, hop, column]
            if not switches.has_delay[node, delay_between(entering, leaving, network.slots)]:
                return NO_SUCH_DELAY
    return 0


@inline
def _grant_slots(switches: Switches, tag: int, plan: Plan, direction: int, hop: int) -> None:
    fibre, wavelength = plan[direction, hop, FIBRE], plan[direction, hop, WAVELENGTH]
    taken = 0
    for column in range(FIRST_STREAM, plan.shape[2]):
        slot = plan[direction, hop, column]
        taken += is_free(switches, wavelength, fibre, slot)
        switches.sender[wavelength, fibre, slot] = tag
        switches.added[wavelength, fibre, slot] = hop == 0
    _recount(switches, fibre, wavelength, taken)


@inline
def _set_switch(
    switches: Switches, node: int, tag: int, plan: Plan, direction: int, hop: int
) -> int:
    """Switch the streams that arrive by the previous hop, and return how many are delayed."""
    fibre, wavelength = plan[direction, hop - 1, FIBRE], plan[direction, hop - 1, WAVELENGTH]
    dropping = hop == plan.shape[1]
    taken, delayed = 0, 0
    for column in range(FIRST_STREAM, plan.shape[2]):
        slot = plan[direction, hop - 1, column]
        taken += is_free(switches, wavelength, fibre, slot)
        switches.receiver[wavelength, fibre, slot] = tag
        if dropping:
            switches.exit[wavelength, fibre, slot] = DROP
            continue
        switches.exit[wavelength, fibre, slot] = 1 + plan[direction, hop, FIBRE]
        length = delay_between(slot, plan[direction, hop, column], switches.network.slots)
        if length:
            line = 0
            while lines_in_use(switches, node, wavelength, slot, length, line):
                line += 1
            switches.delay[wavelength, fibre, slot] = length
            switches.line[wavelength, fibre, slot] = line
            delayed += 1
    _recount(switches, fibre, wavelength, taken)
    return delayed


@inline
def _most_lines(switches: Switches, plan: Plan, position: int) -> int:
    """The shared banks that the node needs for the lines that it has just given this plan."""
    most = 0
    for direction in range(len(plan)):
        hop = _leaving(plan, direction, position) - 1
        if hop >= 0:
            fibre, wavelength = plan[direction, hop, FIBRE], plan[direction, hop, WAVELENGTH]
            for column in range(FIRST_STREAM, plan.shape[2]):
                most = max(most, switches.line[wavelength, fibre, plan[direction, hop, column]] + 1)
    return most


@inline
def _undo(switches: Switches, tag: int, plan: Plan, position: int) -> int:
    """Clear what the tag holds at this position, and return how many streams were delayed."""
    directions, hops, columns = plan.shape
    delayed = 0
    for direction in range(directions):
        hop = _leaving(plan, direction, position)
        for side in range(max(hop - 1, 0), min(hop + 1, hops)):
            fibre, wavelength = plan[direction, side, FIBRE], plan[direction, side, WAVELENGTH]
            holders = (switches.sender if side == hop else switches.receiver)[wavelength, fibre]
            freed = 0
            for column in range(FIRST_STREAM, columns):
                slot = plan[direction, side, column]
                if holders[slot] != tag:
                    continue
                holders[slot] = 0
                if side == hop:
                    switches.added[wavelength, fibre, slot] = False
                else:
                    delayed += switches.delay[wavelength, fibre, slot] != 0
                    switches.exit[wavelength, fibre, slot] = UNSET
                    switches.delay[wavelength, fibre, slot] = 0
                    switches.line[wavelength, fibre, slot] = 0
                freed += is_free(switches, wavelength, fibre, slot)
            _recount(switches, fibre, wavelength, -freed)
    return delayed


@inline
def _recount(switches: Switches, fibre: int, wavelength: int, taken: int) -> None:
    """Tell routing. In duplex a link has as many free slots as the fuller of its fibres."""
    network, free = switches.network, switches.fibre_free
    free[fibre, wavelength] -= taken
    pool_free = min(free[fibre, wavelength], free[fibre ^ network.pool_shift, wavelength])
    pool = fibre >> network.pool_shift
    occupy(network, pool, wavelength, network.free[pool, wavelength] - pool_free)


@inline
def _note_usage(switches: Switches, node: int, change: int, now: float) -> None:
    usage = switches.usage[node]
    usage[STREAM_SECONDS] += usage[IN_USE] * (now - usage[SINCE])
    usage[SINCE] = now
    usage[IN_USE] += change
    usage[PEAK] = max(usage[PEAK], usage[IN_USE])
