"""Equal admission: a request gets in only if one of the largest size would be routed too.

Whether it gets in then does not depend on its size, so all sizes are blocked equally often.
"""

from emulator.compiled.jit import inline
from emulator.network.state import Network
from emulator.routing.policy import DECLINED, ROUTED, Choice, Policy, Search


@inline
def choose_admitted(
    policy: Policy,
    network: Network,
    search: Search,
    source: int,
    target: int,
    slots: int,
    largest: int,
) -> Choice:
    """The policy's choice, turned down if it would not route `largest` slots as well."""
    size, is_admitted = max(slots, largest), True
    while True:  # so that the policy is compiled into its caller only once
        choice = policy.choose(network, search, source, target, size)
        if size == slots:
            break
        size, is_admitted = slots, choice.verdict == ROUTED
    if choice.verdict == ROUTED and not is_admitted:
        return Choice(DECLINED, choice.wavelength, choice.hops, choice.score)
    return choice
