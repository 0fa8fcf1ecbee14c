"""The flags that override a scenario's settings. Each has its setting's name."""

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from emulator.errors import InputError

if TYPE_CHECKING:
    from emulator.scenario.settings import Scenario
    from emulator.scenario.setup import Setup

_SWITCH = ""

# setting: (the value's name in the help, or _SWITCH; help)
_GROUPS = {
    "network": {
        "topology": (
            "NAME_OR_FILE",
            "a bundled name, a file, or a generator such as ring:8 [usnet24]",
        ),
        "largest_component": (_SWITCH, "run on the largest part of a disconnected network"),
        "wavelengths": ("W", "wavelengths on a fibre [16]"),
        "slots": ("T", "time slots in a frame [16]"),
        "simplex": (_SWITCH, "a request takes its own direction only"),
    },
    "routing": {
        "algorithm": (
            "NAME",
            "otga, otga-literal, otga-pack, asp, wsp, swp, ksp-ff, shadow or file.py:name [otga]",
        ),
        "params": (
            "KEY=VALUE",
            "a, b or epsilon for OTGA [4, 2, 2]; k or weight for ksp-ff [5, hops]",
        ),
        "routes": ("FILE", "candidate paths for ksp-ff, as a JSON list"),
    },
    "traffic": {
        "load": ("ERLANG", "offered load [200]"),
        "arrival_rate": ("PER_SECOND", "requests a second [1]"),
        "bandwidth": ("SIZES", "slots a request: 4, 1-16, 1,4,16, or weighted as 1:3,4:1 [1-T]"),
        "holding": ("LAW", "exponential, fixed, lognormal or pareto [exponential]"),
        "holding_shape": ("NUMBER", "lognormal's sigma [1] or Pareto's alpha [2.5]"),
        "traffic": (
            "FILE",
            "weights of node pairs: a matrix, a list or a file's demands [uniform]",
        ),
        "trace": ("FILE", "replay the requests in a CSV or a log"),
        "requests": ("N", "requests counted [200000]"),
        "warmup": ("N", "requests before those, not counted [10 x load]"),
        "seed": ("S", "[1]"),
    },
    "hardware and signalling": {
        "otsi_range": ("R", "every node has delays 0 to R [T-1]"),
        "delays": ("LIST", "every node has these delays, such as 1,2,4,8"),
        "node_otsi_range": ("NODE=R", "one node's own range"),
        "node_delays": ("NODE=LIST", "one node's own delays"),
        "shared_banks": ("N", "a node's ports share N lines of each length"),
        "signalling": (_SWITCH, "set-up and teardown travel at 5 microseconds a km"),
        "switching_time": ("SECONDS", "what a node takes to set or clear its switch [0]"),
        "retries": ("N", "further attempts after losing a race [0]"),
    },
    "running": {
        "verify": (_SWITCH, "follow every stream through the nodes' own settings"),
        "engine": ("ENGINE", "emulator or fast [emulator]"),
        "log": ("FILE", "write a JSON line for each request"),
    },
    "files that read two ways": {
        "encoding": ("NAME", "a text encoding, such as cp1250"),
        "decimal": ("MARK", "the decimal mark: . or ,"),
        "topology_format": ("FORMAT", "edges or matrix"),
        "traffic_format": ("FORMAT", "list or matrix"),
    },
}
FLAGGED_SETTINGS = {key: entry for group in _GROUPS.values() for key, entry in group.items()}


def flag_for(setting: str) -> str:
    return "--param" if setting == "params" else "--" + setting.replace("_", "-")


def add_scenario_flags(parser: argparse.ArgumentParser, omit: Collection[str] = ()) -> None:
    """Add SCENARIO and a flag for each setting. Values stay text until a Scenario checks them."""
    parser.usage = "%(prog)s [SCENARIO] [options]"
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a bundled scenario, a TOML file, or a Python script that defines `scenario`",
    )
    for title, settings in _GROUPS.items():
        group = parser.add_argument_group(title)
        for setting, (value, job) in settings.items():
            if setting in omit:
                continue
            how: dict[str, Any] = {
                "metavar": value,
                "action": "append" if "=" in value else "store",
            }
            if value == _SWITCH:
                how = {"action": argparse.BooleanOptionalAction}
            group.add_argument(flag_for(setting), dest=setting, help=job, **how)


class Given(NamedTuple):
    """A scenario with the flags applied."""

    scenario: "Scenario"
    origins: dict[str, str]  # the flag or line that gave each setting, for `located`
    path: Path | None  # the scenario's file
    sweep: Any  # that file's `sweep` table, or None

    def resolve(self) -> "Setup":
        """Read and check everything, and pass on the notices."""
        from emulator.scenario.files import located
        from emulator.scenario.setup import resolve
        from emulator.ui.console import say

        with located(self.origins):
            setup = resolve(self.scenario)
        for notice in setup.notices:
            say(f"Note: {notice}")
        return setup


def given_scenario(arguments: argparse.Namespace) -> Given:
    from emulator.scenario.files import as_scenario_file, located

    path, scenario, origins, sweep = as_scenario_file(arguments.scenario, arguments.encoding)
    overrides = {}
    for setting, (shape, _) in FLAGGED_SETTINGS.items():
        value, flag = getattr(arguments, setting, None), flag_for(setting)
        if value is None:
            continue
        origins[setting] = flag
        if "=" in shape:
            value = dict(_pair(item, flag, shape) for item in value)
            origins |= {f"{setting}.{key}": f"{flag} {key}" for key in value}
        overrides[setting] = value
    with located(origins):
        return Given(scenario.replace(**overrides), origins, path, sweep)


def _pair(item: str, flag: str, shape: str) -> tuple[str, str]:
    key, equals, value = item.rpartition("=")
    if not equals:
        raise InputError(flag, f"should be {shape}, not {item!r}")
    return key.strip(), value.strip()
