"""Imports point one way, as docs/architecture.md says."""

import subprocess
import sys

import pytest
from helpers import ROOT

from blochpulse.pipeline.jobs import sources

PACKAGE = ROOT / "src" / "blochpulse"


def used_by(*paths):
    return {path.relative_to(PACKAGE).parts[0] for path in sources(*paths)}


def test_theory_knows_nothing_of_the_rest():
    assert used_by(*(PACKAGE / "theory").glob("*.py")) == {"theory"}


@pytest.mark.parametrize("module", ["bloch.py", "rival.py", "bound.py", "ledger/motion.py"])
def test_the_independent_checks_import_nothing_of_ours(module):
    assert sources(PACKAGE / "audit" / module) == [PACKAGE / "audit" / module]


def test_the_command_starts_with_numpy_alone():
    code = "import sys, blochpulse.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "numpy" in loaded
    assert not loaded & {
        "scipy",
        "matplotlib",
        "pandas",
        "snakemake",
        "casadi",
        "sympy",
        "pypulseq",
    }


def test_the_architecture_page_names_every_module():
    page = (ROOT / "docs" / "architecture.md").read_text()
    modules = {path.stem for path in PACKAGE.rglob("*.py") if not path.name.startswith("__")}
    assert {name for name in modules if f"`{name}`" not in page} == set()
