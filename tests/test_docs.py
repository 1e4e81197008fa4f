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


def run_as_shown(command, shown):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, capture_output=True)
    status = 2 if shown.startswith("blochpulse:") else int("MISSED" in shown)
    assert run.returncode == status, run.stderr
    printed = (run.stderr if status == 2 else run.stdout).decode()
    if shown.startswith("...\n"):  # the page leaves out the first lines
        shown = shown.removeprefix("...\n")
        printed = "".join(printed.splitlines(keepends=True)[-shown.count("\n") :])
    if shown and command.split()[1] in ("check", "optimise"):
        # The processor decides a search's last digits, and which of two mirrored spins is worst.
        assert re.sub(NUMBER, "", printed) == re.sub(NUMBER, "", shown)
        assert sizes(printed) == pytest.approx(sizes(shown), rel=1e-3)
    elif shown:
        assert (run.stdout + run.stderr).decode() == shown


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:console|pycon)")], ids=lambda p: p.name
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(page, "yaml"):
        Path(block.split()[1]).write_text(block)  # its first line names it
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            run_as_shown(command, shown)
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
