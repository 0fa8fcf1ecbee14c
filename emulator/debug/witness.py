"""The routing algorithm as it stood at a past decision, ready for questions."""

import contextlib
import copy
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from emulator.compiled.lanes import LANES
from emulator.debug.checkpoint import Chance, learnt_tables, overwrite
from emulator.debug.entries import Entry
from emulator.debug.replica import Replica
from emulator.debug.tape import Tape
from emulator.engine.call import Call
from emulator.routing.router import CompiledRouter, Router, allow_all, strike_off


class Reply(NamedTuple):
    verdict: int
    wavelength: int
    fibres: list[int]
    score: float


class Witness:
    """Has a network and a router of its own, so that no question disturbs the run."""

    def __init__(self, tape: Tape) -> None:
        setup, self._router = tape.emulator.setup, tape.emulator.controller.router
        self.replica = Replica(setup)
        self._chance = Chance()
        self._keeps_state = hasattr(self._router, "snapshot")
        if not self._keeps_state:
            with self._chance.in_force():
                self._router = setup.routing.router(self.replica.network, setup.topology)
        if isinstance(self._router, CompiledRouter):
            self._router.terms(0, 0, 1)  # compile it now, and not at the first question

    def recall(self, tape: Tape, index: int) -> None:
        """Go to the moment at which the algorithm was asked for the route event at `index`."""
        checkpoint, replica = tape.checkpoint_before(index), self.replica
        replica.restore(checkpoint)
        self._chance = copy.copy(checkpoint.chance)
        if checkpoint.router:
            self._router = _copy_of(checkpoint.router)
        overwrite(learnt_tables(self._router), checkpoint.learnt)
        if not checkpoint.learnt and isinstance(self._router, CompiledRouter):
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
            return _ask_as_controller(router, entry)

    def best_on(self, call: Call, wavelength: int) -> Reply:
        with self._questioned() as router:
            band, lane = divmod(wavelength, LANES)
            router.search.allowed.fill(0)
            router.search.allowed[band] = 1 << lane
            return _ask(router, call)

    def terms(self, fibres: list[int], wavelength: int, slots: int) -> list[dict[str, float]]:
        if not fibres:
            return []
        with self._questioned() as router:
            shift = router.network.pool_shift
            return [router.terms(fibre >> shift, wavelength, slots) for fibre in fibres]

    def limit(self, name: str, *request: int) -> Any:
        """What one of the policy's optional limits is for a request, or None."""
        method = getattr(getattr(self._router, "policy", None), name, None)
        return method(self.replica.network, *request) if method else None

    def _repeat(self, entry: Entry, is_past: bool) -> None:
        call = entry.call
        with self._facing_replica(self._router):
            if call.number >= self.replica.ledger.arrived:
                self._router.observe(call.source, call.target, call.slots)
            if is_past and not call.pin and not isinstance(self._router, CompiledRouter):
                _ask_as_controller(self._router, entry)

    @contextlib.contextmanager
    def _questioned(self) -> Iterator[Router]:
        if isinstance(self._router, CompiledRouter):
            yield self._router
            return
        router = _copy_of(self._router) if self._keeps_state else self._router
        with copy.copy(self._chance).in_force(), self._facing_replica(router):
            yield router

    @contextlib.contextmanager
    def _facing_replica(self, router: Router) -> Iterator[None]:
        """A router's copy may still look at the run's network, so lend it the replica's counts."""
        if router.network is self.replica.network:
            yield
            return
        counts = [router.network.free, router.network.used]
        own = [table.copy() for table in counts]
        overwrite(counts, [self.replica.network.free, self.replica.network.used])
        try:
            yield
        finally:
            overwrite(counts, own)


def _copy_of(router: Any) -> Router:
    twin: Router = router.snapshot()
    return twin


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
