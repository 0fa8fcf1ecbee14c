"""The routing algorithm as it stood at a past decision, ready for questions."""

import contextlib
import copy
import io
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

from emulator.debug.replay.checkpoint import Arrays, RandomState, learnt_tables, overwrite
from emulator.debug.replay.entries import Entry
from emulator.debug.replay.recording import Recording
from emulator.debug.replay.replica import Replica
from emulator.engine.call import Call
from emulator.errors import InputError
from emulator.routing.router import Router, allow_all, strike_off
from emulator.scenario.setup import Setup

Terms = Sequence[dict[str, float]]
"""For each fibre of a path."""


class Reply(NamedTuple):
    verdict: int
    wavelength: int
    fibres: list[int]
    score: float
    terms: Terms = ()


class PastRouter:
    """Has a network and a router of its own, so that no question disturbs the run."""

    def __init__(self, setup: Setup) -> None:
        self.replica = Replica(setup)
        self._random_state = RandomState()
        self._is_users = setup.routing.user_code is not None
        self._router: Router | None = None  # None for a user's algorithm that cannot be copied
        if not self._is_users:
            self._router = setup.routing.router(self.replica.network, setup.topology)
            # Compile these now, and not at the first key press.
            self._router.observe(0, 1, 1)
            self._router.terms(0, 0, 1)
            self.limit("limit", 0, 1, 1)

    def recall(self, recording: Recording, index: int) -> None:
        """Go to the moment at which the algorithm was asked for the route event at `index`."""
        checkpoint, replica = recording.checkpoint_before(index), self.replica
        self._random_state = copy.copy(checkpoint.random_state)
        if self._is_users:
            self._router = _copy_of(checkpoint.router)
        router = self._router
        if router is None or not (self._is_users or checkpoint.learnt):
            replica.move_to(recording, index)
            return
        replica.restore(checkpoint)
        overwrite(learnt_tables(router), checkpoint.learnt)
        with self._random_state.in_force():
            for at in range(replica.totals.events, index + 1):
                if recording[at].kind == "route":
                    replica.apply(recording.between(replica.totals.events, at))
                    self._repeat(router, recording[at], is_past=at < index)

    def decision(self, entry: Entry) -> Reply | None:
        """The answer that the controller acted on, after any wavelengths were struck off."""
        return self._question(entry.call, lambda router: _ask_as_controller(router, entry))

    def best_on(self, call: Call, wavelength: int) -> Reply | None:
        others = [other for other in range(self.replica.network.wavelengths) if other != wavelength]
        return self._question(call, lambda router: _ask(router, call, others))

    def terms_along(self, entry: Entry, wavelength: int, fibres: list[int]) -> Terms:
        """The figures that the decision saw on any path."""

        def ask(router: Router) -> Reply:
            return _ask_as_controller(router, entry)._replace(wavelength=wavelength, fibres=fibres)

        reply = self._question(entry.call, ask)
        return reply.terms if reply else [{}] * len(fibres)

    def limit(self, name: str, *request: int) -> Any:
        """What one of the policy's optional limits is for a request, or None."""
        method = getattr(getattr(self._router, "policy", None), name, None)
        return method(self.replica.network, *request) if method else None

    def _repeat(self, router: Router, entry: Entry, is_past: bool) -> None:
        call = entry.call
        if call.number >= self.replica.totals.arrived:
            router.observe(call.source, call.target, call.slots)
        if is_past and self._is_users and not call.pin:
            with self._facing_replica(router):
                _ask_as_controller(router, entry)

    def _question(self, call: Call, ask: Callable[[Router], Reply]) -> Reply | None:
        """None if a user's algorithm cannot be asked, or fails on what the run never asks it."""
        if self._router and not self._is_users:
            return _with_terms(self._router, ask(self._router), call)
        if router := _copy_of(self._router):
            random_state = copy.copy(self._random_state)
            with (
                contextlib.suppress(InputError),
                random_state.in_force(),
                self._facing_replica(router),
            ):
                return _with_terms(router, ask(router), call)
        return None

    @contextlib.contextmanager
    def _facing_replica(self, router: Router) -> Iterator[None]:
        """A snapshot still looks at the run's network, so lend that the replica's counts."""
        counts: Arrays = [router.network.free, router.network.used]
        own = [table.copy() for table in counts]
        try:
            overwrite(counts, [self.replica.network.free, self.replica.network.used])
            # What a copy prints would pass for the run's own output.
            with contextlib.redirect_stdout(io.StringIO()):
                yield
        finally:
            overwrite(counts, own)


def _copy_of(router: Any) -> Router | None:
    twin: Router | None = router and router.snapshot()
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
