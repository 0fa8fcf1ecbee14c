"""The debugger's screen and its keys."""

from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import ClassVar

from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Input

from emulator.debug.breakpoints import Breakpoint, any_of, on_block, request_id
from emulator.debug.connection import Connection, connection_lines
from emulator.debug.explanation import Explanation
from emulator.debug.explanation_text import explanation_lines
from emulator.debug.lines import Line, Role, Span, prose
from emulator.debug.node_text import cell_sentence, hardware_lines
from emulator.debug.session import Job, Progress, Session
from emulator.errors import SlotwaveError
from emulator.ui.debugger import frame, prompts
from emulator.ui.debugger.grids import Grids
from emulator.ui.debugger.jobs import Jobs
from emulator.ui.debugger.panes import Page, Pane
from emulator.ui.debugger.scene import acting_node, take_scene
from emulator.ui.interrupts import INTERRUPTED

_NARROW_SIDE, _WIDE_SIDE, _WIDE_SCREEN = 26, 32, 120
_KEYS = {
    "s,space": "step(1)",
    "S,backspace": "step(-1)",
    "n": "step_request(False)",
    "N": "step_request(True)",
    "c": "run_on(False)",
    "C": "run_on(True)",
    "g": "ask_where",
    "b": "ask_breakpoint",
    "f": "ask_request",
    "o": "ask_node",
    "enter": "follow_cursor",
    "left_square_bracket": "shift_node(-1)",
    "right_square_bracket": "shift_node(1)",
    "a": "track",
    "e": "toggle_side",
    "w": "turn_to('Why')",
    "question_mark,h,f1": "turn_to('Help')",
    "left": "move(-1, 0)",
    "right": "move(1, 0)",
    "up": "move(0, -1)",
    "down": "move(0, 1)",
    "pageup": "leaf(-1)",
    "pagedown": "leaf(1)",
    **{str(number): f"turn_to({name!r})" for number, name in enumerate(frame.PAGES, start=1)},
}


