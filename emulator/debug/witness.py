"""The routing algorithm as it stood at a past decision, ready for questions."""

import contextlib
import copy
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from emulator.compiled.lanes import LANES
from emulator.debug.checkpoint import Arrays, Chance, learnt_tables, overwrite
from emulator.debug.entries import Entry
from emulator.debug.replica import Replica
from emulator.debug.tape import Tape
from emulator.engine.call import Call
from emulator.routing.router import Router, allow_all, strike_off


class Reply(NamedTuple):
    verdict: int
    wavelength: int
    fibres: list[int]
    score: float
    terms: Sequence[dict[str, float]] = ()  # for each fibre


class Witness:
    """Has a network and a router of its own, so that no question disturbs the run."""

    def __init__(self, tape: Tape) -> None:
        setup, self._router = tape.emulator.setup, tape.emulator.controller.router
        self.replica = Replica(setup)
        self._chance = Chance()
        self._is_users = hasattr(self._router, "snapshot")
        if not self._is_users:
            self._router = setup.routing.router(self.replica.network, setup.topology)
            self._router.terms(0, 0, 1)  # compile it now, and not at the first question

    def recall(self, tape: Tape, index: int) -> None:
        """Go to the moment at which the algorithm was asked for the route event at `index`."""
        checkpoint, replica = tape.checkpoint_before(index), self.replica
        replica.restore(checkpoint)
        self._chance = copy.copy(checkpoint.chance)
        if checkpoint.router:
            self._router = _copy_of(checkpoint.router)
        overwrite(learnt_tables(self._router), checkpoint.learnt)
        if not checkpoint.learnt and not self._is_users:
            replica.move_to(tape, index)
            return
        with self._chance.in_force():
            for at in range(replica.ledger.events, index + 1):
                if tape[at].kind == "route":
                    replica.apply(tape.between(replica.ledger.events, at))
                    self._repeat(tape[at], is_past=at < index)

    def decision(self, entry: Entry) -> Reply:
        """The answer that the controller acted on, after any wavelengths were struck off."""
        with self._questioned() as router:
            return _with_terms(router, _ask_as_controller(router, entry), entry.call)

    def best_on(self, call: Call, wavelength: int) -> Reply:
        with self._questioned() as router:
            band, lane = divmod(wavelength, LANES)
            router.search.allowed.fill(0)
            router.search.allowed[band] = 1 << lane
            return _with_terms(router, _ask(router, call), call)

    def limit(self, name: str, *request: int) -> Any:
        """What one of the policy's optional limits is for a request, or None."""
        method = getattr(getattr(self._router, "policy", None), name, None)
        return method(self.replica.network, *request) if method else None

    def _repeat(self, entry: Entry, is_past: bool) -> None:
        call = entry.call
        with self._facing_replica(self._router):
            if call.number >= self.replica.ledger.arrived:
                self._router.observe(call.source, call.target, call.slots)
            if is_past and self._is_users and not call.pin:
                _ask_as_controller(self._router, entry)

    @contextlib.contextmanager
    def _questioned(self) -> Iterator[Router]:
        if not self._is_users:
            yield self._router
            return
        router = _copy_of(self._router)
        with copy.copy(self._chance).in_force(), self._facing_replica(router):
            yield router

    @contextlib.contextmanager
    def _facing_replica(self, router: Router) -> Iterator[None]:
        """A router's copy may still look at the run's network, so lend it the replica's counts."""
        if router.network is self.replica.network:
            yield
            return
        counts: Arrays = [router.network.free, router.network.used]
        own = [table.copy() for table in counts]
        overwrite(counts, [self.replica.network.free, self.replica.network.used])
        try:
            yield
        finally:
            overwrite(counts, own)


def _copy_of(router: Any) -> Router:
    twin: Router = router.snapshot()
    return twin


def _with_terms(router: Router, reply: Reply, call: Call) -> Reply:
    """To be called straight after the question: a user's link costs last only until the next."""
    pools = [fibre >> router.network.pool_shift for fibre in reply.fibres]
    return reply._replace(terms=[router.terms(p, reply.wavelength, call.slots) for p in pools])


def _ask_as_controller(router: Router, entry: Entry) -> Reply:
    struck_off = entry.struck_off
    return [_ask(router, entry.call, struck_off[:n]) for n in range(len(struck_off) + 1)][-1]


def _ask(router: Router, call: Call, forbidden: Collection[int] = ()) -> Reply:
    try:
        for wavelength in forbidden:
            strike_off(router.search, wavelength)
        verdict, wavelength, hops, score = router.choose(call.source, call.target, call.slots)
        return Reply(verdict, wavelength, router.search.fibres[:hops].tolist(), score)
    finally:
        allow_all(router.search)
