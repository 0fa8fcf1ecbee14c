"""The debugger's keys, and what each of them does."""

import gc
import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate

from textual import events
from textual.app import App, ComposeResult

from emulator.debug.breakpoints import any_of, on_trouble, request_id
from emulator.debug.connection import Connection, connection_lines
from emulator.debug.explain.explanation import Explanation
from emulator.debug.explain.wording import explanation_lines
from emulator.debug.session import Session
from emulator.debug.task import Progress, Task
from emulator.errors import SlotwaveError
from emulator.node_map.text import hardware_lines
from emulator.spans import Role, prose
from emulator.ui.debugger import margins, prompts
from emulator.ui.debugger.layout import Layout, ViewOptions
from emulator.ui.debugger.prompts import OpenPrompt
from emulator.ui.debugger.scene import acting_node, take_scene
from emulator.ui.debugger.tasks import TaskRunner, heeding_ctrl_c
from emulator.ui.interrupts import INTERRUPTED

_ROWS_AROUND_A_PAGE = 8


class DebuggerApp(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    TITLE = "slotwave debug"
    CSS = "Screen { background: ansi_default; color: ansi_default; overflow: hidden; }"

    def __init__(
        self, session: Session, node: int | None = None, first_move: Task[bool] | None = None
    ) -> None:
        """With no `node`, it shows whichever one acts."""
        super().__init__(ansi_color=True)
        self.session = session
        self.tasks = TaskRunner(self, self._show_progress)
        self.driver_class = heeding_ctrl_c(self.driver_class, lambda: self.tasks.is_stuck)
        self._first_move = first_move
        self._options = ViewOptions(node)
        self._layout = Layout(session.setup)
        self._page_before_help = self._options.page
        self._by_request = False
        self._explanation: Explanation | None = None
        self._open_prompt: OpenPrompt | None = None
        self._actions = {
            key: action for keys, action in self._keys().items() for key in keys.split()
        }

    def _keys(self) -> dict[str, Callable[[], None]]:
        return {
            "s space": partial(self._step, 1),
            "S backspace": partial(self._step, -1),
            "n": partial(self._step_request, backwards=False),
            "N": partial(self._step_request, backwards=True),
            "c": partial(self._run_on, backwards=False),
            "C": partial(self._run_on, backwards=True),
            "g": partial(self._ask, prompts.GO_TO, self._go),
            "b": partial(self._ask, prompts.BREAK, self._toggle_breakpoint),
            "f": partial(self._ask, prompts.FOLLOW, self._follow),
            "o": partial(self._ask, prompts.NODE, self._open_node),
            "enter": self._follow_cursor,
            "left_square_bracket": partial(self._shift_node, -1),
            "right_square_bracket": partial(self._shift_node, 1),
            "a": self._toggle_tracking,
            "e": self._toggle_side,
            "w": partial(self._turn_to, "Why"),
            "question_mark h f1": partial(self._turn_to, "Help"),
            **{
                str(n): partial(self._turn_to, page)
                for n, page in enumerate(margins.PAGES, start=1)
            },
            "left": partial(self._move, -1, 0),
            "right": partial(self._move, 1, 0),
            "up": partial(self._move, 0, -1),
            "down": partial(self._move, 0, 1),
            "pageup": partial(self._leaf, -1),
            "pagedown": partial(self._leaf, 1),
            "tab": partial(self._shift_grid, 1),
            "shift+tab": partial(self._shift_grid, -1),
            "escape": self._leave,
            "q ctrl+q": self.exit,
            "ctrl+c": partial(self.exit, return_code=INTERRUPTED),
        }

    def compose(self) -> ComposeResult:
        yield self._layout

    def on_mount(self) -> None:
        self._redraw()
        if self._first_move:
            self._travel(self._first_move)

    def on_resize(self) -> None:
        self.call_after_refresh(self._redraw)

    def on_key(self, event: events.Key) -> None:
        # Every key comes here, in order. Keys typed ahead would outrun an Input's focus.
        if self.tasks.is_busy:
            if event.key in ("escape", "ctrl+c"):
                self.tasks.stop()
            elif event.key in ("q", "ctrl+q"):
                self.exit()
        elif self._open_prompt:
            self._answer(self._open_prompt, event)
        elif action := self._actions.get(event.key):
            self._show_foot()
            action()

    def on_paste(self, event: events.Paste) -> None:
        if self._open_prompt:
            self._open_prompt.answer += event.text.strip()
            self._show_foot()

    def on_click(self, event: events.Click) -> None:
        if event.widget is self._layout.tabs and not self.tasks.is_busy:
            ends = accumulate(map(len, margins.tab_labels()))
            pages = [page for page, end in zip(margins.PAGES, ends, strict=True) if event.x < end]
            if pages:
                self._turn_to(pages[0])

    # Moving

    def _step(self, events: int) -> None:
        if self.session.position + events < 0:
            self._say("This is the start of the run.")
        else:
            self._travel(self.session.go_to_event(self.session.position + events))

    def _step_request(self, backwards: bool) -> None:
        self._travel(self.session.step_request(backwards), by_request=True)

    def _run_on(self, backwards: bool) -> None:
        stops = list(self._options.breakpoints.values())
        run = self.session.run_back_until if backwards else self.session.run_until
        missed = f"No {'breakpoint' if stops else self._trouble} on the way. "
        self._travel(run(any_of(stops or on_trouble(self.session.setup))), missed=missed)

    def _go(self, text: str) -> None:
        if text:
            self._travel(prompts.move_named(self.session, text))

    def _toggle_breakpoint(self, text: str) -> None:
        stops = self._options.breakpoints
        if text == "clear":
            stops.clear()
        elif text:
            stop = prompts.breakpoint_in(self.session.setup, text)
            if not stops.pop(stop.name, None):
                stops[stop.name] = stop
        self._redraw()
        if stops:
            self._say(f"c continues to the next of: {', '.join(stops)}.")
        else:
            self._say(f"No breakpoint is set, so c continues to the next {self._trouble}.")

    @property
    def _trouble(self) -> str:
        return "block, failure or drop" if self.session.setup.can_fail else "block"

    def _travel(self, task: Task[bool], by_request: bool = False, missed: str = "") -> None:
        def arrive(is_found: bool | None, error: SlotwaveError | None) -> None:
            self._by_request = by_request
            self._redraw(to_change=True)
            if error:
                self._say(str(error), "bad")
            elif is_found is None:
                self._say("Stopped.")
            elif not is_found:
                edge = "end" if self.session.position else "start"
                self._say(f"{missed}This is the {edge} of the run.")

        self.tasks.run(task, arrive)

    # Looking

    @property
    def _node(self) -> int:
        return acting_node(self.session) if self._options.node is None else self._options.node

    def _turn_to(self, page: str) -> None:
        if page == "Help" == self._options.page:
            page = self._page_before_help
        self._page_before_help, self._options.page = self._options.page, page
        self._layout.page.rewind()
        self._redraw(to_change=page == "Switch")

    def _shift_node(self, by: int) -> None:
        self._stay_at((self._node + by) % len(self.session.setup.topology.nodes))

    def _open_node(self, text: str) -> None:
        if text:
            self._stay_at(self.session.setup.topology.node(text, "node"))

    def _toggle_tracking(self) -> None:
        self._stay_at(self._node if self._options.node is None else None)

    def _stay_at(self, node: int | None) -> None:
        self._options.node = node
        self._redraw(to_change=True)

    def _toggle_side(self) -> None:
        self._options.wants_side = not self._options.wants_side
        self._redraw()

    def _move(self, right: int, down: int) -> None:
        layout = self._layout
        (layout.grids if self._options.page == "Slots" else layout.page).move(right, down)
        layout.describe_cursor()

    def _leaf(self, pages: int) -> None:
        self._move(0, pages * max(1, self.size.height - _ROWS_AROUND_A_PAGE))

    def _shift_grid(self, by: int) -> None:
        self._layout.grids.move_by_grids(by)
        self._layout.describe_cursor()

    def _follow(self, text: str) -> None:
        number = prompts.number_in(text, "request") if text else self._scene.request or 0
        self._options.followed = request_id(self.session.setup, number, "request")
        self._turn_to("Why" if self._options.page == "Why" else "Path")

    def _follow_cursor(self) -> None:
        if self._options.page == "Slots" and self._layout.grids.holder is not None:
            self._options.followed = self._layout.grids.holder
            self._turn_to("Path")

    def _leave(self) -> None:
        options = self._options
        if options.page == "Help":
            options.page = self._page_before_help
        elif options.followed is not None:
            options.followed = None
        else:
            options.page = "Slots"
        self._redraw()

    # Asking

    def _ask(self, prompt: prompts.Prompt, take_answer: Callable[[str], None]) -> None:
        self._open_prompt = OpenPrompt(prompt, take_answer)
        self._show_foot()

    def _answer(self, open_prompt: OpenPrompt, event: events.Key) -> None:
        if event.key in ("enter", "escape", "ctrl+c"):
            self._open_prompt = None
        else:
            open_prompt.edit(event.key, event.character)
        self._show_foot()
        if event.key == "enter":
            try:
                open_prompt.take_answer(open_prompt.answer.strip())
            except SlotwaveError as error:
                self._say(str(error), "bad")

    # Drawing

    def _redraw(self, to_change: bool = False) -> None:
        if self.tasks.is_busy:
            return
        self._scene = take_scene(self.session, self._node, self._by_request, self.size.height)
        self._layout.draw(self._scene, self._options, to_change)
        self._show_foot()
        if self._options.page != "Slots":
            self._fill_page()
        if to_change and self._options.page == "Switch":
            self.call_after_refresh(self._layout.page.reveal_change)
        # A little garbage after each redraw, or one key in thirty would wait for a lot.
        self.call_after_refresh(gc.collect, 1)

    def _fill_page(self) -> None:
        scene, page, subject = self._scene, self._options.page, self._options.followed
        show, width = self._layout.page.show, self._layout.page_width
        subject = scene.request if subject is None else subject
        if page == "Switch":
            show(hardware_lines(scene.node, width, scene.changed))
        elif page == "Links":
            show(margins.links_page(scene, width))
        elif page == "Help":
            show(margins.help_page(width))
        elif subject is None:
            show(prose("Press n for a request, or f to name one.", width))
        elif page == "Path":
            self.tasks.run(self.session.follow(subject), self._show_finding)
        elif (
            (why := self._explanation)
            and why.request.id == subject
            and scene.time <= (why.followed_until or math.inf)
        ):
            self._show_finding(why, None)
        else:
            self._layout.page.rewind()
            self.tasks.run(self.session.explain(subject), self._show_finding)

    def _show_finding(
        self, found: Connection | Explanation | None, error: SlotwaveError | None
    ) -> None:
        show, width = self._layout.page.show, self._layout.page_width
        self._show_foot()
        if isinstance(found, Explanation):
            self._explanation = found
            show(explanation_lines(found, width, every_path=True))
        elif found:
            show(connection_lines(found, width))
        elif error:
            show(prose(str(error), width, "bad"))
        else:
            self._turn_to("Slots")
            self._say("Stopped.")

    def _show_progress(self, progress: Progress) -> None:
        self._layout.show_foot(margins.progress_lines(progress, self.size.width))

    def _say(self, message: str, role: Role = "title") -> None:
        self._layout.show_foot(margins.message_lines(message, role, self.size.width))

    def _show_foot(self) -> None:
        if open_prompt := self._open_prompt:
            lines = margins.prompt_lines(open_prompt.prompt, open_prompt.answer, self.size.width)
        else:
            lines = margins.keys(self.size.width)
        self._layout.show_foot(lines)
