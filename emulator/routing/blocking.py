"""Why a request that the algorithm did not route is blocked."""

from emulator.compiled.jit import inline
from emulator.compiled.lanes import at_least
from emulator.network.state import Network
from emulator.reasons import CAPACITY, CONTINUITY, HOP_LIMIT, POLICY
from emulator.routing.policy import DECLINED, TOO_LONG, Search
from emulator.routing.shortest import shortest_of_all


@inline
def block_reason(
    network: Network, search: Search, verdict: int, source: int, target: int, slots: int
) -> int:
    if verdict == TOO_LONG:
        return HOP_LIMIT
    if verdict == DECLINED and shortest_of_all(network, search, source, target, slots).hops:
        return POLICY
    return CONTINUITY if _fits_with_conversion(network, search, source, target, slots) else CAPACITY


@inline
def _fits_with_conversion(
    network: Network, search: Search, source: int, target: int, slots: int
) -> bool:
    reached, queue = search.reached, search.queue
    for node in range(len(reached)):
        reached[node] = 0
    reached[target] = 1
    queue[0] = target
    done, waiting = 0, 1
    while done < waiting and not reached[source]:
        node = queue[done]
        done += 1
        for port in range(network.first_port[node], network.first_port[node + 1]):
            fits = 0
            for band in range(network.bands):
                fits |= at_least(network.free, network.pool_in[port], band, slots)
            other = network.neighbour[port]
            joins = (fits != 0) & (reached[other] == 0)
            queue[waiting] = other
            waiting += joins
            reached[other] |= joins
    return bool(reached[source])
