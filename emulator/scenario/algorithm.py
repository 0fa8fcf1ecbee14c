"""Resolves the algorithm, its parameters and its routes."""

from pathlib import Path
from typing import Any, NamedTuple

from emulator.checks import checked
from emulator.errors import InputError, unknown
from emulator.formats.options import ReadOptions
from emulator.network.state import Network
from emulator.network.topology import Topology
from emulator.routing.catalogue import ALGORITHMS, Algorithm, Context, Routes
from emulator.routing.policy import Policy
from emulator.routing.router import CompiledRouter, Router
from emulator.scenario.settings import Scenario

PARAMETER_ALIASES = {"eps": "epsilon", "ε": "epsilon"}


class Routing(NamedTuple):
    name: str
    algorithm: Algorithm
    params: dict[str, Any]
    routes: Routes | None

    def policy(self, network: Network, topology: Topology) -> Policy:
        return self.algorithm.build(Context(network, topology, self.params, self.routes))

    def router(self, network: Network, topology: Topology) -> Router:
        return CompiledRouter(self.policy(network, topology), network)


def resolve_routing(
    scenario: Scenario, topology: Topology, options: ReadOptions, notices: list[str]
) -> Routing:
    name = scenario.algorithm
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError("algorithm", unknown("algorithm", name, ALGORITHMS))
    algorithm = ALGORITHMS[name]
    params = _params(scenario, algorithm, notices)
    if params.get("weight") == "km" and scenario.routes is None:
        topology.require_lengths("params.weight", "ranking paths by km")
    routes = None
    if scenario.routes is not None:
        routes = _routes(scenario.routes, topology, options)
        pairs = len(topology.nodes) * (len(topology.nodes) - 1)
        unserved = pairs - len({(path[0], path[-1]) for path in routes})
        if not algorithm.takes_routes:
            notices.append(
                f"{name} finds its own paths, so the routes are unused. ksp-ff uses them."
            )
            routes = None
        elif unserved:
            notices.append(
                f"{unserved} of {pairs} ordered pairs have no route, and will be blocked."
            )
    return Routing(name, algorithm, params, routes)


def _params(scenario: Scenario, algorithm: Algorithm, notices: list[str]) -> dict[str, Any]:
    # Another algorithm's parameter is no error, so that one scenario can serve several.
    known = {key: p for other in ALGORITHMS.values() for key, p in other.parameters.items()}
    known.update(algorithm.parameters)
    params = {key: parameter.default for key, parameter in algorithm.parameters.items()}
    for given, value in scenario.params.items():
        key, place = PARAMETER_ALIASES.get(given, given), f"params.{given}"
        if key not in known:
            raise InputError(place, unknown("parameter", given, algorithm.parameters or known))
        value = checked(known[key].kind, value, place)
        if key in params:
            params[key] = value
        else:
            notices.append(f"{scenario.algorithm} has no parameter {key}, so it is unused.")
    return params


def _routes(given: object, topology: Topology, options: ReadOptions) -> Routes:
    if isinstance(given, str | Path):
        from emulator.formats.routes import read_routes

        return read_routes(Path(given), topology, options)
    if not isinstance(given, list | tuple):
        raise InputError("routes", "should be a file name or a list of paths")
    return [topology.path(path, f"routes, path {n}") for n, path in enumerate(given, start=1)]
