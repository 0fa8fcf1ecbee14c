"""The fast engine's compiled loop. It counts slots, and says which only if it has `tables`.

It can stop before any arrival and go on from there, which is how an agent takes its turns.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel, signed
from emulator.compiled.lanes import ALL_LANES, LANES
from emulator.engine.fast.departures import ACTIVE, EFFECTIVE, LISTED, Connections, chain
from emulator.engine.fast.slot_tables import SlotTables, give_back, grant, note_warmup
from emulator.metrics.detail_sums import (
    DetailSums,
    note_arrival,
    note_block,
    note_effective,
    note_slots,
)
from emulator.metrics.tally import Outcomes
from emulator.network.state import Network, occupy
from emulator.reasons import Reason
from emulator.routing.admission import choose_admitted
from emulator.routing.blocking import block_reason
from emulator.routing.policy import ROUTED, Choice, Search, Stateful
from emulator.traffic.block import Arrivals


class FastState(NamedTuple):
    """All that the loop works on, but for the algorithm. Each block of arrivals has a new one."""

    network: Network
    search: Search
    active: Connections
    arrivals: Arrivals
    outcomes: Outcomes
    decided: NDArray[np.int64]  # one number: how many of the arrivals
    largest: int  # the size that equal admission tries, or 0
    details: DetailSums | None
    tables: SlotTables | None


@kernel
def serve(policy: Stateful, state: FastState, stop: int) -> None:
    """Decide the block's arrivals up to `stop`."""
    for at in range(state.decided[0], stop):
        release_ended(policy, state, at)
        decide(policy, state, at)


@inline
def release_ended(policy: Stateful, state: FastState, at: int) -> None:
    """Free the slots of the connections that this arrival finds gone. Twice is harmless."""
    network, active = state.network, state.active
    connection = active.first_due[at]
    active.first_due[at] = -1
    give_back(state.tables, active, signed(connection), math.inf)
    while connection >= 0:
        wavelength, slots = signed(active.wavelength[connection]), -signed(active.slots[connection])
        first, stop = active.route_start[connection], active.route_start[connection + 1]
        effective, end = -signed(active.effective[connection]), active.ends[connection]
        for hop in range(first, stop):
            pool = active.fibres[hop] >> network.pool_shift
            occupy(network, pool, wavelength, slots)
            note_slots(state.details, pool, slots, end)
        policy.track(network, active.fibres[first:stop], wavelength, slots, end)
        note_effective(state.details, effective, end)
        active.totals[ACTIVE] -= 1
        active.totals[EFFECTIVE] += effective
        connection = active.next_due[connection]


@inline
def decide(policy: Stateful, state: FastState, at: int) -> None:
    """Ask the policy about the next arrival, and connect it or block it."""
    network, search, arrivals = state.network, state.search, state.arrivals
    source, target = signed(arrivals.source[at]), signed(arrivals.target[at])
    slots = signed(arrivals.slots[at])
    state.outcomes.effective[at] = state.active.totals[EFFECTIVE]
    note_arrival(state.details, arrivals.time[at], arrivals.warmup[at])
    note_warmup(state.tables, arrivals, at)
    policy.prepare(arrivals.time[at], arrivals.holding[at])
    policy.learn(network, source, target, slots)
    largest, has_struck_off = state.largest, False
    while True:
        choice = choose_admitted(policy, network, search, source, target, slots, largest)
        if choice.verdict != ROUTED:
            break
        if grant(state.tables, state.active, arrivals, at, search.fibres, choice):
            break
        search.allowed[choice.wavelength // LANES] &= ~(1 << choice.wavelength % LANES)
        largest, has_struck_off = 0, True  # it has been admitted
    for band in range(network.bands * has_struck_off):
        search.allowed[band] = ALL_LANES
    if choice.verdict == ROUTED:
        state.outcomes.reason[at] = Reason.ACCEPTED
        _connect(policy, state, at, choice, slots, slots * network.distance[source, target])
    else:
        reason = signed(Reason.INTERCHANGE.value)
        if not has_struck_off:
            reason = signed(block_reason(network, search, choice.verdict, source, target, slots))
        state.outcomes.reason[at] = reason
        if not arrivals.warmup[at]:
            note_block(state.details, network, None, reason, source, target, slots)
    state.decided[0] = at + 1


@inline
def _connect(
    policy: Stateful, state: FastState, at: int, choice: Choice, slots: int, effective: int
) -> None:
    network, active, fibres = state.network, state.active, state.search.fibres
    connection, now = active.totals[LISTED], state.arrivals.time[at]
    first, end = active.route_start[connection], now + state.arrivals.holding[at]
    for hop in range(choice.hops):
        active.fibres[first + hop] = fibres[hop]
        pool = fibres[hop] >> network.pool_shift
        occupy(network, pool, choice.wavelength, slots)
        note_slots(state.details, pool, slots, now)
    policy.track(network, fibres[: choice.hops], choice.wavelength, slots, end)
    note_effective(state.details, effective, now)
    active.route_start[connection + 1] = first + choice.hops
    active.ends[connection] = end
    active.wavelength[connection] = choice.wavelength
    active.slots[connection] = slots
    active.effective[connection] = effective
    active.totals[LISTED] += 1
    active.totals[ACTIVE] += 1
    active.totals[EFFECTIVE] += effective
    chain(active, connection, state.arrivals.time, at + 1)
