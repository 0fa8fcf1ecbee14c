"""Runs each page's examples in order, in a scratch folder.

A block with title="name" is written to that file. One after <!-- slow --> is only parsed. One
after <!-- output --> must appear, line for line, in what the block before it printed.
"""

import dataclasses
import re
import shlex
from pathlib import Path

import pytest

import emulator
from emulator.ui.cli import COMMANDS, parse

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(
    r'^(?:<!-- (slow|output) -->\n+)?```(\w*)(?: title="(.+?)")?\n(.*?)^```$',
    re.MULTILINE | re.DOTALL,
)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def commands(code):
    lines = code.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("slotwave ")]


@each_page
def test_the_examples_run(page, slotwave, capsys):
    names, printed = {"__name__": "example"}, ""
    for mark, language, title, code in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(code, "utf-8")
        elif mark == "output":
            shown = "".join(f"{line.rstrip()}\n" for line in printed.splitlines())
            assert code in shown
        elif language == "python":
            example = compile(code, page.name, "exec")
            if mark != "slow":
                exec(example, names)
                printed = capsys.readouterr().out
        elif language == "sh" and mark == "slow":
            assert all(parse(arguments).execute for arguments in commands(code))
        elif language == "sh":
            finished = [slotwave(*arguments) for arguments in commands(code)]
            assert [run.err for run in finished if run.status] == []
            printed = "".join(run.out for run in finished)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), anchor


@pytest.mark.parametrize(
    ("kind", "page"),
    [("Scenario", "scenarios.md"), ("Result", "output.md"), ("Record", "output.md")],
)
def test_every_field_is_documented(kind, page):
    text = (ROOT / "docs/reference" / page).read_text("utf-8")
    fields = dataclasses.fields(getattr(emulator, kind))
    assert [field.name for field in fields if f"`{field.name}`" not in text] == []


def test_every_command_page_and_public_name_is_documented():
    readme = PAGES[0].read_text("utf-8")
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in COMMANDS if f"slotwave {name}" not in readme] == []
    assert [page.name for page in PAGES[1:] if f"/{page.name})" not in readme] == []
    assert [name for name in emulator.__all__ if name not in manual] == []


def test_the_guide_s_algorithms_are_under_twenty_lines():
    blocks = BLOCK.findall((ROOT / "docs/guides/own-algorithms.md").read_text("utf-8"))
    lengths = [code.count("\n") for _, _, title, code in blocks if title.endswith(".py")]
    assert lengths
    assert max(lengths) < 20
