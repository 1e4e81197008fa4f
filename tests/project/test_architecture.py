"""Imports point one way, as docs/architecture.md says."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

from blochpulse.pipeline.code import imports, sources

PACKAGE = ROOT / "src" / "blochpulse"
FLOORS = {"theory": 0, "spins": 1, "search": 2, "text": 2, "pulses": 3, "lab": 4, "audit": 5}
FLOORS |= {"figures": 6, "batch": 6, "pipeline": 7, "cli": 8}
MODULES = sorted(PACKAGE.glob("*/**/*.py"))


def part(path):
    return path.relative_to(PACKAGE).parts[0]


def is_around(package, module):
    return package.name == "__init__.py" and package.parent in module.parents


def test_each_floor_uses_only_those_before_it():
    upwards = [
        (module, used)
        for module in MODULES
        for used in imports(module)
        if part(used) != part(module) and FLOORS[part(used)] >= FLOORS[part(module)]
    ]
    assert upwards == []


def test_there_is_no_cycle():
    """Taking a module out of its own package is no use of that package."""
    uses = {m: {x for x in imports(m) if not is_around(x, m)} for m in MODULES}
    assert set(TopologicalSorter(uses).static_order()) == set(MODULES)


@pytest.mark.parametrize("module", ["bloch.py", "rival.py", "bound.py", "ledger/motion.py"])
def test_the_independent_checks_import_nothing_that_they_check(module):
    assert {path.name for path in sources(PACKAGE / "audit" / module)[1:]} <= {"precession.py"}


def test_the_audit_does_not_use_the_products_simulator():
    assert "spins" not in map(part, sources(*(PACKAGE / "audit").rglob("*.py")))


def test_solving_loads_numpy_alone():
    command = "['solve', '--m', '2', '--r', '0.3', '--theta', 'pi']"
    code = f"import sys, blochpulse.cli; blochpulse.cli.main({command}); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = "scipy numba llvmlite matplotlib openpyxl snakemake pydantic casadi sympy pypulseq yaml"
    assert loaded & {"numpy", *heavy.split()} == {"numpy"}


def test_every_module_explains_itself():
    assert [path for path in MODULES if not ast.get_docstring(ast.parse(path.read_bytes()))] == []
