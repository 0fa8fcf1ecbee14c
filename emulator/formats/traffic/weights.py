"""Traffic weights, from a matrix, a list, or the demands in a network file."""

from itertools import compress
from pathlib import Path

from emulator.errors import InputError, unknown
from emulator.formats.tables.columns import DEMAND, fold
from emulator.formats.tables.listing import find_header, find_listing, node_in
from emulator.formats.tables.square import Square, find_square, matrix_in
from emulator.formats.tables.table import Table
from emulator.formats.text.numbers import amount, shown
from emulator.formats.text.options import DETECT, ReadOptions
from emulator.formats.topologies.demands import DemandTally
from emulator.formats.topologies.recognise import recognise
from emulator.network.topology import Demands, Topology
from emulator.text import some


def read_demands(
    path: Path, topology: Topology, options: ReadOptions = DETECT
) -> tuple[Demands, tuple[str, ...]]:
    """Weights by ordered pair of the topology's node names, and notices."""
    reader = _Reader(path, topology, options)
    return reader.tally.weights, tuple(reader.notices)


def read_traffic_alone(path: Path, options: ReadOptions = DETECT) -> Topology:
    """The nodes and demands of a traffic file, with no topology to check them against."""
    reader = _Reader(path, None, options)
    demands, notices = reader.tally.weights, tuple(reader.notices)
    return Topology(path.stem, tuple(reader.named), (), demands=demands, notices=notices)


class _Reader:
    def __init__(self, path: Path, topology: Topology | None, options: ReadOptions) -> None:
        self._topology = topology
        self._options = options
        self.named: dict[str, None] = {}
        self.tally = DemandTally(str(path))
        draft, table = recognise(path, options, topology.nodes if topology else ())
        self.notices = list(draft.notices)
        if table is None:
            self._read_network(draft.without_links(), str(path))
        elif square := self._matrix_in(table):
            self._read_matrix(square)
        else:
            self._read_list(table)
        self.notices += self.tally.notices()
        weights = self.tally.weights
        if not weights:
            raise InputError(str(path), "it holds no demand between two different nodes")
        if len(weights) > 1 and not any((target, source) in weights for source, target in weights):
            self.notices.append(
                "each pair has a demand one way only, which matters in simplex mode"
            )

    def _node(self, name: str, place: str) -> str:
        if self._topology is None or name not in self._topology.index:
            name = node_in(name)
        if self._topology is not None and name not in self._topology.index:
            nodes = self._topology.nodes
            cause = unknown("node", name, nodes)
            if name.isdigit() and all(node.isdigit() for node in nodes):
                cause = f"unknown node {shown(name)}; the nodes run from {nodes[0]} to {nodes[-1]}"
            raise InputError(place, cause)
        self.named[name] = None
        return name

    def _in_node_order(self, count: int, place: str) -> list[str]:
        """The nodes that the rows of a matrix with no labels stand for."""
        if self._topology is None:
            return [self._node(str(node), place) for node in range(count)]
        nodes = list(self._topology.nodes)
        if count != len(nodes):
            cause = f"the matrix is for {count} nodes, and {self._topology.name} has {len(nodes)}"
            raise InputError(place, cause)
        if not all(node.isdigit() for node in nodes):
            self.notices.append(f"the matrix names no nodes, so its rows stand for {some(nodes)}")
        return nodes

    def _read_network(self, network: Topology, place: str) -> None:
        names = {name: name for name in network.nodes}
        # Net2Plan's traffic matrices call their nodes Node 0, Node 1 and so on.
        is_anonymous = all(name == f"Node {index}" for index, name in enumerate(network.nodes))
        if names and is_anonymous and self._topology and "Node 0" not in self._topology.index:
            names = dict(zip(names, self._in_node_order(len(names), place), strict=True))
        elif self._topology is None:
            self.named = dict.fromkeys(names)
        for (source, target), weight in network.demands.items():
            self.tally.add(
                self._node(names[source], place), self._node(names[target], place), weight
            )
        self.notices += network.notices

    def _matrix_in(self, table: Table) -> Square | None:
        chosen = self._options.traffic_format
        if chosen or self._topology is None or find_header(table, DEMAND):
            return matrix_in(table, DEMAND, chosen)
        size = len(self._topology.nodes)
        square = find_square(table)
        if square is None or len(square.rows) > 3 or square.row_names:
            fits = square is not None and len(square.rows) == size
            return square if fits else matrix_in(table, DEMAND, None)
        pairs = [row.cells[:2] for row in square.rows]
        is_list = all(a != b and {a, b} <= self._topology.index.keys() for a, b in pairs)
        if len(square.rows) == size == 3 and is_list and square.is_plainly_a_matrix():
            raise InputError(
                table.place(square.rows[0]),
                "these rows could be three demands or a 3 × 3 matrix; "
                "set --traffic-format list or --traffic-format matrix",
            )
        if is_list:
            return square if size == len(square.rows) == 2 else None
        is_named = not any(cell in self._topology.index for pair in pairs for cell in pair)
        return square if square.is_plainly_a_matrix() or (is_named and size == 3) else None

    def _read_matrix(self, square: Square) -> None:
        places = [square.table.place(row) for row in square.rows]
        targets = sources = None
        if square.column_names and square.header:
            place = square.table.place(square.header)
            targets = [self._node(name, place) for name in square.column_names]
        if square.row_names:
            sources = list(map(self._node, square.row_names, places))
        sources = sources or targets or self._in_node_order(len(places), places[-1])
        targets = targets or sources
        weights = square.values("a weight", self._options.decimal, self.notices)
        for source, row in zip(sources, square.rows, strict=True):
            for column in compress(range(len(targets)), map(weights.__getitem__, row.cells)):
                self.tally.add(source, targets[column], weights[row.cells[column]])

    def _read_list(self, table: Table) -> None:
        listing = find_listing(table, DEMAND, "weight", self.notices, counts=False)
        others = listing.other_columns()
        if {"time", "holding"} <= set(map(fold, others)):
            raise InputError(table.file, "this is a trace of requests; replay it with --trace")
        if "weight" not in listing.columns and others:
            if len(others) > 1 or fold(others[0]).startswith(("length", "dist", "km")):
                columns = some([shown(name) for name in others])
                raise InputError(table.file, f"no column is called weight, among {columns}")
            listing.columns["weight"] = listing.header.index(others[0])
            self.notices.append(f"took the column {shown(others[0])} as the weights")
        is_weighted = "weight" in listing.columns and (
            bool(listing.header) or any(any(row.cells[2:]) for row in listing.rows)
        )
        if not is_weighted:
            self.notices.append("there are no weights, so each row counts as 1")
        mark = listing.decimal_mark("weight", self._options.decimal, self.notices)
        for place, cells in listing.records():
            for field in ("source", "target", "weight")[: 2 + is_weighted]:
                if field not in cells:
                    raise InputError(place, f"the row has no {field}")
            source, target = (self._node(cells[end], place) for end in ("source", "target"))
            self.tally.add(
                source, target, amount(cells.get("weight", "1"), "a weight", place, mark)
            )
