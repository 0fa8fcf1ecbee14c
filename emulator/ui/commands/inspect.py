"""Print one node's slot map after N requests, and why the last of them got its route or none.

Requests count in arrival order, warm-up included, as the ids in a log do. Ids start at 0, so
--after 3 shows the network once requests 0, 1 and 2 are decided.
"""

import argparse
import contextlib
import sys
import time
from typing import TYPE_CHECKING

from emulator.errors import InputError
from emulator.ui.console import output, print_json, say
from emulator.ui.flags import add_scenario_flags, given_scenario, whole
from emulator.ui.interrupts import compiling

if TYPE_CHECKING:
    from emulator.debug.session import Found, Task

FORMAT_VERSION = 1
_QUIET_SECONDS = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--after", type=whole, metavar="N", help="requests to run first, warm-up included [all]"
    )
    parser.add_argument("--node", metavar="NAME", help="the node whose map to print")
    parser.add_argument("--why", type=whole, metavar="ID", help="the request to explain [N - 1]")
    parser.add_argument(
        "--follow", type=whole, metavar="ID", help="a connection to show hop by hop"
    )
    parser.add_argument("--json", action="store_true", help="print it all as JSON")
    add_scenario_flags(parser, omit=("log", "engine"))
    parser.set_defaults(engine="emulator")


def execute(arguments: argparse.Namespace) -> int:
    from emulator.debug.breakpoints import request_id
    from emulator.debug.session import Session
    from emulator.scenario.files import located

    after, why, follow = arguments.after, arguments.why, arguments.follow
    if (arguments.node, after, why, follow) == (None,) * 4:
        raise InputError(
            "inspect", "say what to show: --after N --node NAME, --why ID or --follow ID"
        )
    given = given_scenario(arguments)
    setup = given.resolve()
    node = None if arguments.node is None else setup.topology.node(arguments.node, "--node")
    named = {"--why": why, "--follow": follow}
    ids = [request_id(setup, value, flag) for flag, value in named.items() if value is not None]
    if after is None:
        after = max(ids) + 1 if ids else setup.workload.total
    if why is None and follow is None and after > 0:
        why = after - 1

    # Standard output is for results, and a user's algorithm may print.
    with located(given.origins), contextlib.redirect_stdout(sys.stderr):
        with compiling():
            session = Session(setup)
        _patiently(session.go_after(after, "--after"))
        node_map = None if node is None else session.now.node_map(node)
        explanation = None if why is None else _patiently(session.explain(why))
        connection = None if follow is None else _patiently(session.follow(follow))

    now = session.now.totals.time
    if arguments.json:
        parts = {"node": node_map, "why": explanation, "connection": connection}
        fields = {name: part and part.to_dict() for name, part in parts.items()}
        print_json({"format_version": FORMAT_VERSION, "after": after, "time": now, **fields})
        return 0

    from emulator.debug.connection import connection_lines
    from emulator.debug.explain.wording import explanation_lines
    from emulator.node_map.text import node_lines
    from emulator.scenario.headline import headline
    from emulator.spans import prose, seconds
    from emulator.text import counted
    from emulator.ui.debugger.styles import styled

    console = output()
    width, warmup = console.width, min(after, setup.workload.warmup)
    moment = f"After {counted(after, 'request')}" + f" ({warmup:,} of warm-up)" * bool(warmup)
    lines = prose(headline(setup), width) + prose(f"{moment}, at {seconds(now)}", width)
    lines += [[], *node_lines(node_map, width)] if node_map else []
    lines += [[], *explanation_lines(explanation, width)] if explanation else []
    lines += [[], *connection_lines(connection, width)] if connection else []
    for line in lines:
        text = styled(line)
        text.rstrip()
        console.print(text, soft_wrap=True)
    return 0


def _patiently(task: "Task[Found]") -> "Found":
    """Finish a task, with a line of progress now and then if it is long."""
    started = time.perf_counter()
    due = started + _QUIET_SECONDS
    while True:
        try:
            progress = next(task)
        except StopIteration as stop:
            found: Found = stop.value
            return found
        if (now := time.perf_counter()) > due:
            say(f"{progress.share:4.0%}  {progress.requests:,} requests")
            due = now + max(_QUIET_SECONDS, (now - started) / 5)
