"""A result worked out again from its log, by the definitions and with none of the product."""

import json
import math
from collections import Counter
from itertools import pairwise
from statistics import fmean

import networkx as nx
from scipy import stats


class Recount:
    """For a scenario that lists its links. With signalling it must allow no retries."""

    def __init__(self, scenario, log):
        self.scenario = scenario
        self.graph = nx.Graph()
        for a, b, km, lit in scenario.topology:
            self.graph.add_edge(str(a), str(b), km=km, lit=lit or scenario.wavelengths)
        self.hops = dict(nx.all_pairs_shortest_path_length(self.graph))
        lines = [json.loads(line) for line in log.read_text("utf-8").splitlines()]
        self.records = [line for line in lines if "event" not in line]
        self.offered = [record for record in self.records if not record.get("warmup")]
        self.accepted = [record for record in self.offered if "path" in record]
        self.blocked = [record for record in self.offered if "path" not in record]
        self.connections = [record for record in self.records if "path" in record]
        for record in self.connections:
            record["latency"] = self._latency(record["path"])
            record["start"] = record["time"] + record["latency"]
            record["end"] = record["start"] + (record["holding"] or math.inf)

    def metrics(self, largest_size):
        offered, accepted, blocked = self.offered, self.accepted, self.blocked
        sizes = Counter(record["slots"] for record in accepted)
        return {
            "requests": len(offered),
            "accepted": len(accepted),
            "blocked": len(blocked),
            "blocking_probability": ratio(len(blocked), len(offered)),
            "blocking_probability_interval": self._interval(len),
            "bandwidth_blocking_ratio": ratio(slots_of(blocked), slots_of(offered)),
            "bandwidth_blocking_ratio_interval": self._interval(slots_of),
            "utilization": mean([self.utilization_found_by(r) for r in offered[249::250]]),
            "mean_accepted_slots": ratio(slots_of(accepted), len(accepted)),
            "fairness_ratio": {
                r["slots"]: ratio(sizes[r["slots"]], sizes[largest_size]) for r in offered
            },
            "revenue": _revenue(accepted),
            "normalized_revenue": ratio(_revenue(accepted), _revenue(offered)),
            "blocking_by_size": self._blocking_by(lambda record: record["slots"]),
            "blocking_by_distance": self._blocking_by(self.distance),
        }

    def setup_latency(self):
        ranked = sorted(record["latency"] for record in self.accepted)
        p99 = ranked[math.ceil(len(ranked) * 99 / 100) - 1] if ranked else None
        return {"mean": mean(ranked), "p99": p99}

    def delays(self):
        streams = [
            [length for _, _, _, length in stream]
            for record in self.accepted
            for stream in self._streams(record)
        ]
        passages = Counter(length for stream in streams for length in stream)
        return {
            "streams": len(streams),
            "delayed_share": ratio(sum(map(any, streams)), len(streams)),
            "delay_histogram": [passages[length] for length in range(self.scenario.slots)],
        }

    def delay_lines_at(self, node, end):
        """A node holds its lines from when the set-up reaches it until the teardown does."""
        start, held = self.offered[0]["time"], []
        for record in (record for record in self.connections if node in record["path"]):
            path = record["path"]
            way = self._one_way(path[: path.index(node) + 1])
            span = {"start": record["time"] + way, "end": record["end"] + way}
            passages = (passage for stream in self._streams(record) for passage in stream)
            held += [(span, passage) for passage in passages if passage[0] == node and passage[3]]
        moments = [
            Counter(passage for span, passage in held if span["start"] <= now < span["end"])
            for now in {start, *(max(start, span["start"]) for span, _ in held)}
        ]
        seconds = sum(overlap(span, start, end) for span, _ in held)
        return {
            "mean_delayed_streams": ratio(seconds, end - start),
            "peak_delayed_streams": max(lines.total() for lines in moments),
            "peak_banks": max(max(lines.values(), default=0) for lines in moments),
        }

    def distance(self, record):
        return self.hops[record["source"]][record["target"]]

    def found_by(self, arrival):
        """The connections that are up when a request arrives."""
        earlier = (record for record in self.connections if record["id"] < arrival["id"])
        return [record for record in earlier if record["start"] <= arrival["time"] < record["end"]]

    def utilization_found_by(self, arrival):
        scenario = self.scenario
        slots = len(self.graph.edges) * scenario.wavelengths * scenario.slots
        used = sum(record["slots"] * self.distance(record) for record in self.found_by(arrival))
        return used / slots / (1 + scenario.simplex)

    def _latency(self, path):
        if not self.scenario.signalling:
            return 0
        km = sum(self.graph.edges[hop]["km"] for hop in pairwise(path))
        return 2 * km * 5e-6 + len(path) * self.scenario.switching_time

    def _one_way(self, path):
        if not self.scenario.signalling:
            return 0
        km = sum(self.graph.edges[hop]["km"] for hop in pairwise(path))
        return km * 5e-6 + (len(path) - 1) * self.scenario.switching_time

    def _streams(self, record):
        """Each stream's passages through a node: the node, wavelength, slot entered and delay."""
        for direction, path in (("forward", record["path"]), ("reverse", record["path"][::-1])):
            for slots in zip(*record.get(direction, ()), strict=True):
                yield [
                    (node, record["wavelength"], entered, (left - entered) % self.scenario.slots)
                    for node, (entered, left) in zip(path[1:-1], pairwise(slots), strict=True)
                ]

    def _blocking_by(self, key):
        offered, blocked = Counter(map(key, self.offered)), Counter(map(key, self.blocked))
        return {value: blocked[value] / count for value, count in offered.items()}

    def _interval(self, weigh):
        """Batch means, from at most 20 batches of a power of two. The last two count as one."""
        offered, size = self.offered, 1
        while size * 20 < len(offered):
            size *= 2
        batches = [offered[at : at + size] for at in range(0, len(offered), size)]
        if len(batches) < 3 or not (self.blocked and self.accepted):
            return None
        batch_seconds = size * (offered[-1]["time"] - offered[0]["time"]) / len(offered)
        if batch_seconds < 2 * fmean(record["holding"] for record in offered):
            return None
        batches[-2:] = [batches[-2] + batches[-1]]
        share = weigh(self.blocked) / weigh(offered)
        errors = [weigh([r for r in b if "path" not in r]) - share * weigh(b) for b in batches]
        half = stats.t.ppf(0.975, len(batches) - 1) * stats.sem(errors) / fmean(map(weigh, batches))
        return max(0, share - half), min(1, share + half)


def ratio(part, whole):
    return part / whole if whole else None


def mean(values):
    return fmean(values) if values else None


def slots_of(records):
    return sum(record["slots"] for record in records)


def overlap(record, start, end):
    return max(0, min(record["end"], end) - max(record["start"], start))


def _revenue(records):
    return sum(record["slots"] * record["holding"] for record in records)
