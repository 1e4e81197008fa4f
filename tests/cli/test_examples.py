"""The problem files to start from, the command that prints them, and their page."""

import re

import pytest
from helpers import PROBLEMS, ROOT

from blochpulse.lab.problem.problem import Problem

FILES = sorted(PROBLEMS.glob("*.yaml"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_an_example_is_printed_whole_and_says_whom_it_serves_and_what_to_change(path, run):
    status, printed, _ = run(f"example {path.stem}")
    assert (status, printed) == (0, path.read_text("ascii"))
    assert re.match(r"# .*\.\n# For .*\.\n# Change ", printed)
    assert Problem.read(path).has_goals


def test_the_command_lists_them_all_and_mends_a_slip(run):
    parts = run("example")[1].split("\n\n")[:2]
    to_play, apart = ([line.split()[0] for line in part.splitlines()[1:]] for part in parts)
    assert sorted(to_play + apart) == [path.stem for path in FILES]
    for problem in (Problem.read(PROBLEMS / f"{name}.yaml") for name in to_play):
        reach_m = max(species.most.position for species in problem.species)
        assert reach_m in (0, 0.25)
        assert problem.has_real_gradient or problem.gradient_hz_per_m or not reach_m
    assert run("example Slice-90.yaml") == run("example slice_90")
    status, printed, error = run("example slice90")
    assert (status, printed) == (2, "")
    assert "Did you mean 'slice_90'" in error


def test_the_page_shows_every_example_and_no_other():
    """If not, run `make gallery`."""
    page, names = (ROOT / "docs" / "examples.md").read_text(), [path.stem for path in FILES]
    row = r"^\| \[`(\w+)`\].*\(examples/\1\.png\) \| \d.* \| \d.* \| \d.* \|$"
    assert sorted(re.findall(row, page, re.MULTILINE)) == names
    assert sorted(path.stem for path in (ROOT / "docs" / "examples").iterdir()) == names
    for script in PROBLEMS.glob("*.py"):
        assert f"(../examples/{script.name})" in page
