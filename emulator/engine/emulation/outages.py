"""Which links are down, and the processes that cut and repair them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import numpy as np
import simpy

from emulator.engine.emulation.clock import Clock, Process, Turn
from emulator.network.link_states import LinkStates
from emulator.scenario.failures import Failure, Failures
from emulator.scenario.settings import Scenario
from emulator.traffic.streams import named_stream

Links = Sequence[int]


class Outages:
    """A link is down while any cause holds it down.

    It carries nothing from the moment of its failure. The connections on it hear of that after
    the ends and repairs of the same instant, and together with its other failures.
    """

    def __init__(
        self,
        clock: Clock,
        states: LinkStates,
        announce: Callable[[Literal["fail", "repair"], Links], None],
    ) -> None:
        self.has_failed = False
        self.changed: Links = ()  # those last announced
        self._causes: dict[int, int] = {}  # by link that is down: how many
        self._clock, self._set_down, self._tell = clock, states.set_down, announce
        self._unannounced: set[int] = set()

    def fail(self, links: Iterable[int]) -> None:
        fresh = []
        for link in links:
            self._causes[link] = self._causes.get(link, 0) + 1
            if self._causes[link] == 1:
                fresh.append(link)
        if fresh:
            self._set_down(fresh, True)
            self._unannounced.update(fresh)
            self._clock.this_instant(Turn.FAILURE).callbacks.append(self._take_effect)

    def repair(self, links: Iterable[int]) -> None:
        """Take back one `fail` of these links."""
        restored = set()
        for link in links:
            self._causes[link] -= 1
            if not self._causes[link]:
                del self._causes[link]
                restored.add(link)
        if restored:
            self._set_down(sorted(restored), False)
        if announced := sorted(restored - self._unannounced):
            self._announce("repair", announced)
        self._unannounced -= restored

    def start(self, failures: Failures, scenario: Scenario) -> None:
        env = self._clock.env
        for failure in failures.planned:
            env.process(self._planned(failure))
        if scenario.mttf and scenario.mttr:
            for name, links in failures.random.items():
                stream = named_stream(scenario.seed, "failures", name)
                env.process(self._random(links, stream, scenario.mttf, scenario.mttr))

    def _take_effect(self, _: simpy.Event) -> None:
        links, self._unannounced = sorted(self._unannounced), set()
        if links:
            self._announce("fail", links)

    def _announce(self, kind: Literal["fail", "repair"], links: Links) -> None:
        self.has_failed, self.changed = True, links
        self._tell(kind, links)

    def _planned(self, failure: Failure) -> Process:
        yield self._clock.at(failure.time, Turn.FAILURE)
        self.fail(failure.links)
        yield self._clock.at(failure.time + failure.duration, Turn.END)
        self.repair(failure.links)

    def _random(
        self, links: Links, stream: np.random.Generator, mttf: float, mttr: float
    ) -> Process:
        clock = self._clock
        while True:
            yield clock.at(clock.env.now + stream.exponential(mttf), Turn.FAILURE)
            self.fail(links)
            yield clock.at(clock.env.now + stream.exponential(mttr), Turn.END)
            self.repair(links)
