"""An arrival rate that changes over time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class LoadProfile:
    """Each factor multiplies the arrival rate from its time on. The first time is 0."""

    times: Sequence[float]
    factors: Sequence[float]
    period: float | None = None

    def steady_time(self, time: float) -> float:
        """How long a steady rate takes to bring the requests that this brings by a time."""
        repeats, within = divmod(time, self.period) if self.period else (0, time)
        ends = [*self.times[1:], self.period or math.inf]
        steps = [step for step in zip(self.times, ends, self.factors, strict=True) if step[2]]
        whole = sum((end - start) * factor for start, end, factor in steps) if repeats else 0
        part = sum(max(0, min(end, within) - start) * factor for start, end, factor in steps)
        return repeats * whole + part

    def arrival_times(self, steady: NDArray[np.float64]) -> NDArray[np.float64]:
        """When the requests come that a steady rate would bring at these times.

        Stretching time keeps the arrivals Poisson, and keeps each request's ends, size and
        holding time. A request that never comes gets an infinite time.
        """
        times, factors = np.array(self.times), np.array(self.factors)
        ends = np.append(times[1:], self.period or math.inf)
        is_on = factors > 0
        times, factors, ends = times[is_on], factors[is_on], ends[is_on]
        edges = np.append(0, np.cumsum((ends - times) * factors))  # in steady time
        repeats, within = np.divmod(steady, edges[-1]) if self.period else (0, steady)
        step = np.searchsorted(edges[1:-1], within, "right")
        stretched = np.minimum(times[step] + (within - edges[step]) / factors[step], ends[step])
        stretched[within >= edges[-1]] = math.inf
        # Rounding must not put two arrivals out of order.
        return np.maximum.accumulate(stretched + repeats * (self.period or 0))
