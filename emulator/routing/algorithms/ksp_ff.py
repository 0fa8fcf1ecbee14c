"""k shortest paths, first fit: the first candidate on which a wavelength fits, and the lowest."""

import math
from typing import NamedTuple

from emulator.compiled.lanes import LANES, at_least, first_lane
from emulator.network.state import Network
from emulator.routing.policy import DECLINED, ROUTED, Choice, Search
from emulator.routing.search.candidates import HEADER, Candidates, find_paths


class KspFf(NamedTuple):
    candidates: Candidates

    def choose(
        self, network: Network, search: Search, source: int, target: int, slots: int
    ) -> Choice:
        store = self.candidates
        paths = store.paths
        while True:
            entry = store.entry[source, target]
            if entry:
                at = entry + HEADER
                for rank in range(paths[entry]):
                    hops = paths[at]
                    for band in range(network.bands):
                        fits = search.allowed[band]
                        for hop in range(hops):
                            fibre = paths[at + 1 + hop]
                            search.fibres[hop] = fibre
                            fits &= at_least(network.free, fibre >> network.pool_shift, band, slots)
                        if fits:
                            wavelength = band * LANES + first_lane(fits)
                            return Choice(ROUTED, wavelength, hops + 0, rank + 1.0)
                    at += 1 + hops
                if paths[entry + 1]:
                    return Choice(DECLINED, 0, 0, math.inf)
            # Most requests fit on the shortest path, so the others wait until one does not.
            find_paths(store, network, source, target, store.k if entry else 1)
