"""The live view of a run. It fits 80 × 24, and shows more in a larger window."""

import time
from functools import partial
from itertools import islice, zip_longest
from typing import Self

import numpy as np
from rich.live import Live
from rich.text import Text

from emulator.engine.base import Engine
from emulator.engine.display import Display
from emulator.engine.emulation.emulator import Emulator
from emulator.metrics.result import capacity, ratio
from emulator.metrics.tally import BLOCKED_SLOTS, OFFERED_SLOTS
from emulator.progress import bar
from emulator.reasons import REASON_NAMES, Reason
from emulator.scenario.headline import headline
from emulator.text import number, printable, some
from emulator.ui.console import notices

_SECONDS_PER_FRAME = 0.25
_LONGEST_FRAME = 1.0
_DRAWING_SHARE = 0.02  # of the run's time, at most
_LABEL = 20  # columns
_LEFT_COLUMN = 40
_LEAST_LINK_BAR = 10
_LONGEST_NAME = 16
_TALL_TREND, _TALL_WINDOW = 6, 32  # rows


class LiveView(Display):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        console = notices()
        self._live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False
        )
        plain = console.options.ascii_only
        self._levels = "_.-=+*#@" if plain else "▁▂▃▄▅▆▇█"
        self._bar = partial(bar, is_ascii=plain)
        self._joint = ">" if engine.setup.scenario.simplex else "-"
        self._emulator = engine if isinstance(engine, Emulator) else None
        self._lit_slots = engine.setup.empty_network().free.sum(axis=1)

    def __enter__(self) -> Self:
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def draw(self) -> float:
        started = time.process_time()
        self._live.update(self.frame(), refresh=True)
        affordable = (time.process_time() - started) / _DRAWING_SHARE
        return min(max(_SECONDS_PER_FRAME, affordable), _LONGEST_FRAME)

    def frame(self) -> Text:
        # A full last column or row would make the terminal wrap or scroll.
        width, height = (max(1, size - 1) for size in self._live.console.size)
        top = [
            *self._progress(width),
            Text(),
            *self._figures(width, height),
            *self._failures(),
            Text(),
        ]
        foot = [Text(), Text("Ctrl-C stops the run and prints the results so far.", "dim")]
        rows = max(2, height - len(top) - len(foot))
        left = self._reasons()[:rows]
        left += self._measures(rows - len(left))
        left += self._sizes(rows - len(left))
        right = self._links(width - _LEFT_COLUMN, rows)
        columns = zip_longest(left, right, fillvalue=Text())
        lines = [*top, *(_fitted(one, _LEFT_COLUMN) + other for one, other in columns), *foot]
        for line in lines:
            line.rstrip()
            line.truncate(width, overflow="ellipsis")
        return Text("\n").join(lines[:height])

    def _progress(self, width: int) -> list[Text]:
        setup, share = self.engine.setup, self.share_done
        has_goal = setup.workload.total or setup.scenario.duration
        return [
            Text(headline(setup), "bold"),
            Text(),
            self._bar(share, width - 5, "cyan") + f"{share:5.0%}"
            if has_goal
            else Text("It runs until its processes have nothing left to wait for.", "dim"),
            Text(self.position + self.time_left.rjust(width - len(self.position))),
        ]

    def _figures(self, width: int, height: int) -> list[Text]:
        engine, margin = self.engine, _LABEL + 10
        active, effective = engine.occupancy
        samples, sampled = engine.tally.samples
        utilization = effective / capacity(engine.network)
        average = ratio(sampled, samples * capacity(engine.network))
        graph = max(20, width - margin - 29)
        *above, trend = self._trend(graph, _TALL_TREND if height >= _TALL_WINDOW else 1)
        return [
            *(Text(" " * margin) + row for row in above),
            _labelled("Bandwidth blocking", number(self.blocking)) + trend,
            _labelled("Utilization", number(average))
            + self._bar(utilization, graph, "green")
            + f"  {utilization:.3f} now",
            _labelled("Active connections", f"{active:,}"),
        ]

    @property
    def _down(self) -> set[int]:
        return self._emulator.signalling.links.down if self._emulator else set()

    def _failures(self) -> list[Text]:
        emulator = self._emulator
        if not emulator or not (emulator.setup.has_failures or emulator.outages.has_failed):
            return []
        down = [printable(" - ".join(emulator.setup.topology.ends(n))) for n in sorted(self._down)]
        meter = emulator.requests.survivability
        fates = f"{meter.recovered:,} recovered, {meter.dropped:,} dropped"
        return [
            _labelled("Connections cut", f"{meter.disrupted:,}") + fates,
            _labelled("Links down", f"{len(down):,}") + Text(some(down, 8), "red"),
        ]

    def _trend(self, width: int, height: int) -> list[Text]:
        """Blocking in each equal stretch of the run so far, on a scale from 0."""
        tally, levels = self.engine.tally, " " + self._levels
        batches = tally.batches[: tally.batching[0]]
        ratios = batches[:, BLOCKED_SLOTS] / batches[:, OFFERED_SLOTS]
        if not ratios.any():
            return [Text()] * height
        steps = len(self._levels)
        tops = 1 + np.rint(ratios / ratios.max() * (steps * height - 1)).astype(int)
        tops = tops[np.arange(width) * len(tops) // width]
        rows = [
            Text.assemble(("".join(levels[n] for n in (tops - row * steps).clip(0, steps)), "red"))
            for row in reversed(range(height))
        ]
        rows[-1] += f"  trend, {ratios.min():.3f} to {ratios.max():.3f}"
        return rows

    def _reasons(self) -> list[Text]:
        counts = self.engine.tally.by_reason.tolist()
        blocked = max(1, sum(counts) - counts[Reason.ACCEPTED])
        rows = [
            Text(f"{name:<12}") + self._bar(counts[n] / blocked, 11, "red") + f"{counts[n]:>12,}"
            for n, name in REASON_NAMES.items()
            if counts[n]
        ]
        return [Text("Blocks by reason", "bold"), *(rows or [Text("None so far.", "dim")])]

    def _measures(self, rows: int) -> list[Text]:
        """As many of a script's as there is room for."""
        measures = self._emulator.measures if self._emulator else {}
        lines = [
            _fitted(Text(printable(name)), 23) + f"{points[-1][1]:12.6g}"
            for name, points in islice(measures.items(), max(0, rows - 2))
        ]
        return [Text(), Text("Latest measures", "bold"), *lines] if lines else []

    def _sizes(self, rows: int) -> list[Text]:
        """Nothing, unless there are several sizes and room for them all."""
        lines = [Text(), Text("Blocking by slots asked for", "bold")]
        for size, (accepted, blocked) in enumerate(self.engine.tally.by_size.tolist()):
            if accepted + blocked:
                share = blocked / (accepted + blocked)
                lines.append(Text(f"{size:<12}") + self._bar(share, 11, "red") + f"{share:12.1%}")
        return lines if 3 < len(lines) <= rows else []

    def _links(self, width: int, rows: int) -> list[Text]:
        """Those that are down and then the busiest, in as few columns as hold all that fit."""
        loads = self.engine.network.used / np.maximum(1, self._lit_slots)
        names = [Text(printable(name)) for name in self.engine.setup.topology.nodes]
        longest = min(max(name.cell_len for name in names), _LONGEST_NAME, max(3, width // 4))
        label = 2 * longest + len(" - ") + 1
        room = (width + 3) // (label + _LEAST_LINK_BAR + 8)
        columns = max(1, min(room, -(-len(loads) // (rows - 1))))
        length = (width + 3) // columns - label - 8
        shift, heads = self.engine.network.pool_shift, self.engine.network.head
        is_down = np.isin(np.arange(len(loads)) << shift >> 1, list(self._down))
        pools = np.lexsort((-loads, ~is_down))[: columns * (rows - 1)].tolist()
        lines = [Text() for _ in range(-(-len(pools) // columns))]
        for rank, pool in enumerate(pools):
            fibre = pool << shift
            tail, head = (_shortened(names[heads[end]], longest) for end in (fibre ^ 1, fibre))
            load = self._bar(loads[pool], length, "yellow") + f"{loads[pool]:5.0%}"
            if is_down[pool]:
                load = _fitted(Text("down", "bold red"), load.cell_len)
            lines[rank % len(lines)] += (
                _fitted(tail + f" {self._joint} " + head, label) + load + "   "
            )
        return [Text("Busiest links, by lit slots in use", "bold"), *lines]


def _labelled(label: str, figure: str) -> Text:
    return Text.assemble(label.ljust(_LABEL), (figure.ljust(10), "bold"))


def _shortened(text: Text, cells: int) -> Text:
    text = text.copy()
    text.truncate(cells, overflow="ellipsis")
    return text


def _fitted(text: Text, cells: int) -> Text:
    return Text.assemble(_shortened(text, cells), " " * (cells - text.cell_len))