class DebuggerApp(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None
    TITLE = "slotwave debug"
    CSS = """
    Screen { background: ansi_default; color: ansi_default; overflow: hidden; }
    #heading { height: 2; }
    #tabs, #detail { height: 1; }
    #body { height: 1fr; }
    #grids, #page { width: 1fr; height: 1fr; }
    #page {
        overflow: auto auto; scrollbar-size: 1 0;
        scrollbar-color: ansi_cyan; scrollbar-background: ansi_default;
    }
    #side { height: 1fr; border-left: solid ansi_bright_black; }
    #prompt { height: 1; display: none; }
    #answer, #answer:focus {
        width: 1fr; height: 1; border: none; padding: 0;
        background: ansi_default; color: ansi_default; background-tint: transparent;
    }
    #answer > .input--cursor { background: ansi_default; color: ansi_default; text-style: reverse; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(keys, action) for keys, action in _KEYS.items()),
        Binding("q", "quit"),
        Binding("ctrl+q", "quit", priority=True),
        Binding("ctrl+c", "interrupt", priority=True),
        Binding("escape", "leave", priority=True),
        Binding("tab", "shift_grid(1)", priority=True),
        Binding("shift+tab", "shift_grid(-1)", priority=True),
    ]

    def __init__(self, session: Session, node: int | None = None, after: int = 0) -> None:
        """With no `node`, it shows whichever one acts."""
        super().__init__(ansi_color=True)
        self.session = session
        self.jobs = Jobs(self, self._show_progress)
        self._after = after
        self._fixed_node = node
        self._page = self._page_before_help = "Slots"
        self._followed: int | None = None
        self._breakpoints: dict[str, Breakpoint] = {}
        self._by_request = False
        self._wants_side = True
        self._explanation: Explanation | None = None
        self._take_answer: Callable[[str], None] | None = None
        self._grids, self._text = Grids("grids"), Page("page")
        names = ("heading", "tabs", "side", "detail", "label", "foot")
        self._panes = {name: Pane(name) for name in names}
        self._answer = Input(id="answer", select_on_focus=False)
        self._prompt = Horizontal(self._panes["label"], self._answer, id="prompt")

    def compose(self) -> ComposeResult:
        yield self._panes["heading"]
        yield self._panes["tabs"]
        yield Horizontal(self._grids, self._text, self._panes["side"], id="body")
        yield self._panes["detail"]
        yield self._prompt
        yield self._panes["foot"]

    def on_mount(self) -> None:
        self._redraw()
        if self._after:
            self._travel(self.session.go_after(self._after))

    def on_resize(self) -> None:
        self.call_after_refresh(self._redraw)

    def on_grids_pointed(self) -> None:
        self._show_detail()

    def on_click(self, event: events.Click) -> None:
        if event.widget is self._panes["tabs"] and self.check_action("turn_to", ()):
            ends = accumulate(map(len, frame.tab_labels()))
            pages = [page for page, end in zip(frame.PAGES, ends, strict=True) if event.x < end]
            if pages:
                self.action_turn_to(pages[0])

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        is_occupied = self.jobs.is_busy or self._take_answer is not None
        return not is_occupied or action in ("quit", "interrupt", "leave")

    # Moving

    def action_step(self, events: int) -> None:
        if self.session.position + events < 0:
            self._say("This is the start of the run.")
        else:
            self._travel(self.session.go_to_event(self.session.position + events))

    def action_step_request(self, backwards: bool) -> None:
        self._travel(self.session.step_request(backwards), by_request=True)

    def action_run_on(self, backwards: bool) -> None:
        stops = list(self._breakpoints.values()) or [on_block()]
        run = self.session.run_back_until if backwards else self.session.run_until
        self._travel(run(any_of(stops)), sought="breakpoint" if self._breakpoints else "block")

    def _travel(self, job: Job[bool], by_request: bool = False, sought: str = "") -> None:
        def arrive(is_found: bool | None, error: SlotwaveError | None) -> None:
            self._by_request = by_request
            self._redraw(to_change=True)
            if error:
                self._say(str(error), "bad")
            elif is_found is None:
                self._say("Stopped.")
            elif not is_found:
                edge = "end" if self.session.position else "start"
                self._say(
                    f"No {sought} on the way. " * bool(sought) + f"This is the {edge} of the run."
                )

        self.jobs.run(job, arrive)

    # Looking

    def action_turn_to(self, page: str) -> None:
        if page == "Help" == self._page:
            page = self._page_before_help
        self._page_before_help, self._page = self._page, page
        self._text.scroll_to(0, 0, animate=False, immediate=True)
        self._redraw(to_change=page == "Switch")

    def action_shift_node(self, by: int) -> None:
        self._fixed_node = (self._node + by) % len(self.session.setup.topology.nodes)
        self._redraw(to_change=True)

    def action_track(self) -> None:
        self._fixed_node = self._node if self._fixed_node is None else None
        self._redraw(to_change=True)

    def action_toggle_side(self) -> None:
        self._wants_side = not self._wants_side
        self._redraw()

    def action_move(self, right: int, down: int) -> None:
        (self._grids if self._page == "Slots" else self._text).move(right, down)
        self._show_detail()
        self._show_foot(frame.keys(self.size.width))

    def action_leaf(self, pages: int) -> None:
        self.action_move(0, pages * max(1, self.size.height - 8))

    def action_shift_grid(self, by: int) -> None:
        self._grids.move_by_grids(by)
        self._show_detail()

    def action_follow_cursor(self) -> None:
        if self._page == "Slots" and self._grids.holder is not None:
            self._followed = self._grids.holder
            self.action_turn_to("Path")

    def action_leave(self) -> None:
        if self.jobs.is_busy:
            self.jobs.stop()
            return
        if self._take_answer:
            self._close_prompt()
        elif self._page == "Help":
            self._page = self._page_before_help
        elif self._followed is not None:
            self._followed = None
        else:
            self._page = "Slots"
        self._redraw()

    def action_interrupt(self) -> None:
        if self.jobs.is_busy or self._take_answer:
            self.action_leave()
        else:
            self.exit(return_code=INTERRUPTED)

    # Asking

    def action_ask_where(self) -> None:
        def go(text: str) -> None:
            if text:
                self._travel(prompts.journey(self.session, text))

        self._ask(prompts.GO_TO, go)

    def action_ask_breakpoint(self) -> None:
        def toggle(text: str) -> None:
            said = "No breakpoint is set, so c continues to the next block."
            if text == "clear":
                self._breakpoints.clear()
            elif text:
                stop = prompts.breakpoint_in(self.session.setup, text)
                if not self._breakpoints.pop(stop.name, None):
                    self._breakpoints[stop.name] = stop
            if self._breakpoints:
                said = f"c continues to the next of: {', '.join(self._breakpoints)}."
            self._redraw()
            self._say(said)

        self._ask(prompts.BREAK, toggle)

    def action_ask_request(self) -> None:
        def follow(text: str) -> None:
            latest = self._scene.event.request if self._scene.event else 0
            number = prompts.number_in(text, "request") if text else latest
            self._followed = request_id(self.session.setup, number, "request")
            self.action_turn_to("Why" if self._page == "Why" else "Path")

        self._ask(prompts.FOLLOW, follow)

    def action_ask_node(self) -> None:
        def choose(text: str) -> None:
            if text:
                self._fixed_node = self.session.setup.topology.node(text, "node")
                self._redraw(to_change=True)

        self._ask(prompts.NODE, choose)

    def _ask(self, prompt: prompts.Prompt, take_answer: Callable[[str], None]) -> None:
        self._take_answer = take_answer
        self._panes["label"].styles.width = len(prompt.label) + 2
        self._panes["label"].show([[Span(f"{prompt.label}:", "key")]])
        self._prompt.display = True
        self._show_foot(prose(prompt.hint, self.size.width, "quiet"))
        self.screen.set_focus(self._answer)

    def _close_prompt(self) -> None:
        self._take_answer, self._answer.value, self._prompt.display = None, "", False
        self.screen.set_focus(None)
        self._show_foot(frame.keys(self.size.width))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        take_answer = self._take_answer
        self._close_prompt()
        try:
            if take_answer:
                take_answer(event.value.strip())
        except SlotwaveError as error:
            self._say(str(error), "bad")

    # Drawing

    @property
    def _node(self) -> int:
        return acting_node(self.session) if self._fixed_node is None else self._fixed_node

    def _redraw(self, to_change: bool = False) -> None:
        if self.jobs.is_busy:
            return
        (width, height), panes, page = self.size, self._panes, self._page
        scene = self._scene = take_scene(self.session, self._node, self._by_request, height)
        is_wide = width >= _WIDE_SCREEN
        side = _WIDE_SIDE if is_wide else _NARROW_SIDE
        has_side = self._wants_side and (is_wide or page not in ("Why", "Help"))
        panes["side"].styles.width, panes["side"].display = side, has_side
        self._grids.display = panes["detail"].display = page == "Slots"
        self._text.display = page != "Slots"
        self._grids.followed = self._text.followed = panes["side"].followed = self._followed

        panes["heading"].show(frame.heading(self.session.setup, scene, width))
        is_tracking = self._fixed_node is None
        panes["tabs"].show(frame.tabs(page, scene.node.name, is_tracking, self._followed))
        panes["side"].show(partial(frame.side_panel, scene, list(self._breakpoints)))
        self._grids.set_scene(scene, to_change)
        self._show_detail()
        self._show_foot(frame.keys(width))
        self._fill_page(width - side * has_side - 2)
        if to_change and page == "Switch":
            self.call_after_refresh(self._text.reveal_change)

    def _fill_page(self, width: int) -> None:
        scene, page = self._scene, self._page
        subject = scene.event.request if self._followed is None and scene.event else self._followed
        if page == "Switch":
            self._text.show(hardware_lines(scene.node, width, scene.changed))
        elif page == "Links":
            self._text.show(frame.links_page(scene, width))
        elif page == "Help":
            self._text.show(frame.help_page(width))
        elif page == "Slots":
            return
        elif subject is None:
            self._text.show(prose("Press n for a request, or f to name one.", width))
        elif page == "Path":
            self.jobs.run(self.session.follow(subject), partial(self._show_finding, width))
        elif self._explanation and self._explanation.request.id == subject:
            self._show_finding(width, self._explanation, None)
        else:
            self.jobs.run(self.session.explain(subject), partial(self._show_finding, width))

    def _show_finding(
        self, width: int, found: Connection | Explanation | None, error: SlotwaveError | None
    ) -> None:
        self._show_foot(frame.keys(self.size.width))
        if isinstance(found, Explanation):
            self._explanation = found
            self._text.show(explanation_lines(found, width, every_path=True))
        elif found:
            self._text.show(connection_lines(found, width))
        elif error:
            self._text.show(prose(str(error), width, "bad"))
        else:
            self.action_turn_to("Slots")
            self._say("Stopped.")

    def _show_detail(self) -> None:
        self._panes["detail"].show([[Span(cell_sentence(self._scene.node, self._grids.cell))]])

    def _show_progress(self, progress: Progress) -> None:
        self._show_foot(frame.progress_lines(progress, self.size.width))

    def _say(self, message: str, role: Role = "title") -> None:
        """It stands in for the keys until the next one is pressed."""
        lines = prose(message, self.size.width, role)[:6]
        self._show_foot(
            [*lines, [Span("?", "key"), Span(" help  "), Span("q", "key"), Span(" quit")]]
        )

    def _show_foot(self, lines: list[Line]) -> None:
        self._panes["foot"].styles.height = len(lines)
        self._panes["foot"].show(lines)
