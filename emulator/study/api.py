"""Studies from Python."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emulator.errors import InputError
from emulator.scenario.files import as_scenario_file
from emulator.scenario.settings import Scenario
from emulator.study.capacity import find_capacities
from emulator.study.plan.axes import names_in
from emulator.study.plan.design import OPTIONS, Design, Source, read_design
from emulator.study.report.page import Cover, title_of
from emulator.study.running.runner import Sample, Watcher
from emulator.study.sweep import Presentation, run_sweep, tables_of


@dataclass(frozen=True, kw_only=True)
class Study:
    """What a sweep found. Each field has the rows of the CSV file of that name."""

    results: list[dict[str, Any]]
    summary: list[dict[str, Any]]
    differences: list[dict[str, Any]]
    by_size: list[dict[str, Any]]
    by_distance: list[dict[str, Any]]
    failures: list[dict[str, Any]]


def sweep(scenario: Scenario | str | Path | None = None, /, **options: Any) -> Study:
    """Run a scenario, or the one in a file, over `algorithms`, `loads`, `vary` and `cases`.

    The keywords are those of a `[sweep]` table (see docs/guides/studies.md), and any setting of a
    Scenario. Nothing is written unless there is an `out`.
    """
    source, design = _read(scenario, options, refused=("target",))
    arguments = [_code(scenario)] * (scenario is not None)
    arguments += [f"{key}={_code(value)}" for key, value in options.items()]
    cover = Cover(title_of(source.path), f"emulator.sweep({', '.join(arguments)})")
    findings = run_sweep(source, design, Presentation(cover), Watcher())
    _warn_of_failures(findings.samples)
    return Study(**tables_of(findings))


def capacity(
    scenario: Scenario | str | Path | None = None, /, **options: Any
) -> list[dict[str, Any]]:
    """The load that each algorithm carries at a `target` bandwidth blocking ratio, a row each.

    The other keywords are those of `sweep`.
    """
    source, design = _read(scenario, options, refused=("loads", "against", "figures"))
    samples, rows = find_capacities(source, design, Watcher())
    _warn_of_failures(samples)
    return rows


def _read(given: Any, options: dict[str, Any], refused: tuple[str, ...]) -> tuple[Source, Design]:
    for key in options.keys() & refused:
        raise InputError(key, "this kind of study has no such option")
    path, scenario, origins, table = as_scenario_file(given, options.get("encoding"))
    settings = {key: value for key, value in options.items() if key not in OPTIONS}
    overridden = list(names_in(settings))
    origins |= {name: name for name in overridden}
    source = Source(scenario.replace(**settings), origins, overridden, path, table)
    return source, read_design(source, {key: options.get(key) for key in OPTIONS})


def _code(value: object) -> str:
    """Roughly what the caller wrote."""
    if isinstance(value, Scenario):
        usual = vars(Scenario())
        changed = [(k, _code(v)) for k, v in vars(value).items() if k in usual]
        own = [f"{key}={text}" for key, text in changed if text != _code(usual[key])]
        return f"emulator.Scenario({', '.join(own)})"
    if isinstance(value, list):
        return f"[{', '.join(map(_code, value))}]"
    return getattr(value, "__name__", None) or repr(
        str(value) if isinstance(value, Path) else value
    )


def _warn_of_failures(samples: list[Sample]) -> None:
    for sample in samples:
        for cause in dict.fromkeys(sample.failures.values()):
            warnings.warn(f"A run of {sample.point} failed: {cause}", stacklevel=3)
