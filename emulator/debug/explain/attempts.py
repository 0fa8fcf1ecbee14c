"""Explains one decision of the controller, by putting questions to the code that made it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import Literal

import numpy as np

from emulator.debug.explain.barriers import Graph
from emulator.debug.explain.candidate_paths import CandidatePaths
from emulator.debug.explain.findings import Attempt, Candidate, LinkFigures, Option, Status
from emulator.debug.explain.missing_hardware import MissingHardware
from emulator.debug.explain.past_router import Decision, PastRouter, Reply
from emulator.debug.replay.entries import Entry, fibres_of, wavelengths_of
from emulator.debug.replay.recording import Recording
from emulator.engine.call import Call
from emulator.engine.emulation.controller import Misfit
from emulator.reasons import REASON_NAMES, Reason
from emulator.routing.policy import DECLINED, ROUTED, TOO_LONG
from emulator.routing.search.cheapest import TIE
from emulator.scenario.setup import Setup


class AttemptExplainer:
    def __init__(self, setup: Setup) -> None:
        self._router = PastRouter(setup)
        self.replica = self._router.replica
        self._network = self.replica.network
        self._graph = Graph(self._network)
        self._paths = CandidatePaths(setup) if setup.routing.algorithm.takes_routes else None
        self._hardware = MissingHardware(self.replica)

    def explain(self, recording: Recording, index: int) -> Attempt:
        """`index` is that of a route event."""
        entry, replica = recording[index], self.replica
        call = entry.call
        assert call
        self._router.recall(recording, index)
        attempt = Attempt(
            time=entry.time,
            struck_off=entry.struck_off,
            purpose=call.purpose.name.lower(),
            reason=REASON_NAMES.get(entry.reason),
            down=replica.link_names(entry.down),
            avoided=replica.link_names(call.avoided),
        )
        with self._router.offering(call):
            if entry.reason == Reason.CUT_OFF and not call.pin:
                return replace(attempt, short=self._barrier(call, self._on_offer()))
            attempt = replace(
                attempt, distance=self._network.distance.item(call.source, call.target)
            )
            is_unasked = entry.reason == Reason.TRANSCEIVER and not entry.misfits
            if is_unasked and (shortages := self._hardware.at_the_ends(call)):
                return replace(attempt, shortages=shortages)
            if call.pin:
                return self._pinned(attempt, call, entry)
            return self._routed(attempt, call, entry)

    def _pinned(self, attempt: Attempt, call: Call, entry: Entry) -> Attempt:
        pin, topology = call.pin, self.replica.setup.topology
        assert pin is not None
        fibres = [topology.fibres[hop] for hop in pairwise(topology.path(pin.path, "pin"))]
        wavelengths = list(map(int, pin.wavelengths))
        option = self._option(call, Reply(ROUTED, wavelengths[0], fibres, math.nan, wavelengths))
        shortage = None
        if entry.plan is not None:
            option = replace(option, status="chosen")
        elif option.short:
            option = replace(option, status="no_room")
        else:
            option = replace(option, status="struck_off")
            misfit = Misfit(fibres, wavelengths, Reason(entry.reason), None)
            shortage = self._hardware.on_route(call, misfit)
        shortages = [shortage] if shortage else []
        return replace(attempt, choice=option, options=[option], shortages=shortages)

    def _routed(self, attempt: Attempt, call: Call, entry: Entry) -> Attempt:
        decision, repeatable = self._decision(entry)
        reply = decision.reply
        is_refused = bool(decision.to_largest and decision.to_largest.verdict != ROUTED)
        choice = None
        if entry.plan is not None:
            choice = replace(self._option(call, reply), status="chosen")
        elif reply.fibres and reply.wavelength not in entry.struck_off:
            choice = self._option(call, reply)
            choice = replace(choice, status="declined") if choice.status == "feasible" else choice
        options = [
            self._offer(call, entry, wavelength, choice)
            for wavelength in range(self._network.wavelengths)
        ]
        limits = self._router.limits(call)
        paths = self._paths.between(call.source, call.target) if self._paths else []
        shortages = (self._hardware.on_route(call, misfit) for misfit in entry.misfits)
        return replace(
            attempt,
            hop_limit=limits.hops,
            score_limit=_finite(limits.score),
            choice=choice,
            options=options,
            shortest=self._passed_over(call, entry, reply) if choice else [],
            short=self._barrier(call, self._by_fibre(self._network.free.max(axis=1) >= call.slots)),
            repeatable=repeatable,
            ties=self._ties(choice, options) if choice else [],
            candidates=[self._candidate(call, path) for path in paths],
            shortages=[shortage for shortage in shortages if shortage],
            is_mixed=entry.is_mixed,
            unroutable_size=self.replica.setup.routing.largest if is_refused else None,
        )

    def _decision(self, entry: Entry) -> tuple[Decision, bool]:
        """The decision made again, and whether it is the same. If not, the record is believed."""
        again = self._router.decision(entry)
        fibres, wavelengths = fibres_of(entry.plan), wavelengths_of(entry.plan)
        recorded = _unrouted(0)
        if fibres:
            recorded = Reply(ROUTED, wavelengths[0], fibres, math.nan, wavelengths)
        if not again or (fibres_of(again.plan), wavelengths_of(again.plan)) != (
            fibres,
            wavelengths,
        ):
            return Decision(entry.plan, recorded, None), False
        if entry.is_mixed:
            return again._replace(reply=recorded), True
        return again, True

    def _passed_over(self, call: Call, entry: Entry, reply: Reply) -> list[LinkFigures]:
        """A shorter path than the one that won, as it stood on the same wavelength."""
        fibres = self._graph.shortest(call.source, call.target, self.replica.links.down)
        if len(fibres) >= len(reply.fibres):
            return []
        route = Reply(ROUTED, reply.wavelength, fibres, math.nan, [reply.wavelength] * len(fibres))
        return self._links(self._router.figures_along(entry, route) or route)

    def _offer(self, call: Call, entry: Entry, wavelength: int, choice: Option | None) -> Option:
        if choice and choice.wavelength == wavelength and not choice.wavelengths:
            return choice
        reply = self._router.best_on(call, wavelength)
        is_answer = reply and reply.wavelength == wavelength
        option = self._option(call, reply if reply and is_answer else _unrouted(wavelength))
        if wavelength in entry.struck_off:
            return replace(option, status="struck_off")
        if reply is None and option.status == "declined":
            return replace(option, status="no_answer")
        return option

    def _option(self, call: Call, reply: Reply) -> Option:
        links, wavelength = self._links(reply), reply.wavelength
        short = [replace(link, terms={}) for link in links if (link.free or 0) < call.slots]
        status: Status = "no_room" if short else "declined"
        if not links:
            fits = self._by_fibre(self._network.free[:, wavelength] >= call.slots)
            if fibres := self._graph.barrier(call.source, call.target, fits):
                status = "no_room"
            else:
                direct = self._graph.shortest(call.source, call.target, self.replica.links.down)
                fibres = [fibre for fibre in direct if not fits[fibre]]
            short = [self._link(fibre, wavelength) for fibre in fibres]
        elif reply.verdict in (ROUTED, TOO_LONG):
            status = "feasible" if reply.verdict == ROUTED else "too_long"
        return Option(
            wavelength=wavelength,
            status=status,
            path=self.replica.path(reply.fibres),
            score=_finite(reply.score) if links else None,
            links=links,
            short=short,
            ranking=_plain(reply.ranking),
            wavelengths=reply.wavelengths if len(set(reply.wavelengths)) > 1 else None,
        )

    def _ties(self, choice: Option, options: Sequence[Option]) -> list[int]:
        is_ranked = self.replica.setup.routing.algorithm.is_ranked
        if not is_ranked or choice.score is None or choice.status != "chosen" or choice.wavelengths:
            return []
        tied = [
            option.wavelength
            for option in options
            if option.status == "feasible"
            and option.score is not None
            and math.isclose(option.score, choice.score, rel_tol=TIE)
            and option.ranking == choice.ranking
        ]
        return tied if tied and tied[0] > choice.wavelength else []

    def _candidate(self, call: Call, fibres: list[int]) -> Candidate:
        fits = self._network.free[np.array(fibres) >> self._network.pool_shift] >= call.slots
        full = [fibre for fibre, row in zip(fibres, fits, strict=True) if not row.any()]
        fitting = np.flatnonzero(fits.all(axis=0)).tolist()
        return Candidate(self.replica.path(fibres), fitting, list(map(self._link, full)))

    def _barrier(self, call: Call, fits: list[bool]) -> list[LinkFigures]:
        return list(map(self._link, self._graph.barrier(call.source, call.target, fits)))

    def _on_offer(self) -> list[bool]:
        is_up: list[bool] = (~self.replica.switches.down).tolist()
        return is_up

    def _by_fibre(self, by_pool: np.ndarray) -> list[bool]:
        by_fibre: list[bool] = by_pool.repeat(1 << self._network.pool_shift).tolist()
        return by_fibre

    def _links(self, reply: Reply) -> list[LinkFigures]:
        hops = zip_longest(reply.fibres, reply.wavelengths, reply.terms)
        return [self._link(*hop) for hop in hops]

    def _link(
        self, fibre: int, wavelength: int | None = None, terms: Mapping[str, float] | None = None
    ) -> LinkFigures:
        """With no wavelength, it has the most free slots that any has."""
        replica, row = self.replica, self._network.free[fibre >> self._network.pool_shift]
        free = int(row.max() if wavelength is None else row[wavelength])
        state: Literal["up", "down", "avoided"] = "up"
        if replica.switches.down[fibre]:
            state = "down" if fibre >> 1 in replica.totals.down else "avoided"
        is_lit = wavelength is None or wavelength < replica.switches.lit[fibre]
        return LinkFigures(
            *replica.ends(fibre), free if is_lit else None, _plain(terms or {}), state
        )


def _unrouted(wavelength: int) -> Reply:
    return Reply(DECLINED, wavelength, [], math.nan, [])


def _plain(figures: Mapping[str, float]) -> dict[str, float | None]:
    return {name: _finite(value) for name, value in figures.items()}


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
