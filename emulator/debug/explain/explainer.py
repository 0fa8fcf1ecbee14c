"""Builds an explanation by putting questions to the code that decided."""

import math
from collections.abc import Generator
from dataclasses import replace
from itertools import pairwise

from emulator.debug.explain.barriers import Graph
from emulator.debug.explain.explanation import Explanation
from emulator.debug.explain.findings import (
    Attempt,
    LinkFigures,
    Option,
    Refusal,
    Status,
)
from emulator.debug.explain.past_router import PastRouter, Reply
from emulator.debug.replay.entries import Entry
from emulator.debug.replay.recording import Recording
from emulator.engine.call import Call
from emulator.network import refusals
from emulator.network.plan import FIBRE, FIRST_STREAM, FORWARD, WAVELENGTH
from emulator.routing.policy import DECLINED, ROUTED, TOO_LONG
from emulator.scenario.setup import Setup

_TURNING_POINTS = ("route", "refuse", "accept", "block")


class Explainer:
    def __init__(self, setup: Setup) -> None:
        self._router = PastRouter(setup)
        self._replica = self._router.replica
        self._graph = Graph(self._replica.network)

    def explain(
        self, recording: Recording, start: int, number: int, keep: int | None
    ) -> Generator[int, None, Explanation]:
        """Follow a request that arrives after event `start` as far as its decision."""
        attempts: list[Attempt] = []
        while True:
            index = yield from recording.find(
                start, lambda e: e.call.number == number and e.kind in _TURNING_POINTS, keep
            )
            assert index is not None, "every request is decided"
            entry, start = recording[index], index + 1
            if entry.kind == "route":
                self._router.recall(recording, index)
                attempts.append(self._attempt(entry))
            elif entry.kind == "refuse":
                self._replica.move_to(recording, index)
                attempts[-1] = replace(attempts[-1], refusal=self._refusal(entry))
            else:
                break
        setup, network, call = self._replica.setup, self._replica.network, entry.call
        return Explanation(
            request=call.record(network, setup.topology.nodes),
            algorithm=setup.routing.name,
            score_name=setup.routing.algorithm.score,
            distance=int(network.distance[call.source, call.target]),
            attempts=attempts,
        )

    def _attempt(self, entry: Entry) -> Attempt:
        call, router, network = entry.call, self._router, self._replica.network
        if call.pin:
            pinned = self._pinned(entry)
            return Attempt(entry.time, None, None, pinned, [pinned], [], [], [], None, True)
        decision, repeatable = self._decision(entry)
        has_choice = bool(decision.fibres) and decision.wavelength not in entry.struck_off
        options = []
        for wavelength in range(network.wavelengths):
            is_choice = has_choice and wavelength == decision.wavelength
            option = self._option(call, decision) if is_choice else self._offer(call, wavelength)
            if wavelength in entry.struck_off:
                option = replace(option, status="struck_off")
            elif is_choice and entry.plan is not None:
                option = replace(option, status="chosen")
            options.append(option)
        most_free = network.free.max(axis=1).repeat(1 << network.pool_shift).tolist()
        fits = [free >= call.slots for free in most_free]
        return Attempt(
            time=entry.time,
            hop_limit=router.limit("hop_limit", call.source, call.target),
            score_limit=_finite(router.limit("limit", call.source, call.target, call.slots)),
            choice=options[decision.wavelength] if has_choice else None,
            options=options,
            shortest=self._passed_over(entry, decision) if has_choice else [],
            struck_off=list(entry.struck_off),
            short=[
                LinkFigures(*self._replica.ends(fibre), most_free[fibre], {})
                for fibre in self._graph.barrier(call.source, call.target, fits)
            ],
            refusal=None,
            repeatable=repeatable,
        )

    def _decision(self, entry: Entry) -> tuple[Reply, bool]:
        """The algorithm's answer, and whether it repeats it. If not, the record is believed."""
        reply = self._router.decision(entry)
        if entry.plan is None:
            if reply and reply.verdict != ROUTED:
                return reply, True
            return Reply(DECLINED, 0, [], math.nan), False
        wavelength, fibres = int(entry.plan[FORWARD, 0, WAVELENGTH]), entry.fibres()
        taken = Reply(ROUTED, wavelength, fibres, math.nan, [{}] * len(fibres))
        return (reply, True) if reply and reply[:3] == taken[:3] else (taken, False)

    def _passed_over(self, entry: Entry, decision: Reply) -> list[LinkFigures]:
        """A shorter path than the one that won, as it stood on the same wavelength."""
        fibres = self._graph.shortest(entry.call.source, entry.call.target)
        if len(fibres) == len(decision.fibres):
            return []
        terms = self._router.terms_along(entry, decision.wavelength, fibres)
        return self._links(decision._replace(fibres=fibres, terms=terms))

    def _offer(self, call: Call, wavelength: int) -> Option:
        reply = self._router.best_on(call, wavelength)
        if reply and reply.wavelength == wavelength:
            return self._option(call, reply)
        option = self._option(call, Reply(DECLINED, wavelength, [], math.nan))
        if reply is None and option.status == "declined":
            return replace(option, status="no_answer")
        return option

    def _option(self, call: Call, reply: Reply) -> Option:
        network, wavelength = self._replica.network, reply.wavelength
        room = network.free[:, wavelength] >= call.slots
        fits = room.repeat(1 << network.pool_shift).tolist()
        short = [fibre for fibre in reply.fibres if not fits[fibre]]
        status: Status = "no_room" if short else "declined"
        if not reply.fibres:
            short = self._graph.barrier(call.source, call.target, fits)
            if short:
                status = "no_room"
            else:
                direct = self._graph.shortest(call.source, call.target)
                short = [fibre for fibre in direct if not fits[fibre]]
        elif reply.verdict in (ROUTED, TOO_LONG):
            status = "feasible" if reply.verdict == ROUTED else "too_long"
        return Option(
            wavelength=wavelength,
            status=status,
            path=self._replica.path(reply.fibres),
            score=_finite(reply.score) if reply.fibres else None,
            links=self._links(reply),
            short=[self._link(fibre, wavelength, {}) for fibre in short],
        )

    def _pinned(self, entry: Entry) -> Option:
        pin, topology = entry.call.pin, self._replica.setup.topology
        assert pin is not None
        fibres = [topology.fibres[hop] for hop in pairwise(topology.path(pin.path, "pin"))]
        wavelength = int(pin.wavelength)
        links = [self._link(fibre, wavelength, {}) for fibre in fibres]
        short = [link for link in links if (link.free or 0) < entry.call.slots]
        status: Status = "chosen"
        if entry.plan is None:
            status = "no_room" if short else "struck_off"
        return Option(wavelength, status, self._replica.path(fibres), None, links, short)

    def _links(self, reply: Reply) -> list[LinkFigures]:
        pairs = zip(reply.fibres, reply.terms, strict=True)
        return [self._link(fibre, reply.wavelength, terms) for fibre, terms in pairs]

    def _link(self, fibre: int, wavelength: int, terms: dict[str, float]) -> LinkFigures:
        replica = self._replica
        free = int(replica.network.free[fibre >> replica.network.pool_shift, wavelength])
        return LinkFigures(
            *replica.ends(fibre),
            free=free if wavelength < replica.switches.lit[fibre] else None,
            terms={name: _finite(value) for name, value in terms.items()},
        )

    def _refusal(self, entry: Entry) -> Refusal:
        assert entry.plan is not None
        assert entry.node is not None
        switches, head = self._replica.switches, self._replica.head
        tags = set()
        if entry.refusal == refusals.Refusal.SLOT_TAKEN:
            for hop in entry.plan.reshape(-1, entry.plan.shape[2]):
                fibre = hop[FIBRE]
                for table, end in ((switches.sender, fibre ^ 1), (switches.receiver, fibre)):
                    if head[end] == entry.node:
                        tags.update(table[hop[WAVELENGTH], fibre, hop[FIRST_STREAM:]].tolist())
        node = self._replica.setup.topology.nodes[entry.node]
        holders = sorted(tag - 1 for tag in tags if tag)
        return Refusal(node, entry.time, refusals.Refusal(entry.refusal).text, holders)


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
