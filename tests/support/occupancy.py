"""A result's details worked out again from its log, with none of the product."""

import json
import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

from tests.support.recount import Recount, ratio, slots_of

SHORT_OF_SLOTS = ("capacity", "continuity", "policy", "hop_limit")


@dataclass
class Hold:
    """A route, while it has its slots."""

    id: int
    pools: list
    wavelength: int
    slots: int
    effective: int
    start: float
    end: float


class Occupancy(Recount):
    """Reads the log's lines in order. Bottlenecks need a run with no signalling and no backups."""

    def __init__(self, scenario, log):
        super().__init__(scenario, log)
        self.holds, self.outages, self.bottlenecks = [], [], Counter()
        self._down = {}  # by link: its place in `outages`
        for line in map(json.loads, log.read_text("utf-8").splitlines()):
            getattr(self, f"_{line.get('event', 'request')}")(line)
        self.start = self.offered[0]["time"]

    def pool(self, a, b):
        return (a, b) if self.scenario.simplex else frozenset((a, b))

    def link(self, a, b, end):
        holds = [hold for hold in self.holds if self.pool(a, b) in hold.pools]
        lit = self.graph.edges[a, b]["lit"] * self.scenario.slots
        seconds = sum(
            hold.slots * _overlap(hold.start, hold.end, self.start, end) for hold in holds
        )
        moments = [self.start, *(hold.start for hold in holds if hold.start > self.start)]
        peak = max(sum(h.slots for h in holds if h.start <= now < h.end) for now in moments)
        return {"mean_load": ratio(seconds, lit * (end - self.start)), "peak_load": peak / lit}

    def pairs(self):
        asked, blocked = (
            Counter((record["source"], record["target"]) for record in records)
            for records in (self.offered, self.blocked)
        )
        return {pair: (n, blocked[pair], blocked[pair] / n) for pair, n in asked.items()}

    def step(self, start, end, is_last):
        offered = [r for r in self.offered if start <= r["time"] < (math.inf if is_last else end)]
        blocked = [record for record in offered if "path" not in record]
        scenario = self.scenario
        slots = len(self.graph.edges) * scenario.wavelengths * scenario.slots
        used = sum(
            hold.effective * _overlap(hold.start, hold.end, start, end) for hold in self.holds
        )
        down = sum(_overlap(*outage, start, end) for outage in self.outages)
        return {
            "requests": len(offered),
            "blocked": len(blocked),
            "slots": slots_of(offered),
            "blocked_slots": slots_of(blocked),
            "bandwidth_blocking_ratio": ratio(slots_of(blocked), slots_of(offered)),
            "utilization": ratio(used, slots * (1 + scenario.simplex) * (end - start)),
            "links_down": ratio(down, end - start),
        }

    def _request(self, line):
        record = self.records[line["id"]]
        if "path" in record:
            self._hold(record, record, record["start"])
            if "backup" in record:
                self._hold(record, record["backup"], record["start"]).effective = 0
        elif record["reason"] in SHORT_OF_SLOTS and not record.get("warmup"):
            self._blame(record)

    def _hold(self, record, route, start):
        pools = [self.pool(*hop) for hop in pairwise(route["path"])]
        amounts = record["slots"], record["slots"] * self.distance(record)
        hold = Hold(record["id"], pools, route["wavelength"], *amounts, start, record["end"])
        self.holds.append(hold)
        return hold

    def _blame(self, record):
        used = Counter()
        for hold in self.holds:
            if hold.start <= record["time"] < hold.end:
                used.update({(pool, hold.wavelength): hold.slots for pool in hold.pools})
        up = nx.restricted_view(self.graph, [], [tuple(link) for link in self._down])
        short = {}
        for path in nx.all_shortest_paths(up, record["source"], record["target"]):
            for hop in pairwise(path):
                pool, lit = self.pool(*hop), self.graph.edges[hop]["lit"]
                room = sum(
                    used[pool, w] + record["slots"] <= self.scenario.slots for w in range(lit)
                )
                if room < lit:
                    short[pool] = room
        self.bottlenecks.update(pool for pool in short if short[pool] == min(short.values()))

    def _release(self, event):
        for hold in self.holds:
            if hold.id == event["id"]:
                hold.end = min(hold.end, event["time"])

    _drop = _release

    def _fail(self, event):
        for link in map(frozenset, event["links"]):
            self._down[link] = len(self.outages)
            self.outages.append([event["time"], math.inf])
            for hold in self.holds:
                if self.scenario.recovery != "dedicated" and link in map(frozenset, hold.pools):
                    hold.end = min(hold.end, event["time"])

    def _repair(self, event):
        for link in map(frozenset, event["links"]):
            self.outages[self._down.pop(link)][1] = event["time"]

    def _move(self, event):
        if self.scenario.recovery == "restoration":
            self._hold(self.records[event["id"]], event, event["time"])


def _overlap(start, end, other_start, other_end):
    return max(0, min(end, other_end) - max(start, other_start))
