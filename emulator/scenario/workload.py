"""Resolves where a run's requests come from: a generator, a trace file or a list."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from emulator.checks import Number, checked
from emulator.errors import InputError, unknown
from emulator.formats.text.options import ReadOptions
from emulator.limits import MAX_REQUESTS
from emulator.network.topology import Demands, Topology
from emulator.routing.catalogue import ALGORITHMS
from emulator.scenario.hardware import slot_rate
from emulator.scenario.numbers import weighted, weighted_numbers
from emulator.scenario.settings import Scenario, changed_settings
from emulator.scenario.timing import timed
from emulator.text import counted
from emulator.traffic.block import Block, in_blocks
from emulator.traffic.events import LogEvent
from emulator.traffic.poisson import PoissonTraffic
from emulator.traffic.request import Pin, Request, RequestChecker

GENERATOR_SETTINGS = (
    *("load", "arrival_rate", "bandwidth", "rates", "holding", "holding_shape"),
    *("traffic", "requests", "warmup", "seed", "load_profile", "load_period"),
)
WARMUP_HOLDING_TIMES = 10
_USUAL_SHAPE = {"lognormal": 1.0, "pareto": 2.5}


def _no_events() -> Iterator[tuple[int, LogEvent]]:
    return iter(())


class Workload(NamedTuple):
    blocks: Callable[[], Iterator[Block]]  # starts again from the first request on each call
    total: int  # warm-up included
    warmup: int
    largest: int  # size
    generated: PoissonTraffic | None = None
    end: float = math.inf  # roughly when the run does, if that can be told
    events: Callable[[], Iterator[tuple[int, LogEvent]]] = _no_events  # as `read_events` gives them
    has_pins: bool = False
    has_open_ends: bool = False  # requests with no holding time

    @property
    def has_events(self) -> bool:
        return self.events is not _no_events


def resolve_workload(
    scenario: Scenario,
    topology: Topology,
    whole: Topology,
    options: ReadOptions,
    notices: list[str],
) -> Workload:
    """`whole` is the topology before any part was cut off. Adds to `notices`."""
    if slot_rate(scenario) is None and scenario.guard_time:
        notices.append("The guard time is unused without a line rate.")
    if scenario.trace is None:
        pairs = _pairs(scenario, topology, whole, options, notices)
        traffic = timed(_poisson(scenario, topology, pairs, notices), scenario, notices)
        if traffic.has_heavy_tail:
            notices.append(
                "These holding times have so heavy a tail that a run settles very slowly: half-way "
                f"through, this one can expect {traffic.load_reached():.1%} of its load. Blocking "
                "will tend to be too low, and its interval too narrow."
            )
        total = traffic.warmup + traffic.requests
        is_steady = total and not traffic.profile
        end = scenario.duration or (total / traffic.arrival_rate if is_steady else math.inf)
        return Workload(traffic.blocks, total, traffic.warmup, max(traffic.sizes), traffic, end)

    if unused := [key for key in changed_settings(scenario) if key in unused_by_trace(scenario)]:
        notices.append(f"A trace runs as it is, so this is unused: {', '.join(unused)}.")
    return _replayed(scenario, topology, options, notices)


def unused_by_trace(scenario: Scenario) -> list[str]:
    built_in = ALGORITHMS.get(str(scenario.algorithm))
    draws = scenario.processes or scenario.mttf or (built_in and built_in.is_random)
    return [key for key in GENERATOR_SETTINGS if not (key == "seed" and draws)]


def request_checker(scenario: Scenario, topology: Topology) -> RequestChecker:
    return RequestChecker(topology, scenario.wavelengths, scenario.slots, scenario.simplex)


def read_requests(
    scenario: Scenario, topology: Topology, options: ReadOptions, notices: list[str]
) -> Iterator[Request]:
    """Those of a trace that is a file, a DataFrame or an array."""
    from emulator.formats.traffic.trace import read_trace

    slots_for = rate.slots_for if (rate := slot_rate(scenario)) else None
    remarks: list[str] = []
    checker = request_checker(scenario, topology)
    yield from read_trace(scenario.trace, checker, options, remarks, slots_for)
    notices += [f"trace: {remark}" for remark in remarks]


def read_weights(
    scenario: Scenario, topology: Topology, options: ReadOptions, notices: list[str]
) -> Demands:
    """Those of traffic that is a file, a DataFrame or an array."""
    from emulator.formats.traffic.weights import read_demands

    traffic = read_demands(scenario.traffic, topology, options)
    notices += [f"traffic: {remark}" for remark in traffic.notices]
    return traffic.weights


def _replayed(
    scenario: Scenario, topology: Topology, options: ReadOptions, notices: list[str]
) -> Workload:
    duration = scenario.duration or math.inf

    def listed(notices: list[str]) -> Iterator[Request]:
        if isinstance(scenario.trace, str | Path):
            return read_requests(scenario, topology, options, notices)
        return _listed(scenario.trace, request_checker(scenario, topology))

    def events() -> Iterator[tuple[int, LogEvent]]:
        if isinstance(scenario.trace, str | Path):
            from emulator.formats.traffic.jsonlines import read_events

            yield from read_events(Path(scenario.trace), topology, options)

    def blocks() -> Iterator[Block]:
        return in_blocks(takewhile(lambda request: request.time < duration, listed([])), topology)

    # Read it through once, so that a fault in the last line stops the run before it starts.
    total = warmup = largest = pins = 0
    latest, open_ends = 0.0, set[int | None]()
    for request in filter(lambda request: request.time < duration, listed(notices)):
        if request.holding is None:
            open_ends.add(total)
        total += 1
        warmup += bool(request.warmup)
        largest = max(largest, int(request.slots))
        pins += request.pin is not None
        latest = request.time
    has_open_ends, has_events = bool(open_ends), False
    for _, event in events():
        has_events = True
        open_ends.discard(event.id)
    if open_ends:
        notices.append(
            f"The trace has {counted(len(open_ends), 'request')} with no holding time and no "
            "release. Any of them that is accepted holds to the end of the run."
        )
    return Workload(
        blocks,
        total,
        warmup,
        largest,
        end=scenario.duration or (latest if total else math.inf),
        events=events if has_events else _no_events,
        has_pins=pins > 0,
        has_open_ends=has_open_ends,
    )


def _listed(entries: object, checker: RequestChecker) -> Iterator[Request]:
    if not isinstance(entries, list | tuple):
        raise InputError("trace", "should be a file name, a DataFrame or a list of requests")
    for number, entry in enumerate(entries):
        place = f"trace, request {number}"
        request = _from_table(Request, entry, place)
        if request.pin is not None:
            request = dataclasses.replace(
                request, pin=_from_table(Pin, request.pin, f"{place}, pin")
            )
        checker.check(request, place)
        yield request


def _from_table(kind: Any, entry: object, place: str) -> Any:
    """A Request or a Pin, from itself or from a table of its fields."""
    if isinstance(entry, kind):
        return entry
    fields = {field.name: field for field in dataclasses.fields(kind)}
    if not isinstance(entry, Mapping):
        raise InputError(place, f"should be a {kind.__name__}, or a table of {', '.join(fields)}")
    for key in entry:
        if key not in fields:
            raise InputError(place, unknown("key", key, fields))
    for key, field in fields.items():
        if key not in entry and field.default is dataclasses.MISSING:
            raise InputError(place, f"{key} is missing")
    return kind(**entry)


def _sizes(scenario: Scenario, notices: list[str]) -> dict[int, float]:
    """The weight of each number of slots."""
    frame = scenario.slots
    given = f"1-{frame}" if scenario.bandwidth is None else scenario.bandwidth
    sizes = weighted_numbers(given, 1, frame, "bandwidth", f"a wavelength has T = {frame} slots")
    rate = slot_rate(scenario)
    if scenario.rates is None:
        if rate:
            notices.append("The line rate is unused, as sizes are in slots. Give rates in Gb/s.")
        return sizes
    if rate is None:
        raise InputError("rates", "give line_rate too, the Gb/s of a whole wavelength")
    needed = weighted(scenario.rates, Number, partial(rate.slots_for, place="rates"), "rates")
    # A result's scenario has both, and must run again.
    if scenario.bandwidth is not None and _shares(sizes) != _shares(needed):
        raise InputError("rates", "give either rates or bandwidth, not both")
    return needed


def _shares(weights: dict[int, float]) -> dict[int, float]:
    return {size: weight / max(weights.values()) for size, weight in weights.items()}


def _poisson(
    scenario: Scenario,
    topology: Topology,
    pairs: dict[tuple[int, int], float] | None,
    notices: list[str],
) -> PoissonTraffic:
    sizes = _sizes(scenario, notices)
    if not sizes:
        place = "bandwidth" if scenario.rates is None else "rates"
        raise InputError(place, "no size has a weight above 0")

    shape = scenario.holding_shape or _USUAL_SHAPE.get(scenario.holding)
    if shape is not None and scenario.holding not in _USUAL_SHAPE:
        raise InputError("holding_shape", "only lognormal and pareto holding times have a shape")
    if scenario.holding == "pareto" and shape is not None and shape <= 1:
        raise InputError(
            "holding_shape", f"a Pareto shape of {shape} has no mean; it must exceed 1"
        )

    warmup = scenario.warmup
    if warmup is None:
        warmup = math.ceil(WARMUP_HOLDING_TIMES * scenario.load)
    if warmup + scenario.requests > MAX_REQUESTS:
        raise _too_long(scenario, warmup)
    return PoissonTraffic(
        nodes=len(topology.nodes),
        pairs=pairs,
        sizes=sizes,
        load=scenario.load,
        arrival_rate=scenario.arrival_rate,
        holding=scenario.holding,
        holding_shape=shape,
        warmup=warmup,
        requests=scenario.requests,
        seed=scenario.seed,
    )


def _too_long(scenario: Scenario, warmup: int) -> InputError:
    """Blames the setting that asks for most."""
    excess = f"a run passes the limit of {MAX_REQUESTS:,} requests"
    if warmup <= scenario.requests:
        return InputError("requests", f"with {warmup:,} of warm-up, {excess}")
    if scenario.warmup is not None:
        return InputError("warmup", f"with {scenario.requests:,} more to count, {excess}")
    return InputError(
        "load",
        f"{scenario.load:g} Erlang takes {warmup:,} requests to warm up, so {excess}; "
        "lower the load, or give a shorter warm-up",
    )


def _pairs(
    scenario: Scenario,
    topology: Topology,
    whole: Topology,
    options: ReadOptions,
    notices: list[str],
) -> dict[tuple[int, int], float] | None:
    if scenario.traffic is None:
        if topology.demands:
            notices.append(
                "Traffic is uniform. To use the topology's demands, give its file to --traffic too."
            )
        return None
    if isinstance(scenario.traffic, str | Path):
        demands = read_weights(scenario, whole, options, notices)
    else:
        demands = _listed_demands(scenario.traffic, whole)
    index = topology.index
    wanted = {pair: weight for pair, weight in demands.items() if weight > 0}
    pairs = {(index[a], index[b]): w for (a, b), w in wanted.items() if a in index and b in index}
    if not pairs:
        raise InputError("traffic", "no pair of the network's nodes has a weight above 0")
    if len(pairs) < len(wanted):
        dropped = counted(len(wanted) - len(pairs), "demand")
        notices.append(f"Dropped {dropped} outside the largest component.")
    return pairs


def _listed_demands(given: object, topology: Topology) -> Demands:
    shape = "should be a file name, {(source, target): weight}, or rows of source, target, weight"
    if isinstance(given, Mapping):
        given = [(*pair, w) if isinstance(pair, tuple) else () for pair, w in given.items()]
    if not isinstance(given, Iterable):
        raise InputError("traffic", shape)
    demands: dict[tuple[str, str], float] = {}
    for row in given:
        if not isinstance(row, list | tuple) or len(row) != 3:
            raise InputError("traffic", shape)
        place = f"traffic, from {row[0]} to {row[1]}"
        source, target = (topology.nodes[topology.node(end, place)] for end in row[:2])
        weight = checked(Annotated[Number, Field(ge=0)], row[2], place)
        if source == target and weight:
            raise InputError(place, "a node sends no traffic to itself")
        demands[source, target] = demands.get((source, target), 0) + weight
    return demands
