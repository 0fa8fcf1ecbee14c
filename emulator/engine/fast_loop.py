"""The fast engine's compiled loop. It counts slots, and does not say which ones."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel, signed
from emulator.metrics.tally import Outcomes
from emulator.network.state import Network, occupy
from emulator.reasons import Reason
from emulator.routing.admission import choose_admitted
from emulator.routing.blocking import block_reason
from emulator.routing.policy import ROUTED, Search, Stateful
from emulator.traffic.block import BLOCK_SIZE, Arrivals


class Connections(NamedTuple):
    """The connections that were active when a stretch of arrivals began, then those it added.

    The stretch's arrival times are known, so there is no heap of departures: each connection is
    chained to the first arrival that finds it gone.
    """

    totals: NDArray[np.int64]  # the number of connections, and their Σ β·D
    ends: NDArray[np.float64]
    wavelength: NDArray[np.uint32]
    slots: NDArray[np.uint32]
    effective: NDArray[np.uint32]  # β·D
    route_start: NDArray[np.uint32]  # in `fibres`; the next connection's is this one's end
    fibres: NDArray[np.uint32]
    next_due: NDArray[np.int32]  # the next in its chain, or -1
    first_due: NDArray[np.int32]  # by arrival: the start of its chain, or -1
    calendar: NDArray[np.uint32]  # by equal steps of time: how many arrivals come before


def allocate_connections(connections: int, hops: int) -> Connections:
    return Connections(
        totals=np.zeros(2, np.int64),
        ends=np.zeros(connections),
        wavelength=np.zeros(connections, np.uint32),
        slots=np.zeros(connections, np.uint32),
        effective=np.zeros(connections, np.uint32),
        route_start=np.zeros(connections + 1, np.uint32),
        fibres=np.zeros(hops, np.uint32),
        next_due=np.zeros(connections, np.int32),
        first_due=np.zeros(BLOCK_SIZE + 1, np.int32),
        calendar=np.zeros(_STEPS_PER_ARRIVAL * BLOCK_SIZE + 2, np.uint32),
    )


_STEPS_PER_ARRIVAL = 4


@kernel
def serve(
    policy: Stateful,
    network: Network,
    search: Search,
    active: Connections,
    arrivals: Arrivals,
    outcomes: Outcomes,
    start: int,
    stop: int,
    largest: int,
) -> None:
    """Decide the arrivals from `start` up to `stop`, and append the accepted ones to `active`."""
    time = arrivals.time[start:stop]
    scale = _fill_calendar(active, time)
    count, effective = active.totals[0], active.totals[1]
    for connection in range(count):
        _chain(
            active, connection, _first_arrival_after(active, time, scale, active.ends[connection])
        )

    for step in range(stop - start):
        connection = active.first_due[step]
        while connection >= 0:
            _release(policy, network, active, connection)
            effective -= active.effective[connection]
            connection = active.next_due[connection]

        at = start + step
        source, target = signed(arrivals.source[at]), signed(arrivals.target[at])
        slots = signed(arrivals.slots[at])
        outcomes.effective[at] = effective
        policy.prepare(time[step], arrivals.holding[at])
        policy.learn(network, source, target, slots)
        choice = choose_admitted(policy, network, search, source, target, slots, largest)
        if choice.verdict != ROUTED:
            outcomes.reason[at] = block_reason(
                network, search, choice.verdict, source, target, slots
            )
            continue

        outcomes.reason[at] = Reason.ACCEPTED
        first = active.route_start[count]
        for hop in range(choice.hops):
            active.fibres[first + hop] = search.fibres[hop]
            occupy(network, search.fibres[hop] >> network.pool_shift, choice.wavelength, slots)
        active.route_start[count + 1] = first + choice.hops
        active.ends[count] = time[step] + arrivals.holding[at]
        active.wavelength[count] = choice.wavelength
        active.slots[count] = slots
        active.effective[count] = slots * network.distance[source, target]
        effective += active.effective[count]
        policy.track(
            network, search.fibres[: choice.hops], choice.wavelength, slots, active.ends[count]
        )
        due = _first_arrival_after(active, time, scale, active.ends[count])
        _chain(active, count, max(due, step + 1))
        count += 1
    active.totals[0], active.totals[1] = count, effective


@kernel
def forget_ended(active: Connections, stretch: int, survivors: NDArray[np.bool_]) -> None:
    """Keep only the connections that outlived a stretch of this many arrivals."""
    connection = active.first_due[stretch]
    while connection >= 0:
        survivors[connection] = True
        connection = active.next_due[connection]
    kept, filled = 0, 0
    for connection in range(active.totals[0]):
        if survivors[connection]:
            for hop in range(active.route_start[connection], active.route_start[connection + 1]):
                active.fibres[filled] = active.fibres[hop]
                filled += 1
            active.ends[kept] = active.ends[connection]
            active.wavelength[kept] = active.wavelength[connection]
            active.slots[kept] = active.slots[connection]
            active.effective[kept] = active.effective[connection]
            kept += 1
            active.route_start[kept] = filled
    active.totals[0] = kept


@inline
def _release(policy: Stateful, network: Network, active: Connections, connection: int) -> None:
    wavelength, slots = signed(active.wavelength[connection]), -signed(active.slots[connection])
    first, stop = active.route_start[connection], active.route_start[connection + 1]
    for hop in range(first, stop):
        occupy(network, active.fibres[hop] >> network.pool_shift, wavelength, slots)
    policy.track(network, active.fibres[first:stop], wavelength, slots, active.ends[connection])


@inline
def _fill_calendar(active: Connections, time: NDArray[np.float64]) -> float:
    """Index the arrivals by time, empty their chains, and return the steps in a second."""
    steps = _STEPS_PER_ARRIVAL * len(time)
    span = time[len(time) - 1] - time[0]
    scale = steps / span if span > 1e-280 else 0.0
    for step in range(steps + 2):
        active.calendar[step] = 0
    for arrival in range(len(time)):
        active.calendar[int((time[arrival] - time[0]) * scale) + 1] += 1
        active.first_due[arrival] = -1
    active.first_due[len(time)] = -1
    before = 0
    for step in range(steps + 2):
        before += active.calendar[step]
        active.calendar[step] = before
    return scale


@inline
def _first_arrival_after(
    active: Connections, time: NDArray[np.float64], scale: float, end: float
) -> int:
    """The first arrival at or after `end`, or the number of arrivals if there is none."""
    if end > time[len(time) - 1]:
        return len(time)
    arrival = signed(active.calendar[int(max(end - time[0], 0.0) * scale)])
    arrival += signed(time[arrival] < end)
    while time[arrival] < end:
        arrival += 1
    return arrival


@inline
def _chain(active: Connections, connection: int, arrival: int) -> None:
    active.next_due[connection] = active.first_due[arrival]
    active.first_due[arrival] = connection
