"""The events at which a run can be made to stop."""

from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

from emulator.debug.replay.entries import NODE_CHANGES, Entry
from emulator.debug.replay.recording import Condition
from emulator.errors import InputError, unknown
from emulator.reasons import REASON_NAMES
from emulator.scenario.setup import Setup
from emulator.spans import joined


class Breakpoint(NamedTuple):
    name: str
    test: Condition


def on_block(reason: str | None = None) -> Breakpoint:
    if reason is None:
        return Breakpoint("block", lambda entry: entry.kind == "block")
    codes = {name: code for code, name in REASON_NAMES.items()}
    if reason not in codes:
        raise InputError("block", unknown("reason", reason, codes))
    code = codes[reason]
    return Breakpoint(
        f"block {reason}", lambda entry: entry.kind == "block" and entry.call.reason == code
    )


def on_node(setup: Setup, name: object) -> Breakpoint:
    """Whenever the node grants, refuses or gives back slots."""
    node = setup.topology.node(name, "node")
    return Breakpoint(f"node {name}", lambda entry: entry.node == node)


def on_link(setup: Setup, names: Sequence[object]) -> Breakpoint:
    """Whenever either end takes or frees slots on the link, in either direction."""
    if not isinstance(names, list | tuple) or len(names) != 2:
        raise InputError("link", "a link is given as the names of its two ends")
    topology = setup.topology
    a, b = sorted(topology.path(names, "link"))
    link = topology.fibres[a, b] // 2

    def test(entry: Entry) -> bool:
        return (
            entry.node in (a, b)
            and entry.kind in NODE_CHANGES
            and any(fibre // 2 == link for fibre in entry.fibres())
        )

    return Breakpoint(f"link {joined([topology.nodes[a], topology.nodes[b]])}", test)


def on_request(setup: Setup, number: object) -> Breakpoint:
    """At every event of one request, from its arrival to the end of its teardown."""
    wanted = request_id(setup, number, "request")
    return Breakpoint(f"request {wanted}", lambda entry: entry.call.number == wanted)


def any_of(breakpoints: Sequence[Breakpoint]) -> Condition:
    tests = [breakpoint.test for breakpoint in breakpoints]
    return tests[0] if len(tests) == 1 else lambda entry: any(test(entry) for test in tests)


def whole(value: object, place: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(place, f"should be a whole number, not {value!r}")
    return int(value)


def request_id(setup: Setup, value: object, place: str) -> int:
    number, total = whole(value, place), setup.workload.total
    if not 0 <= number < total:
        ids = f"ids run from 0 to {total - 1}, warm-up included" if total else "the run has none"
        raise InputError(place, f"there is no request {number}; {ids}")
    return number


def request_count(setup: Setup, value: object, place: str) -> int:
    count, total = whole(value, place), setup.workload.total
    if not 0 <= count <= total:
        cause = f"should be from 0 to {total}, the run's requests with its warm-up, not {count}"
        raise InputError(place, cause)
    return count
