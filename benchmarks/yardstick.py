"""The unit of speed: the request rate of a SimPy program that does nothing else."""

import gc
import random
import statistics
import time
from collections.abc import Callable, Generator

import simpy

Job = Callable[[], Callable[[], int]]
"""Prepares a run, and returns what performs it and answers how many requests that was."""


def bare_simpy() -> Callable[[], int]:
    env, dice, requests = simpy.Environment(), random.Random(1), 100_000

    def request() -> Generator[simpy.Event, None, None]:
        yield env.timeout(dice.expovariate(1 / 200))

    def source() -> Generator[simpy.Event, None, None]:
        for _ in range(requests):
            yield env.timeout(dice.expovariate(1))
            env.process(request())

    env.process(source())
    return lambda: env.run() or requests


def rate(job: Job) -> float:
    """Requests in a second of processor time, leaving out the preparation."""
    perform = job()
    # Otherwise the collector would charge each job for walking numba's objects.
    gc.collect()
    gc.freeze()
    started = time.process_time()
    return perform() / (time.process_time() - started)


def compare(job: Job, against: Job = bare_simpy, rounds: int = 3) -> tuple[float, float]:
    """The median rate of a job, and its median ratio to another that alternates with it."""
    pairs = [(rate(job), rate(against)) for _ in range(rounds)]
    return (
        statistics.median(own for own, _ in pairs),
        statistics.median(own / other for own, other in pairs),
    )
