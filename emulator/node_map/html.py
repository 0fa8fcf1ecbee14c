"""A node's map as coloured grids, for notebooks."""

from html import escape

from emulator.node_map.state import Cell, NodeState
from emulator.node_map.text import FibreGrid, cell_sentences, grids_of, hardware_lines, title_of
from emulator.spans import USUAL_WIDTH, plain

_MOST_CELLS = 40_000  # beyond which a notebook grows slow
_LEGEND = "A cell has the last two digits of its request’s id. Point at it for the rest."
_GOLDEN_ANGLE = 137.5  # degrees of hue, so that near ids get far colours

# Greys with transparency, and dark text on light cells, suit light and dark themes alike.
_STYLE = """<style>
.slotwave-node > div {display: flex; flex-wrap: wrap; gap: .8em 1.5em; margin: .6em 0}
.slotwave-node table {border-collapse: separate; border-spacing: 1px; table-layout: auto;
  margin: 0; width: auto; font: 10px/1.5 monospace}
.slotwave-node caption {caption-side: top; text-align: left; font: bold 12px sans-serif}
.slotwave-node table tr, .slotwave-node table tbody tr:nth-child(n) {background: none}
.slotwave-node table th {font-weight: normal; opacity: .7; padding: 0 2px; text-align: center}
.slotwave-node table td {min-width: 1.5em; padding: 0 2px; text-align: center; color: #111;
  background: #8882}
</style>"""


def node_html(node: NodeState) -> str | None:
    """None for a map so large that it is better as text."""
    if sum(2 * len(port.incoming) for port in node.ports) * node.slots > _MOST_CELLS:
        return None
    sentences = cell_sentences(node)
    grids = "".join(_table(grid, sentences) for grid in grids_of(node))
    hardware = escape(plain(hardware_lines(node, USUAL_WIDTH)))
    # The classes keep MathJax from reading a name with two dollar signs as a formula.
    return (
        f'<div class="slotwave-node tex2jax_ignore mathjax_ignore">{_STYLE}'
        f"<b>{escape(title_of(node))}</b><div>{grids}</div><p>{_LEGEND}</p>"
        f"<details><summary>Switch settings and delay lines</summary><pre>{hardware}</pre>"
        "</details></div>"
    )


def _table(grid: FibreGrid, sentences: dict[Cell, str]) -> str:
    rows = ["<th></th>" + "".join(f"<th>{slot}</th>" for slot in range(grid.slots))]
    for wavelength, holders in enumerate(grid.holders):
        cells = (
            _cell(holder, sentences.get(Cell(grid.side, grid.neighbour, wavelength, slot), ""))
            for slot, holder in enumerate(holders)
        )
        rows.append(f"<th>λ{wavelength}</th>{''.join(cells)}")
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><caption>{escape(grid.title)}</caption>{body}</table>"


def _cell(holder: int | None, sentence: str) -> str:
    if holder is None:
        return "<td></td>"
    colour = f"hsl({holder * _GOLDEN_ANGLE % 360:.0f} 70% 78%)"
    return f'<td style="background: {colour}" title="{escape(sentence)}">{holder % 100}</td>'
