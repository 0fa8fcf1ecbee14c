"""What stands around the pages: the heading, the tabs, the side panel and the keys."""

from collections.abc import Sequence

from emulator.debug.task import Progress
from emulator.scenario.setup import Setup
from emulator.spans import Line, Role, Row, Span, joined, prose, seconds, table, width_of
from emulator.text import counted, printable
from emulator.ui.debugger.prompts import Prompt
from emulator.ui.debugger.scene import Scene

PAGES = ("Slots", "Switch", "Path", "Why", "Links")

_KEYS = (
    ("s", "step"),
    ("n", "next request"),
    ("c", "continue"),
    ("S N C", "backwards"),
    ("g", "go to"),
    ("b", "breakpoint"),
    ("w", "why"),
    ("f", "follow"),
    ("[ ]", "node"),
    ("arrows tab", "move"),
    ("1-5", "page"),
    ("?", "help"),
    ("q", "quit"),
)
_HELP = {
    "Moving (a capital goes backwards)": (
        ("s S", "one event; also space and backspace"),
        ("n N", "to the next acceptance or block"),
        ("c C", "to a breakpoint; if none is set, to a block, failure or drop"),
        ("g", "to a request's id, a time (t 2.5), an event (e 40), start or end"),
        ("b", "set a breakpoint, or remove it by giving it again"),
        ("esc", "stop a long move"),
    ),
    "Looking": (
        ("1-5", "slots, switch and delay lines, path, why, all link loads"),
        ("[ ] o", "previous node, next node, a node by name"),
        ("a", "show whichever node acts"),
        ("arrows", "move the cursor, or scroll; also page up and down"),
        ("tab", "next grid; shift+tab for the previous"),
        ("f enter", "follow a request by id, or the one under the cursor; esc stops"),
        ("w", "why, for the followed request or else the latest event's"),
        ("e", "hide or show the events and link loads"),
    ),
    "In the grids": (
        ("7 K m", "a connection's mark, which is unique on its wavelength"),
        ("· - / ×", "free, unlit, down, just freed; the last step's changes are inverted"),
    ),
}
_LONGEST_MESSAGE = 6  # lines
_BAD_NEWS = ("block", "refuse", "fail", "cut", "drop")


def heading(setup: Setup, scene: Scene, width: int) -> list[Line]:
    arrived = f"{scene.arrived:,} {'in warm-up' if scene.is_warm_up else 'arrived'}"
    facts = f"{seconds(scene.time)}  {arrived}, {scene.active:,} active, {scene.blocked:,} blocked"
    facts += f", {scene.dropped:,} dropped" * bool(scene.dropped)
    name = printable(f"{setup.routing.name} on {setup.topology.name}")
    room = max(8, width - len(facts) - 2)
    top = [Span(name if len(name) <= room else name[: room - 1] + "…", "title")]
    top += [Span(" " * max(2, width - width_of(top) - len(facts))), Span(facts)]
    if scene.event is None:
        return [top, [Span("Nothing has happened yet. Press n for a request, or s for one event.")]]
    is_bad = scene.event.kind in _BAD_NEWS
    return [top, [Span("▶ ", "key"), Span(scene.event.text, "bad" if is_bad else "title")]]


def tab_labels() -> list[str]:
    return [f" {number} {name} " for number, name in enumerate(PAGES, start=1)]


def tabs(page: str, scene: Scene, is_tracking: bool, followed: int | None) -> list[Line]:
    line = [
        Span(label, "selected" if name == page else "quiet")
        for name, label in zip(PAGES, tab_labels(), strict=True)
    ]
    line += [Span("  "), Span(printable(f"Node {scene.node.name}"), "title")]
    line.append(Span(" (auto)" * is_tracking, "quiet"))
    if scene.down:
        line += [Span("  "), Span(f"{counted(len(scene.down) // 2, 'link')} down", "bad")]
    if followed is not None:
        line += [Span("  following "), Span(f"#{followed}", "mark", followed)]
    return [line]


