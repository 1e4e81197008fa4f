"""Every command and Python example in the docs runs, and prints what the page says."""

import doctest
import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


NUMBER = r"-?\d+(?:\.\d+)?"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def sizes(text):
    return [abs(float(number)) for number in re.findall(NUMBER, text)]


def in_a_shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"env": os.environ | {"PATH": path}, "capture_output": True, "encoding": "utf-8"}
    done = subprocess.run(command, shell=True, **options)
    return done.returncode, done.stdout, done.stderr


def run_as_shown(command, shown, run):
    """The command itself is run in this process, which is quicker, unless it needs a shell."""
    program, _, arguments = command.partition(" ")
    plain = program == "blochpulse" and ">" not in arguments
    exited, output, errors = run(arguments) if plain else in_a_shell(command)
    status = 2 if shown.startswith("blochpulse:") else int("MISSED" in shown)
    assert exited == status, errors
    printed = errors if status == 2 else output
    if shown.startswith("...\n"):  # the page leaves out the first lines
        shown = shown.removeprefix("...\n")
        printed = "".join(printed.splitlines(keepends=True)[-shown.count("\n") :])
    if shown and command.split()[1] in ("check", "optimise"):
        # The processor decides a search's last digits, and which of two mirrored spins is worst.
        assert re.sub(NUMBER, "", printed) == re.sub(NUMBER, "", shown)
        assert sizes(printed) == pytest.approx(sizes(shown), rel=1e-3)
    elif shown:
        assert output + errors == shown


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:console|pycon)")], ids=lambda p: p.name
)
def test_examples(page, run):
    for block in blocks(page, "yaml"):
        Path(block.split()[1]).write_text(block)  # its first line names it
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            run_as_shown(command, shown, run)
    for block in blocks(page, "pycon"):
        example = doctest.DocTestParser().get_doctest(block, {}, "page", None, 0)
        assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("module", ["lab.exact.solve", "lab.exact.design", "lab.check.check"])
def test_docstrings(module):
    failed, attempted = doctest.testmod(import_module(f"blochpulse.{module}"))
    assert attempted > failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [
                heading.lower().replace(" ", "-").replace(".", "") for heading in headings
            ]
