"""Run a scenario over algorithms, loads and other settings, and write tables, figures and a report
to --out [results/SCENARIO]. Finished runs are kept, so the same command does only what is missing.
"""

import argparse

from emulator.ui.flags import add_scenario_flags
from emulator.ui.study_flags import add_study_flags, command_line, given_study, with_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = add_study_flags(
        parser,
        *("algorithms", "loads", "vary", "replications", "precision", "max_replications"),
        *("against", "out"),
    )
    group.add_argument("--figures", action=argparse.BooleanOptionalAction, help="draw them [yes]")
    add_scenario_flags(parser, omit=["log"])


def execute(arguments: argparse.Namespace) -> int:
    from emulator.study.report.page import Cover, title_of
    from emulator.study.report.wording import footnotes, shared_labels, summary_table
    from emulator.study.running.store import REPORT
    from emulator.study.sweep import Presentation, run_sweep
    from emulator.text import printable
    from emulator.ui.study_view import StudyProgress, print_table, print_text, report_failures

    source, design = given_study(arguments)
    design = with_folder(source, design)
    shown = Presentation(Cover(title_of(source.path), command_line(arguments)))
    with StudyProgress(arguments.quiet, design.out) as progress:
        findings = run_sweep(source, design, shown, progress)
    if shared := shared_labels(findings.samples):
        print(printable(", ".join(shared.values())), end="\n\n")
    print_table(summary_table(findings, in_full=False))
    print_text("\n".join(["", *footnotes(findings.samples)]))
    print(printable(f"Report: {design.out and design.out / REPORT}"))
    return report_failures(findings.samples)