def side_panel(scene: Scene, breakpoints: Sequence[str], width: int, height: int) -> list[Line]:
    stops: list[Line] = []
    if breakpoints:
        stops = [[Span("Breakpoints", "title")], *prose(", ".join(breakpoints), width)[:3]]
    # The node's own links come first, then those that are down, and then the busiest.
    own = [link for link in scene.loads if scene.node.name in link]
    others = sorted(set(scene.loads) - set(own), key=lambda link: (*_rank(scene, link), link))
    links = (own + others)[: max(1, (height - len(stops)) // 2 - 1)]
    loads = [[Span("Link loads", "title")], *_load_rows(scene, links, width)]
    room = max(1, height - len(stops) - len(loads) - 1)
    events = [_event_row(scene, at) for at in range(len(scene.events))[-room:]]
    return [[Span("Events", "title")], *events, *[[]] * (room - len(events)), *loads, *stops]


def links_page(scene: Scene, width: int) -> list[Line]:
    links = sorted(scene.loads, key=lambda link: _rank(scene, link))
    title = Span("Lit slots in use, busiest first", "title")
    return [[title], *_load_rows(scene, links, min(width, 72))]


def help_page(width: int) -> list[Line]:
    lines: list[Line] = []
    for title, entries in _HELP.items():
        lines.append([Span(title, "title")])
        for key, action in entries:
            for number, line in enumerate(prose(action, width - 10)):
                lines.append([Span(f" {'' if number else key:<9}", "key"), *line])
    return lines


def keys(width: int) -> list[Line]:
    lines: list[Line] = [[]]
    for key, action in _KEYS:
        entry = [Span(key, "key"), Span(f" {action}")]
        if width_of(lines[-1] + entry) > width:
            lines.append([])
        lines[-1] += [*entry, Span("  ")]
    return [line[:-1] for line in lines]


def prompt_lines(prompt: Prompt, answer: str, width: int) -> list[Line]:
    room = max(1, width - len(prompt.label) - 3)
    typed = [Span(printable(answer)[-room:]), Span(" ", "changed")]
    return [[Span(f"{prompt.label}: ", "key"), *typed], *prose(prompt.hint, width, "quiet")]


def message_lines(message: str, role: Role, width: int) -> list[Line]:
    """A message stands in for the keys until the next one is pressed."""
    lines = prose(message, width, role)[:_LONGEST_MESSAGE]
    return [*lines, keys(width)[-1]]


def progress_lines(progress: Progress, width: int) -> list[Line]:
    line = [Span(f"{counted(progress.requests, 'request')} run")]
    if progress.share:
        bar = Span(_bar(progress.share, max(10, width - 32)), "key")
        line[:0] = [bar, Span(f" {progress.share:4.0%}  ")]
    return [line, [Span("esc", "key"), Span(" stop")]]


def _event_row(scene: Scene, at: int) -> Line:
    event = scene.events[at]
    pointer = Span("▶" if event is scene.event else " ", "key")
    role: Role = "bad" if event.kind in _BAD_NEWS else "plain"
    if event.request is None:
        return [
            pointer,
            Span(printable(f"{event.kind} {', '.join(map(joined, event.links))}"), role),
        ]
    words = event.reason or event.kind
    if event.node is not None:
        words += printable(f" at {event.node}")
    return [
        pointer,
        Span(f"#{event.request}", "mark", event.request),
        Span(" " + "block " * bool(event.reason) + words, role),
    ]


def _rank(scene: Scene, link: tuple[str, str]) -> tuple[bool, float]:
    return link not in scene.down, -scene.loads[link]


def _load_rows(scene: Scene, links: Sequence[tuple[str, str]], width: int) -> list[Line]:
    names = [printable("–".join(link)) for link in links]
    longest = max(width_of([Span(name)]) for name in names)
    rows: list[Row] = [
        [
            Span(name, "plain" if scene.node.name in link else "quiet"),
            f"{scene.loads[link]:4.0%}",
            Span("down", "bad")
            if link in scene.down
            else Span(_bar(scene.loads[link], max(0, width - longest - 8)), "key"),
        ]
        for link, name in zip(links, names, strict=True)
    ]
    return table(["", "", ""], rows)[1:]


def _bar(share: float, width: int) -> str:
    full, half = divmod(round(share * width * 2), 2)
    return ("━" * full + "╸" * half).ljust(width)
