"""The y axis of a blocking figure."""

import math
from collections.abc import Iterable

from matplotlib import ticker
from matplotlib.axes import Axes

from emulator.figures.chart import Chart

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class BlockingScale:
    """A log axis. Where nothing was blocked, the mark goes in a band of its own below."""

    def __init__(self, chart: Chart) -> None:
        marks = [m for panel in chart.panels for series in panel.series for m in series.marks]
        seen = [mark for mark in marks if mark.mean > 0]
        means = [mark.mean for mark in seen]
        # A bound that rises from 0 has no lowest value, so only its highest has to show.
        curves = [[y for _, y in b.curve if y] for panel in chart.panels for b in panel.bounds]
        bounds = [y for ys in curves for y in (ys if chart.categories else [max(ys)])]
        lows = [max(mark.low or mark.mean, mark.mean / 3) for mark in seen]
        least = min(lows + [max(y, min(means, default=y) / 10) for y in bounds], default=1e-3)
        most = max([mark.high or mark.mean for mark in seen] + bounds, default=0.8)
        margin = max(1.02, (most / least) ** 0.06)
        self.floor, self.top = least / margin, most * margin
        depth = (self.top / self.floor) ** 0.1 if len(seen) < len(marks) else 1
        self.bottom = self.floor / depth
        self.zero = self.floor / math.sqrt(depth)

    def apply(self, axes: Axes) -> None:
        axes.set_yscale("log")
        axes.set_ylim(self.bottom, self.top)
        ticks = {tick: _decimal(tick) for tick in self._ticks() if self.floor <= tick <= self.top}
        if self.bottom < self.floor:
            axes.axhspan(self.bottom, self.floor, color="#f0f0f0", linewidth=0, zorder=0.6)
            ticks[self.zero] = "no blocks"
        axes.set_yticks(list(ticks), list(ticks.values()))
        minor = self._steps(range(1, 10))
        axes.yaxis.set_minor_locator(ticker.FixedLocator([y for y in minor if y >= self.floor]))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())

    def _ticks(self) -> list[float]:
        decades = math.log10(self.top / self.floor)
        if decades < 1:
            locator = ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
            return [float(tick) for tick in locator.tick_values(self.floor, self.top)]
        return self._steps((1, 2, 5) if decades < 3.6 else (1,))

    def _steps(self, multiples: Iterable[int]) -> list[float]:
        powers = range(math.floor(math.log10(self.floor)), 1)
        return [multiple * 10.0**power for power in powers for multiple in multiples]


def _decimal(value: float) -> str:
    if value >= 0.99e-4:
        return f"{value:.6f}".rstrip("0").rstrip(".")
    digits, _, power = f"{value:.2e}".partition("e")
    return f"{float(digits):g}×10{str(int(power)).translate(_SUPERSCRIPTS)}".removeprefix("1×")
