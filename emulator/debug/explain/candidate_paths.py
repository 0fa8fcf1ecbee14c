"""A pair's candidate paths, from the code that finds them for the algorithm."""

from emulator.compiled.jit import bind, kernel
from emulator.network.state import Network
from emulator.routing.search.candidates import Candidates, build_candidates, candidate
from emulator.scenario.setup import Setup


class CandidatePaths:
    def __init__(self, setup: Setup) -> None:
        routing, network = setup.routing, setup.empty_network()
        context = routing.context(network, setup.topology)
        if routing.user_code and routing.user_code.training:
            from emulator.routing.user.routers import as_trained

            context = as_trained(routing.user_code, context)
        self._store = build_candidates(context)
        self._find = bind(_find, (self._store, network), 0, 0, 0)

    def between(self, source: int, target: int) -> list[list[int]]:
        """The fibres of each, in the algorithm's order."""
        paths: list[list[int]] = []
        while True:
            start, stop = self._find(source, target, len(paths))
            if start == stop:
                return paths
            paths.append(self._store.paths[start:stop].tolist())


@kernel
def _find(
    store: Candidates, network: Network, source: int, target: int, rank: int
) -> tuple[int, int]:
    place = candidate(store, network, source, target, rank)
    return place.start, place.stop
