"""The flexnetsim package on the peer job: nsfnet22, simplex, W = 16, 170 Erlang, listed routes."""

import contextlib
import io
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import flexnetsim

from emulator.scenario.settings import Scenario
from emulator.scenario.setup import resolve


class PeerJob:
    def __init__(self, scenario: Scenario, requests: int) -> None:
        self._setup = resolve(scenario)
        self._requests = requests
        self.offered = self.blocked = 0

    def __call__(self) -> Callable[[], int]:
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, name) for name in ("network.json", "routes.json")]
            for file, content in zip(files, (self._network(), self._routes()), strict=True):
                file.write_text(json.dumps(content))
            simulator = flexnetsim.Simulator(*map(str, files))
        simulator.lambdaS, simulator.mu = self._setup.scenario.load, 1
        simulator.goalConnections = self._requests
        # Its streams all start from one seed, which ties each target to its source.
        for seed, stream in enumerate(("Arrive", "Departure", "Src", "Dst"), start=1):
            setattr(simulator, f"_Simulator__seed{stream}", seed)
        simulator.set_allocation_algorithm(self._first_fit)
        simulator.init()

        def perform() -> int:
            with contextlib.redirect_stdout(io.StringIO()):
                simulator.run()
            return self._requests

        return perform

    def _first_fit(
        self, source: int, target: int, _: Any, call: Any, network: Any, paths: Any
    ) -> Any:
        self.offered += 1
        for links in paths[source][target]:
            busy = network.links[links[0]].slots
            for link in links[1:]:
                busy = busy | network.links[link].slots
            wavelength = int(busy.argmin())
            if not busy[wavelength]:
                for link in links:
                    call.add_link(link, slots=[wavelength])
                return flexnetsim.Controller.status.ALLOCATED, call
        self.blocked += 1
        return flexnetsim.Controller.status.NOT_ALLOCATED, call

    def _network(self) -> dict[str, Any]:
        topology, slots = self._setup.topology, self._setup.scenario.wavelengths
        return {
            "nodes": [{"id": node} for node in range(len(topology.nodes))],
            "links": [
                {"id": fibre, "src": tail, "dst": head, "length": 1.0, "slots": slots}
                for (tail, head), fibre in topology.fibres.items()
            ],
        }

    def _routes(self) -> dict[str, Any]:
        by_pair: dict[tuple[int, int], list[tuple[int, ...]]] = {}
        for path in self._setup.routing.routes or ():
            by_pair.setdefault((path[0], path[-1]), []).append(path)
        return {"routes": [{"src": a, "dst": b, "paths": p} for (a, b), p in by_pair.items()]}
