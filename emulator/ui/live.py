"""The live view of a run."""

from itertools import zip_longest
from typing import Self

import numpy as np
from rich.live import Live
from rich.text import Text

from emulator.engine.base import Engine
from emulator.metrics.result import capacity, ratio
from emulator.metrics.tally import BLOCKED_SLOTS, OFFERED_SLOTS
from emulator.reasons import REASON_NAMES
from emulator.scenario.headline import headline
from emulator.text import number, printable
from emulator.ui.console import notices
from emulator.ui.progress import Display

_SECONDS_PER_FRAME = 0.25
_WIDTH = 79


class LiveView(Display):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        console = notices()
        self._live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False
        )
        plain = console.options.ascii_only
        self._levels = "_.-=+*#@" if plain else "▁▂▃▄▅▆▇█"
        self._full, self._empty = "#." if plain else "━─"
        self._joint = ">" if engine.setup.scenario.simplex else "-"

    def __enter__(self) -> Self:
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def draw(self) -> float:
        self._live.update(self.frame(), refresh=True)
        return _SECONDS_PER_FRAME

    def frame(self) -> Text:
        engine = self.engine
        active, effective = engine.occupancy
        utilization = effective / capacity(engine.network)
        average = ratio(engine.tally.samples[1], engine.tally.samples[0] * capacity(engine.network))
        lines = [
            Text(headline(engine.setup), "bold"),
            Text(),
            self._bar(self.share_done, _WIDTH - 5, "cyan") + f"{self.share_done:5.0%}",
            Text(self.position + self.time_left.rjust(_WIDTH - len(self.position))),
            Text(),
            Text.assemble(
                "Bandwidth blocking  ", (f"{number(self.blocking):<10}", "bold"), self._trend()
            ),
            Text.assemble(
                "Utilization         ",
                (f"{number(average):<10}", "bold"),
                self._bar(utilization, 20, "green"),
                f"  {utilization:.3f} now",
            ),
            Text.assemble("Active connections  ", (f"{active:,}", "bold")),
            Text(),
            Text(f"{'Blocks by reason':<40}Busiest links, by slots in use", "bold"),
        ]
        for reason, link in zip_longest(self._reasons(), self._busiest_links(), fillvalue=Text()):
            lines.append(reason + link)
        lines += [Text(), Text("Ctrl-C stops the run and prints the results so far.", "dim")]
        for line in lines:
            line.truncate(min(_WIDTH, self._live.console.width), overflow="ellipsis")
        return Text("\n").join(lines)

    def _bar(self, share: float, width: int, colour: str) -> Text:
        filled = round(share * width)
        return Text.assemble((self._full * filled, colour), (self._empty * (width - filled), "dim"))

    def _trend(self) -> Text:
        """Blocking in each equal stretch of the run so far, on a scale from 0."""
        tally = self.engine.tally
        batches = tally.batches[: tally.batching[0]]
        ratios = batches[:, BLOCKED_SLOTS] / batches[:, OFFERED_SLOTS]
        if not ratios.any():
            return Text()
        heights = np.rint(ratios / ratios.max() * (len(self._levels) - 1)).astype(int)
        spark = "".join(self._levels[height] for height in heights)
        span = f"  trend, {ratios.min():.3f} to {ratios.max():.3f}"
        return Text.assemble((f"{spark:<20}", "red"), span)

    def _reasons(self) -> list[Text]:
        counts = {name: int(self.engine.tally.by_reason[n]) for n, name in REASON_NAMES.items()}
        blocked = max(1, sum(counts.values()))
        return [
            Text.assemble(
                f"{name:<12}", self._bar(count / blocked, 11, "red"), f"{count:>12,}     "
            )
            for name, count in counts.items()
        ]

    def _busiest_links(self) -> list[Text]:
        network, names = self.engine.network, self.engine.setup.topology.nodes
        shares = network.used / np.maximum(1, network.used + network.free.sum(axis=1))
        rows = []
        for pool in np.argsort(-shares, kind="stable")[: len(REASON_NAMES)]:
            fibre = int(pool) << network.pool_shift
            tail, head = (_fitted(names[network.head[end]], 10) for end in (fibre ^ 1, fibre))
            label = tail + f" {self._joint} " + head
            label.align("left", 24)
            rows.append(label + self._bar(shares[pool], 10, "yellow") + f"{shares[pool]:5.0%}")
        return rows


def _fitted(name: str, cells: int) -> Text:
    text = Text(printable(name))
    text.truncate(cells, overflow="ellipsis")
    return text
