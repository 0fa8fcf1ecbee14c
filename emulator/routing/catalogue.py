"""The built-in algorithms by name, with their parameters."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from emulator.checks import Number, Whole
from emulator.errors import InputError
from emulator.limits import MAX_CANDIDATES, MAX_NODES
from emulator.network.state import Network
from emulator.network.topology import Topology
from emulator.routing.algorithms import otga
from emulator.routing.algorithms.asp import Asp
from emulator.routing.algorithms.ksp_ff import KspFf
from emulator.routing.algorithms.shadow import build_shadow
from emulator.routing.algorithms.swp import Swp
from emulator.routing.algorithms.wsp import build_wsp
from emulator.routing.policy import Policy
from emulator.routing.search.candidates import listed_candidates, shortest_candidates

Routes = Sequence[tuple[int, ...]]


class Parameter(NamedTuple):
    kind: Any  # the type that pydantic checks it against
    default: object


class Context(NamedTuple):
    """What an algorithm is built from."""

    network: Network
    topology: Topology
    params: Mapping[str, Any]
    routes: Routes | None


class Algorithm(NamedTuple):
    build: Callable[[Context], Policy] | None  # None for a user's own
    score: str  # what it ranks routes by
    parameters: Mapping[str, Parameter] = {}
    takes_routes: bool = False


def _build_otga(reading: int, context: Context) -> Policy:
    return otga.build_otga(context.network, reading, **context.params)


def _build_ksp_ff(context: Context) -> Policy:
    network, topology, params, routes = context
    if routes is not None:
        listed: dict[tuple[int, int], list[list[int]]] = {}
        for path in routes:
            fibres = [topology.fibres[hop] for hop in pairwise(path)]
            listed.setdefault((path[0], path[-1]), []).append(fibres)
        return KspFf(listed_candidates(network, listed))
    if params["weight"] == "hops":
        lengths = [1] * len(topology.links)
    else:
        lengths = [max(1, round((link.length_km or 0) * 1000)) for link in topology.links]
        if sum(lengths) > 2**47:
            raise InputError("params.weight", "the links are too long to rank by km")
    return KspFf(shortest_candidates(network, params["k"], lengths))


_ABOVE_ONE = Annotated[Number, Field(gt=1, le=1e100)]
_OTGA_PARAMETERS = {
    "a": Parameter(_ABOVE_ONE, 4.0),
    "b": Parameter(_ABOVE_ONE, 2.0),
    "epsilon": Parameter(Annotated[Whole, Field(ge=0, le=MAX_NODES)], 2),
}
_KSP_PARAMETERS = {
    "k": Parameter(Annotated[Whole, Field(ge=1, le=MAX_CANDIDATES)], 5),
    "weight": Parameter(Literal["hops", "km"], "hops"),
}

ALGORITHMS = {
    "otga": Algorithm(partial(_build_otga, otga.DIVIDED), "cost", _OTGA_PARAMETERS),
    "otga-literal": Algorithm(partial(_build_otga, otga.LITERAL), "cost", _OTGA_PARAMETERS),
    "otga-pack": Algorithm(partial(_build_otga, otga.PACKED), "cost", _OTGA_PARAMETERS),
    "asp": Algorithm(lambda _: Asp(), "hops"),
    "wsp": Algorithm(lambda context: build_wsp(context.network), "width"),
    "swp": Algorithm(lambda _: Swp(), "hops"),
    "ksp-ff": Algorithm(_build_ksp_ff, "candidate", _KSP_PARAMETERS, takes_routes=True),
    "shadow": Algorithm(lambda context: build_shadow(context.network), "price"),
}
