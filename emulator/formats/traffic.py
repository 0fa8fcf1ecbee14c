"""Traffic weights."""

from pathlib import Path

from emulator.formats.demands import DemandTally
from emulator.formats.numbers import amount
from emulator.formats.options import DETECT, ReadOptions
from emulator.formats.table import read_table
from emulator.formats.text import lines_of, read_text
from emulator.network.topology import Demands, Topology


def read_demands(
    path: Path, topology: Topology, options: ReadOptions = DETECT
) -> tuple[Demands, tuple[str, ...]]:
    table = read_table(lines_of(read_text(path, options)), str(path))
    tally = DemandTally(str(path))
    for row in table.rows[1:]:
        place = table.place(row)
        source, target = (topology.nodes[topology.node(name, place)] for name in row.cells[:2])
        tally.add(source, target, amount(row.cells[2], "a weight", place))
    return tally.weights, tuple(tally.notices())
