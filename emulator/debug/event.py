"""One thing that happened in a run."""

from dataclasses import dataclass

from emulator.debug.replay.entries import Entry
from emulator.debug.replay.replica import Replica
from emulator.engine.call import EventKind
from emulator.network.plan import FIRST_STREAM, FORWARD, WAVELENGTH
from emulator.network.refusals import Refusal
from emulator.reasons import REASON_NAMES
from emulator.spans import Line, Printable, joined, prose, runs, seconds
from emulator.text import counted, printable


@dataclass(frozen=True, repr=False)
class Event(Printable):
    number: int  # the run's first is 1
    time: float
    kind: EventKind
    request: int
    node: str | None  # the one that acted, if one did
    reason: str | None  # of a block
    text: str

    def _lines(self, width: int) -> list[Line]:
        return prose(f"Event {self.number} at {seconds(self.time)}: {self.text}", 10_000)


def describe_event(number: int, entry: Entry, replica: Replica) -> Event:
    node = None if entry.node is None else replica.setup.topology.nodes[entry.node]
    reason = REASON_NAMES[entry.call.reason or 0] if entry.kind == "block" else None
    text = printable(_sentence(entry, replica, node, reason))
    return Event(number, entry.time, entry.kind, entry.call.number, node, reason, text)


def _sentence(entry: Entry, replica: Replica, node: str | None, reason: str | None) -> str:
    call, plan, names = entry.call, entry.plan, replica.setup.topology.nodes
    who = f"#{call.number}"
    request = f"{who} ({names[call.source]} → {names[call.target]}, {counted(call.slots, 'slot')})"
    if entry.kind == "block":
        return f"{request} is blocked: {reason}"
    struck_off = f"; λ{runs(entry.struck_off)} struck off" if entry.struck_off else ""
    if plan is None:
        return f"{request} gets no route{struck_off}"
    wavelength, path = f"λ{plan[FORWARD, 0, WAVELENGTH]}", replica.path(entry.fibres())
    if entry.kind == "grant":
        position = entry.position(replica.head)
        if position == len(path) - 1:
            return f"node {node} sets its switch to drop {who} from {wavelength}"
        slots = runs(plan[FORWARD, position, FIRST_STREAM:].tolist())
        noun = "slot" if call.slots == 1 else "slots"
        return f"node {node} grants {who} {wavelength} to {path[position + 1]}, {noun} {slots}"
    if entry.kind == "refuse":
        return f"node {node} refuses {who}: {Refusal(entry.refusal).text}"
    route = f"{wavelength} by {joined(path)}"
    return {
        "route": f"{request} is {'pinned' if call.pin else 'routed'} on {route}{struck_off}",
        "undo": f"node {node} takes back what it granted {who} on {wavelength}",
        "accept": f"{request} is accepted on {route}",
        "end": f"{request} ends, and its teardown starts",
        "release": f"node {node} releases {who} on {wavelength}",
    }[entry.kind]
