"""How much the connections ask of the delay lines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import kernel, specialise
from emulator.metrics.result import ratio
from emulator.network.plan import FIRST_STREAM, Plan, blank_plan, delay_between
from emulator.network.switches import (
    IN_USE,
    PEAK,
    PEAK_BANKS,
    SINCE,
    STREAM_SECONDS,
    Switches,
)


class HardwareMeter:
    def __init__(self, switches: Switches, names: Sequence[str]) -> None:
        self._switches = switches
        self._names = names
        self._histogram = np.zeros(switches.network.slots, np.int64)
        self._streams = np.zeros(2, np.int64)  # not delayed, delayed
        self._count = specialise(_count_delays, blank_plan(1, 1, 1), self._histogram, self._streams)
        self.started: float | None = None

    def start(self, now: float) -> None:
        """Forget the warm-up, but for the streams that it left in the lines."""
        self.started = now
        switches, usage = self._switches, self._switches.usage
        usage[:, PEAK] = usage[:, IN_USE]
        usage[:, [PEAK_BANKS, STREAM_SECONDS]] = 0
        usage[:, SINCE] = now
        if usage[:, IN_USE].any():
            banks = np.max(switches.line, axis=(0, 2), where=switches.delay != 0, initial=-1) + 1
            np.maximum.at(usage[:, PEAK_BANKS], switches.network.head, banks)

    def add(self, plan: Plan) -> None:
        self._count(plan, self._histogram, self._streams)

    def summary(self, now: float) -> dict[str, Any] | None:
        if self.started is None:
            return None
        usage = self._switches.usage
        stream_seconds = usage[:, STREAM_SECONDS] + usage[:, IN_USE] * (now - usage[:, SINCE])
        return {
            "streams": int(self._streams.sum()),
            "delayed_share": ratio(self._streams[1], self._streams.sum()),
            "delay_histogram": self._histogram.tolist(),
            "nodes": {
                name: {
                    "mean_delayed_streams": ratio(stream_seconds[node], now - self.started),
                    "peak_delayed_streams": int(usage[node, PEAK]),
                    "peak_banks": int(usage[node, PEAK_BANKS]),
                }
                for node, name in enumerate(self._names)
            },
        }


@kernel
def _count_delays(plan: Plan, histogram: NDArray[np.int64], streams: NDArray[np.int64]) -> None:
    directions, hops, columns = plan.shape
    for direction in range(directions):
        for column in range(FIRST_STREAM, columns):
            total = 0
            for hop in range(1, hops):
                entering, leaving = plan[direction, hop - 1, column], plan[direction, hop, column]
                length = delay_between(entering, leaving, len(histogram))
                histogram[length] += 1
                total += length
            streams[min(total, 1)] += 1
