"""The layout of the debugger's screen. It draws what it is given, and decides nothing."""

from dataclasses import dataclass, field
from functools import partial

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widget import Widget

from emulator.debug.breakpoints import Breakpoint
from emulator.node_map.text import cell_sentence
from emulator.scenario.setup import Setup
from emulator.spans import Line, Span
from emulator.ui.debugger import margins
from emulator.ui.debugger.grids import Grids
from emulator.ui.debugger.panes import Page, Pane
from emulator.ui.debugger.scene import Scene

_NARROW_SIDE, _WIDE_SIDE, _WIDE_SCREEN = 26, 32, 120


@dataclass
class ViewOptions:
    """What the user has asked to see."""

    node: int | None = None  # None for whichever acts
    page: str = "Slots"
    followed: int | None = None
    wants_side: bool = True
    breakpoints: dict[str, Breakpoint] = field(default_factory=dict)


class Layout(Widget):
    DEFAULT_CSS = """
    #heading { height: 2; }
    #tabs, #detail { height: 1; }
    #body, #side { height: 1fr; }
    #grids, #page { width: 1fr; height: 1fr; }
    #page {
        overflow: auto auto; scrollbar-size-horizontal: 0; scrollbar-size-vertical: 1;
        scrollbar-color: ansi_cyan; scrollbar-background: ansi_default;
    }
    #side { border-left: solid ansi_bright_black; }
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        self.grids, self.page, self.tabs = Grids("grids"), Page("page"), Pane("tabs")
        self.page_width = 0
        self._setup = setup
        self._heading, self._side = Pane("heading"), Pane("side")
        self._detail, self._foot = Pane("detail"), Pane("foot")

    def compose(self) -> ComposeResult:
        yield self._heading
        yield self.tabs
        yield Horizontal(self.grids, self.page, self._side, id="body")
        yield self._detail
        yield self._foot

    def draw(self, scene: Scene, options: ViewOptions, to_change: bool) -> None:
        """All but the page's own lines. With `to_change`, the cursor goes to what changed."""
        width, page, followed = self.app.size.width, options.page, options.followed
        is_wide = width >= _WIDE_SCREEN
        side = _WIDE_SIDE if is_wide else _NARROW_SIDE
        has_side = options.wants_side and (is_wide or page not in ("Why", "Help"))
        self.page_width = width - side * has_side - 2
        self._side.styles.width, self._side.display = side, has_side
        self.grids.display = self._detail.display = page == "Slots"
        self.page.display = page != "Slots"
        self.grids.followed = self.page.followed = self._side.followed = followed

        self._node = scene.node
        self._heading.show(margins.heading(self._setup, scene, width))
        self.tabs.show(margins.tabs(page, scene, options.node is None, followed))
        self._side.show(partial(margins.side_panel, scene, list(options.breakpoints)))
        self.grids.set_scene(scene, to_change)
        self.describe_cursor()

    def describe_cursor(self) -> None:
        self._detail.show([[Span(cell_sentence(self._node, self.grids.cell))]])

    def on_grids_pointed(self) -> None:
        self.describe_cursor()

    def show_foot(self, lines: list[Line]) -> None:
        self._foot.styles.height = len(lines)
        self._foot.show(lines)
