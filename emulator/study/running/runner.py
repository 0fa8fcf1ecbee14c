"""Does the runs that a study still needs, and decides when a point has had enough."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from emulator.metrics.catalogue import Metric
from emulator.metrics.intervals import mean_interval
from emulator.study.plan.design import Design
from emulator.study.plan.points import Point
from emulator.study.running.jobs import Metrics, Task, perform
from emulator.study.running.pools import LocalPool, Pool, next_finished
from emulator.study.running.store import Store, open_store
from emulator.study.running.worker import Failure


class Watcher:
    """Hears how a study is getting on. This one passes notices on as warnings."""

    def notify(self, notice: str) -> None:
        warnings.warn(notice, stacklevel=2)

    def compiling(self) -> None:
        """A worker has to compile. This may be called from any thread, and more than once."""

    def progress(self, done: int, total: int, reused: int) -> None:
        """Called after each run, and a few times a second. A precision makes the total grow."""

    def stage(self, name: str) -> None:
        """The runs are over, and something else takes time."""


class Question(NamedTuple):
    """What each replication works out."""

    task: Task
    metric: Metric  # the one that a precision applies to


@dataclass
class Sample:
    """A point's outcomes, by replication."""

    point: Point
    runs: dict[int, Metrics] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    is_precise: bool | None = None  # None if no precision was asked for

    def values(self, metric: Metric) -> list[float]:
        return [value for value in map(metric.read, self.runs.values()) if value is not None]

    def total(self, count: str) -> int:
        return sum(run[count] for run in self.runs.values())


class Bench(NamedTuple):
    """What a study works with. Without a scheduler the two pools are one."""

    pool: Pool
    local: LocalPool
    store: Store | None


@contextlib.contextmanager
def open_bench(design: Design, watcher: Watcher) -> Iterator[Bench]:
    with contextlib.ExitStack() as stack:
        local = LocalPool(design.workers, watcher.compiling)
        pool: Pool = stack.enter_context(contextlib.closing(local))
        if design.scheduler is not None:
            from emulator.study.running.cluster import ClusterPool

            pool = ClusterPool(design.scheduler, design.places["scheduler"], watcher.notify)
            stack.callback(pool.close)
        store = stack.enter_context(open_store(design.out, watcher.notify)) if design.out else None
        yield Bench(pool, local, store)


class Runner:
    """A point takes its replications in the order of their seeds, whenever they finish.

    So where it stops depends neither on the workers nor on what was stored before.
    """

    def __init__(
        self, points: Sequence[Point], design: Design, question: Question, bench: Bench
    ) -> None:
        self._design, self._question = design, question
        self._pool, self._store = bench.pool, bench.store
        self._samples = [Sample(point) for point in points]
        self._wanted = {p: design.replications if p.is_random else 1 for p in points}
        self._open = set(points)
        self._outcomes: dict[str, Metrics | Failure] = {}
        self._needed: set[str] = set()
        self._reused: set[str] = set()
        self._running: dict[str, tuple[Point, int]] = {}
        # Points can be the same run, as when an algorithm ignores the parameter that is varied.
        self._twins: dict[str, list[Sample]] = {}
        for sample in self._samples:
            self._twins.setdefault(sample.point.identity, []).append(sample)

    def run(self, watcher: Watcher) -> list[Sample]:
        def tick() -> None:
            done = len(self._needed) - len(self._needed.intersection(self._running))
            watcher.progress(done, len(self._needed), len(self._reused & self._needed))

        for point, replication in self._first_runs():
            self._request(point, replication)
        for sample in self._samples:
            self._advance(sample)
        while self._open:
            self._look_ahead()
            key, outcome = next_finished(self._pool, tick)
            point = self._take(key, outcome)
            for sample in self._twins[point.identity]:
                self._advance(sample)
        tick()
        return self._samples

    def _first_runs(self) -> list[tuple[Point, int]]:
        """One run for each piece of compiled code, and then the rest.

        So the workers compile different code at the start, and find it ready afterwards. The
        last go first, since baselines are listed first and are cheap enough to fill the gaps.
        """
        families: dict[object, list[tuple[Point, int]]] = {}
        for point, wanted in self._wanted.items():
            families.setdefault(point.family, []).extend((point, n) for n in range(wanted))
        ordered = list(families.values())[::-1]
        return [runs[0] for runs in ordered] + [run for runs in ordered for run in runs[1:]]

    def _request(self, point: Point, replication: int) -> None:
        key = point.key(replication)
        if key in self._outcomes or key in self._running:
            return
        if self._store and (stored := self._store.load(point, replication)):
            self._outcomes[key] = stored
            self._reused.add(key)
            return
        self._running[key] = point, replication
        seed = point.seed(replication) or 0
        self._pool.submit(key, partial(perform, point.job, self._question.task, seed))

    def _take(self, key: str, outcome: Metrics | Failure) -> Point:
        point, replication = self._running.pop(key)
        if self._store and not isinstance(outcome, Failure):
            self._store.save(point, replication, outcome)
        self._outcomes[key] = outcome
        return point

    def _advance(self, sample: Sample) -> None:
        point, design = sample.point, self._design
        while point in self._open:
            replications = range(len(sample.runs) + len(sample.failures), self._wanted[point])
            self._needed.update(map(point.key, replications))
            for replication in replications:
                self._request(point, replication)
                outcome = self._outcomes.get(point.key(replication))
                if outcome is None:
                    return
                if isinstance(outcome, Failure):
                    sample.failures[replication] = outcome.cause
                else:
                    sample.runs[replication] = outcome
            if design.precision and point.is_random:
                values = sample.values(self._question.metric)
                sample.is_precise = _is_precise(values, design.precision)
            is_capped = self._wanted[point] >= design.max_replications
            if sample.is_precise is False and not (is_capped or sample.failures):
                self._wanted[point] += 1
            else:
                self._open.remove(point)

    def _look_ahead(self) -> None:
        """Give idle workers the replications that a precision may ask for next."""
        idle = self._pool.size - len(self._running)
        if not self._design.precision or idle <= 0:
            return
        for extra in range(math.ceil(self._pool.size / len(self._open))):
            for point in self._open:
                replication = self._wanted[point] + extra
                is_allowed = point.is_random and replication < self._design.max_replications
                if is_allowed and len(self._running) < self._pool.size:
                    self._request(point, replication)


def _is_precise(values: list[float], precision: float) -> bool:
    """Never while nothing has been blocked, since that says nothing of the ratio's size."""
    interval = mean_interval(values)
    if interval is None or not any(values):
        return False
    low, high = interval
    return high - low <= precision * (high + low)
