"""Whether one of a plan's streams finds the delay line, converter or transceiver that it needs.

The plan's other direction, as far as it has slots yet, counts as holding its own.
"""

from emulator.compiled.jit import inline
from emulator.network.plan import FIBRE, FIRST_STREAM, WAVELENGTH, Plan, delay_between, later
from emulator.network.switches import Switches, delay_before, lines_in_use
from emulator.network.units import CONVERTER, RECEIVER, TRANSMITTER, Units


@inline
def _opposing(switches: Switches, plan: Plan, direction: int, hop: int, arrival: int) -> int:
    """The other direction's stream that reaches this hop's head in a slot: its column, or 0."""
    if len(plan) == 2:
        entering = plan[1 - direction, plan.shape[1] - 2 - hop]
        sent = delay_between(switches.shift[entering[FIBRE]], arrival, switches.network.slots)
        for column in range(FIRST_STREAM, len(entering)):
            if entering[column] == sent:
                return column
    return 0


@inline
def has_line(
    switches: Switches, plan: Plan, direction: int, hop: int, arrival: int, length: int
) -> bool:
    """Whether a line of a length that the hop's head has is free for a stream that arrives."""
    if not switches.banks or not length:
        return True
    network, shift, wavelength = switches.network, switches.shift, plan[direction, hop, WAVELENGTH]
    node = network.head[plan[direction, hop, FIBRE]]
    busy = lines_in_use(network, shift, switches.delay, node, wavelength, arrival, length)
    column = _opposing(switches, plan, direction, hop, arrival)
    if column and wavelength == plan[direction, hop + 1, WAVELENGTH]:
        leaving = plan.shape[1] - 1 - hop
        busy += delay_before(shift, network.slots, plan, 1 - direction, leaving, column) == length
    return busy < switches.banks


@inline
def has_units(
    units: Units | None, switches: Switches, plan: Plan, direction: int, hop: int, slot: int
) -> bool:
    """Whether a stream sent in this slot finds the transmitter, receiver or converter it needs."""
    if units is None:
        return True
    network, fibre = switches.network, plan[direction, hop, FIBRE]
    tail, head = network.head[fibre ^ 1], network.head[fibre]
    if hop == 0 and units.in_use[TRANSMITTER, tail, slot] >= units.installed[TRANSMITTER, tail]:
        return False
    arrival = later(slot, switches.shift[fibre], network.slots)
    if hop == plan.shape[1] - 1:
        return bool(units.in_use[RECEIVER, head, arrival] < units.installed[RECEIVER, head])
    if plan[direction, hop, WAVELENGTH] == plan[direction, hop + 1, WAVELENGTH]:
        return True
    spare = units.installed[CONVERTER, head] - units.in_use[CONVERTER, head, arrival]
    return bool(spare > (_opposing(switches, plan, direction, hop, arrival) != 0))
