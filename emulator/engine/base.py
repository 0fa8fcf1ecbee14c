"""What the two engines have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from emulator.compiled.jit import specialise
from emulator.metrics.result import Result, summarise
from emulator.metrics.tally import Outcomes, blank_outcomes, build_tally, count
from emulator.scenario.setup import Setup
from emulator.traffic.block import Arrivals, no_arrivals
from emulator.traffic.record import Record


class Engine(ABC):
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.network = setup.empty_network()
        self.tally = build_tally(self.network)
        self.settled = 0  # requests decided and counted, in arrival order, warm-up included
        self.on_record: Callable[[Record], None] | None = None
        example = (self.tally, self.network.distance, no_arrivals(), blank_outcomes(0), 0, 0)
        self._count_requests = specialise(count, *example)

    @property
    def finished(self) -> bool:
        return self.settled == self.setup.workload.total

    @property
    @abstractmethod
    def occupancy(self) -> tuple[int, int]:
        """The active connections, and their Σ β·D."""

    @abstractmethod
    def advance(self, requests: int) -> None:
        """Settle this many more requests, or all that are left."""

    def result(self) -> Result:
        return Result(
            scenario=self.setup.settings(),
            partial=not self.finished,
            **summarise(self.tally, self.network, self.setup.workload.largest),
            **self._own_metrics(),
        )

    def _own_metrics(self) -> dict[str, Any]:
        return {}

    def _count(self, arrivals: Arrivals, outcomes: Outcomes, start: int, stop: int) -> None:
        self._count_requests(self.tally, self.network.distance, arrivals, outcomes, start, stop)
        self.settled += stop - start
