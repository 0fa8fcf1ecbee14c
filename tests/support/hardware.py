"""The model's hardware by brute force, from records alone, with none of the product's logic."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise, product

import networkx as nx

from emulator import Scenario


def random_scenario(dice, nodes, chords, lit=(None,), **settings):
    """A line, so that nodes are in order, with some more links.

    Links that light only some wavelengths make for many conversions.
    """
    line = [(node, node + 1) for node in range(nodes - 1)]
    others = [pair for pair in combinations(range(nodes), 2) if pair not in line]
    pairs = line + dice.sample(others, chords)
    links = [(*pair, 100 * dice.randint(1, 9), dice.choice(lit)) for pair in pairs]
    seed = dice.randrange(10_000)
    return Scenario(topology=links, warmup=0, seed=seed, verify=True, **settings)


class Books:
    """Everything that can run out is a key: (kind, node or fibre, ...), with a limit."""

    def __init__(self, scenario):
        self.scenario, self.frame = scenario, scenario.slots
        self.graph = nx.Graph()
        for a, b, km, lit in scenario.topology:
            slots = Fraction(km, 200_000) / Fraction(str(scenario.slot_duration or 1))
            shift = math.floor(slots + Fraction(1, 2))
            self.graph.add_edge(str(a), str(b), shift=shift, lit=lit or scenario.wavelengths)
        self.used, self.held = Counter(), []

    def limit(self, kind, where, *rest):
        scenario = self.scenario
        if kind == "slot":
            return int(rest[0] < self.graph.edges[where]["lit"])
        if kind == "line":
            reach = scenario.node_otsi_range.get(where, scenario.otsi_range)
            return 0 if reach is not None and rest[-1] > reach else scenario.shared_banks or 99
        if kind == "converter":
            count = scenario.node_converters.get(where, scenario.converters) or 0
        else:
            count = scenario.node_transceivers.get(where, scenario.transceivers)
        return 99 if count in ("full", None) else count

    def needs(self, path, wavelengths, stream):
        """The keys that one stream takes, given its slot on each hop."""
        yield "transmitter", path[0], stream[0]
        for hop, link in enumerate(pairwise(path)):
            yield "slot", link, wavelengths[hop], stream[hop]
            arrival = (stream[hop] + self.graph.edges[link]["shift"]) % self.frame
            if hop == len(stream) - 1:
                yield "receiver", link[1], arrival
                return
            if length := (stream[hop + 1] - arrival) % self.frame:
                yield "line", link[1], wavelengths[hop], arrival, length
            if wavelengths[hop + 1] != wavelengths[hop]:
                yield "converter", link[1], arrival

    def needs_at(self, node, route):
        """The part that one node grants. A fibre's slots are its tail's."""
        return Counter(
            {
                key: count
                for key, count in self.needs_of(route).items()
                if node == (key[1][0] if key[0] == "slot" else key[1])
            }
        )

    def needs_of(self, route):
        path, forward, reverse = route["path"], route["forward"], route.get("reverse")
        wavelengths = route.get("wavelengths") or [route["wavelength"]] * len(forward)
        assert self.is_in_range(wavelengths)
        ways = [(path, wavelengths, forward)]
        ways += [(path[::-1], wavelengths[::-1], reverse)] * bool(reverse)
        return Counter(
            key
            for way, colours, hops in ways
            for stream in zip(*hops, strict=True)
            for key in self.needs(way, colours, stream)
        )

    def has_spare(self, needs):
        return all(self.used[key] + count <= self.limit(*key) for key, count in needs.items())

    def take(self, record):
        needs = self.needs_of(record.to_dict())
        assert self.has_spare(needs)
        self.used += needs
        self.held.append((record.time + record.holding, needs))

    def expire(self, time):
        for end, needs in self.held:
            if end <= time:
                self.used -= needs
        self.held = [entry for entry in self.held if entry[0] > time]

    def is_in_range(self, wavelengths):
        reach = self.scenario.conversion_range
        return reach is None or all(abs(a - b) <= reach for a, b in pairwise(wavelengths))

    def mixes(self, path, size):
        """Every way to give each hop a wavelength with room, converting only where nodes can."""

        def has_room(link, wavelength):
            taken = sum(self.used["slot", link, wavelength, slot] for slot in range(self.frame))
            return self.frame - taken >= size and self.limit("slot", link, wavelength)

        every = range(self.scenario.wavelengths)
        for mix in product(*([w for w in every if has_room(link, w)] for link in pairwise(path))):
            turns = [node for node, (a, b) in zip(path[1:], pairwise(mix), strict=False) if a != b]
            if self.is_in_range(mix) and all(self.limit("converter", node) for node in turns):
                yield mix

    def is_assignable(self, path, mix, size):
        """For the two directions jointly, unless the scenario is simplex."""
        ways = [(path, mix)] + [(path[::-1], mix[::-1])] * (not self.scenario.simplex)
        options = []
        for way, colours in ways:
            every = product(range(self.frame), repeat=len(mix))
            streams = [Counter(self.needs(way, colours, stream)) for stream in every]
            streams = list(filter(self.has_spare, streams))
            sets = (sum(chosen, Counter()) for chosen in combinations(streams, size))
            options.append(list(filter(self.has_spare, sets)))
        return any(self.has_spare(sum(both, Counter())) for both in product(*options))

    def paths(self, source, target):
        """The fewest hops first, and then by node order."""
        found = nx.all_simple_paths(self.graph, source, target)
        return sorted(found, key=lambda path: (len(path), list(map(int, path))))


def conversions(mix):
    return sum(a != b for a, b in pairwise(mix))
