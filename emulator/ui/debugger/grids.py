"""A node's wavelength × slot grids, with a cursor that scrolls them."""

from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from textual import events
from textual.message import Message

from emulator.debug.node_map import Cell
from emulator.debug.text.lines import Line, Span, padded
from emulator.debug.text.node_text import (
    Marks,
    Panel,
    hardware_lines,
    label_width,
    marks_for,
    panels_of,
    switch_lines,
)
from emulator.ui.debugger.panes import Pane
from emulator.ui.debugger.scene import Scene

_HEADING = 2  # rows: a grid's title and its ruler
_WIDEST_TITLE = 24
_WHEEL_ROWS = 3


class Place(NamedTuple):
    panel: int
    wavelength: int
    slot: int


class Grids(Pane):
    """Grids stand side by side, in as many bands as fit. Room to spare shows the switch."""

    class Pointed(Message):
        """The mouse has moved the cursor."""

    def __init__(self, id: str) -> None:
        super().__init__(id)
        self._cursor = self._corner = Place(0, 0, 0)  # the corner is the first place in sight
        self._node_name: str | None = None
        self._also_wanted: list[int] = []  # changed grids to bring into sight, the nearest last
        self._row_starts: dict[tuple[int, int], Place] = {}  # by screen row and column

    @property
    def cell(self) -> Cell:
        panel = self._panels[self._cursor.panel]
        return Cell(panel.side, panel.neighbour, self._cursor.wavelength, self._cursor.slot)

    @property
    def holder(self) -> int | None:
        """The connection under the cursor."""
        panel, wavelength, slot = self._cursor
        grid = self._panels[panel].grid
        return grid[wavelength][slot] if wavelength < len(grid) else None

    def set_scene(self, scene: Scene, to_change: bool) -> None:
        """With `to_change`, the cursor goes to what the last step changed."""
        self._scene, self._panels = scene, panels_of(scene.node)
        self._marks: Marks = marks_for(scene.node)
        order = {(panel.side, panel.neighbour): n for n, panel in enumerate(self._panels)}
        if scene.node.name != self._node_name:
            self._node_name = scene.node.name
            self._cursor = self._cursor._replace(panel=0)
        if to_change and (cell := scene.leading):
            self._cursor = Place(order[cell[:2]], cell.wavelength, cell.slot)
            self._also_wanted = sorted(
                {order[other[:2]] for other in scene.changed},
                key=lambda panel: -abs(panel - self._cursor.panel),
            )
        self.move(0, 0)

    def move(self, right: int, down: int) -> None:
        node, (panel, wavelength, slot) = self._scene.node, self._cursor
        panel = min(panel, len(self._panels) - 1)
        across = _within(panel * node.slots + slot + right, len(self._panels) * node.slots)
        panel, slot = divmod(across, node.slots)
        self._cursor = Place(panel, _within(wavelength + down, node.wavelengths), slot)
        self.show(self._draw)

    def move_by_grids(self, grids: int) -> None:
        self._cursor = self._cursor._replace(panel=(self._cursor.panel + grids) % len(self._panels))
        self.show(self._draw)

    def on_click(self, event: events.Click) -> None:
        pitch = self._panels[0].pitch
        for (y, x), start in self._row_starts.items():
            if y == event.y and 0 <= (slots := (event.x - x) // pitch) < self._slots_in_sight:
                self._cursor = start._replace(slot=start.slot + slots)
        self._point(0)

    def on_mouse_scroll_down(self) -> None:
        self._point(_WHEEL_ROWS)

    def on_mouse_scroll_up(self) -> None:
        self._point(-_WHEEL_ROWS)

    def _point(self, down: int) -> None:
        self.move(0, down)
        self.post_message(self.Pointed())

    def _draw(self, width: int, height: int) -> list[Line]:
        node, panels, cursor = self._scene.node, self._panels, self._cursor
        room = max(2, width - label_width(node) - 1)
        titles = min(_WIDEST_TITLE, max(cell_len(panel.title) + 1 for panel in panels))
        column = min(room, max(node.slots * panels[0].pitch, titles))
        slots = self._slots_in_sight = min(node.slots, column // panels[0].pitch)
        rows = max(1, min(node.wavelengths, height - _HEADING))
        bands = max(1, (height + 1) // (rows + _HEADING + 1))
        abreast = (room + 1) // (column + 1)
        if bands > 1 and abreast > 1:
            abreast -= abreast % 2  # keep a port's two grids together
        shown = min(len(panels), bands * abreast)

        first, window = self._corner.panel, _centred if self._also_wanted else _scrolled
        for wanted in self._also_wanted:
            first = _scrolled(first, wanted, shown, len(panels))
        self._also_wanted = []
        if bands > 1 and abreast > 1:
            first = _scrolled(first // 2, cursor.panel // 2, shown // 2, len(panels) // 2) * 2
        corner = self._corner = Place(
            _scrolled(first, cursor.panel, shown, len(panels)),
            window(self._corner.wavelength, cursor.wavelength, rows, node.wavelengths),
            window(self._corner.slot, cursor.slot, slots, node.slots),
        )
        self._row_starts.clear()
        lines: list[Line] = []
        for start in range(corner.panel, corner.panel + shown, abreast):
            numbers = range(start, min(start + abreast, corner.panel + shown))
            lines += [*self._band(numbers, rows, column, len(lines)), []]
        self._hint_at_more(lines, rows, shown)
        return lines + self._switch(width, height - len(lines))

    def _band(self, numbers: range, rows: int, column: int, top: int) -> list[Line]:
        scene, corner, cursor = self._scene, self._corner, self._cursor
        margin = label_width(scene.node)
        wavelengths = range(corner.wavelength, corner.wavelength + rows)
        slots = range(corner.slot, corner.slot + self._slots_in_sight)
        titles, rulers = [Span(" " * margin)], [Span(" " * margin)]
        changed = {cell.wavelength for cell in scene.changed}
        lines = [
            [Span(f"λ{w}".ljust(margin), "title" if w in changed else "quiet")] for w in wavelengths
        ]
        for number in numbers:
            panel, is_current = self._panels[number], number == cursor.panel
            title = set_cell_size(panel.title, column)
            titles += [Span(" "), Span(title, "key" if is_current else "title")]
            rulers += [Span(" "), Span(padded(panel.ruler(slots), column), "quiet")]
            for y, (wavelength, line) in enumerate(zip(wavelengths, lines, strict=True)):
                x = margin + 1 + (number - numbers.start) * (column + 1)
                self._row_starts[top + _HEADING + y, x] = Place(number, wavelength, slots.start)
                line += self._row(panel, wavelength, slots, is_current)
                line.append(Span(" " * (column - len(slots) * panel.pitch)))
        return [titles, rulers, *lines]

    def _row(self, panel: Panel, wavelength: int, slots: range, is_current: bool) -> Line:
        cells = panel.row(wavelength, slots, self._marks, self._scene.changed)
        if not is_current or wavelength != self._cursor.wavelength:
            return [Span(" "), *cells]
        at = self._cursor.slot - slots.start
        cells[at] = cells[at]._replace(pointed_at=True)
        return [Span("▸", "key"), *cells]

    def _hint_at_more(self, lines: list[Line], rows: int, shown: int) -> None:
        """Arrows in the corner say which ways there is more to see."""
        node, corner = self._scene.node, self._corner
        more_right = corner.panel + shown < len(self._panels)
        more_right |= corner.slot + self._slots_in_sight < node.slots
        across = "←" * (corner.panel + corner.slot > 0) + "→" * more_right
        down = "↑" * (corner.wavelength > 0) + "↓" * (corner.wavelength + rows < node.wavelengths)
        for line, arrows in zip(lines, (across, down), strict=False):
            line[0] = Span(arrows.ljust(label_width(node)), "key")

    def _switch(self, width: int, height: int) -> list[Line]:
        node, changed, wavelength = self._scene.node, self._scene.changed, self._cursor.wavelength
        if height < 3:
            return []
        if len(node.settings) < height:
            lines = hardware_lines(node, width, changed)
        else:
            settings = [setting for setting in node.settings if setting.wavelength == wavelength]
            settings.sort(key=lambda setting: setting.connection != self.holder)
            title = Span(f"Switch settings on λ{wavelength}", "title")
            lines = [[title], *switch_lines(node, settings, changed)]
        if len(lines) > height:
            lines[height - 1 :] = [[Span("… the rest is on page 2", "quiet")]]
        return lines


def _within(value: int, count: int) -> int:
    return max(0, min(value, count - 1))


def _scrolled(first: int, wanted: int, shown: int, count: int) -> int:
    """The start of a window, moved as little as will bring `wanted` into it."""
    return _within(max(min(first, wanted), wanted - shown + 1), count - shown + 1)


def _centred(first: int, wanted: int, shown: int, count: int) -> int:
    """The start of a window, which has `wanted` in its middle if it has to move at all."""
    is_in_sight = first <= wanted < first + shown
    return _within(first if is_in_sight else wanted - shown // 2, count - shown + 1)
