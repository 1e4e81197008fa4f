"""Runs that are killed, crowded, or started twice."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest
from helpers import ROOT
from runs import TINY, branch, checkout, edit, finish, forget, reproduce, start

from blochpulse.pipeline.notebook import NotebookError, execute

# A package that builds with no download, and hangs while a file called `hang` is there.
TINY_PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
TINY_BACKEND = """
import pathlib, time, zipfile

def build_editable(folder, config_settings=None, metadata_directory=None):
    pathlib.Path("building").touch()
    while pathlib.Path("hang").exists():
        time.sleep(0.1)
    with zipfile.ZipFile(f"{folder}/tiny-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("tiny.py", "")
        about = "Metadata-Version: 2.1\\nName: tiny\\nVersion: 1"
        wheel.writestr("tiny-1.dist-info/METADATA", about)
        wheel.writestr("tiny-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true")
        wheel.writestr("tiny-1.dist-info/RECORD", "")
    return "tiny-1-py3-none-any.whl"
"""


@pytest.fixture
def sockets():
    """A temporary folder whose path is short enough for the kernels to use."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, "it ended before it could be interrupted"
        time.sleep(0.02)


def processes_in(folder):
    return [p for p in psutil.process_iter(["cwd"]) if p.info["cwd"] == str(folder.resolve())]


@pytest.mark.long
def test_killed_runs_resume_to_the_same_checksums(tiny_run, tmp_path, sockets):
    clean, killed = tiny_run, branch(tiny_run, tmp_path)
    moments = ["logs/equations.log", "data/cases/a.json", "logs/atlas.log", "SHA256SUMS"]
    forget(killed, *moments, "data/equations.json", "data/atlas/*", "figures/atlas.*")
    for n, moment in enumerate(moments):
        run = start(killed, "blochpulse", "reproduce", ".", "--cores", 1, TMPDIR=str(sockets))
        wait_for((killed / "results" / moment).exists, run)
        if n == 0:
            run_beside = reproduce(killed, status=1)
            assert "Another run is already in progress" in run_beside
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
        run.stdout.close()
    assert "Verdict: REPRODUCED" in reproduce(killed)
    sums = [(folder / "results" / "SHA256SUMS").read_text() for folder in (clean, killed)]
    assert sums[0] == sums[1]
    assert not list((killed / "results").rglob(".partial*"))
    assert not processes_in(killed)  # a kernel goes when its parent does


@pytest.mark.long
def test_sixteen_kernels_at_once_leave_nothing_behind(tmp_path, sockets):
    """The notebook is cut short: it is in starting and stopping that kernels could collide."""
    lines = [f"  - {{name: c{n}, m: {2 + n}, r: 0.55, theta: pi/2}}" for n in range(16)]
    folder = checkout(tmp_path, "\n".join(["cases:", *lines]))
    source = folder / "workflow" / "notebooks" / "case.py"
    opening = source.read_text().partition("import blochpulse")[0]
    source.write_text(f"{opening}print('m is', m)\nopen(record, 'w').close()\n")
    notebooks = [f"results/notebooks/c{n}.ipynb" for n in range(len(lines))]
    finish(start(folder, "snakemake", *notebooks, "--cores", 16, TMPDIR=str(sockets)))
    for n, notebook in enumerate(notebooks):
        assert f"m is {2.0 + n}\\n" in (folder / notebook).read_text()
    assert not processes_in(folder)
    assert not list(sockets.iterdir())


def test_a_failing_notebook_names_its_case_and_its_log(tmp_path, sockets):
    edit(
        checkout(tmp_path, TINY) / "workflow" / "notebooks" / "case.py", "print(solution)", "1 / 0"
    )
    output = reproduce(tmp_path, "results/notebooks/a.ipynb", status=1, TMPDIR=str(sockets))
    assert "case 'a' failed: ZeroDivisionError" in output
    assert "Its log is results/logs/cases/a.log" in output
    assert "Verdict" not in output
    for kept in ("a.log", "a.ipynb"):
        assert "ZeroDivisionError" in (tmp_path / "results" / "logs" / "cases" / kept).read_text()
    assert not list(sockets.iterdir())


def test_a_misspelt_parameter_is_an_error(tmp_path):
    with pytest.raises(NotebookError, match="thetta"):
        execute(ROOT / "workflow/notebooks/case.py", tmp_path / "a", {"thetta": 1}, tmp_path / "b")


@pytest.mark.long
def test_an_interrupted_install_is_repaired_by_the_next_make_whatever_pip_is_told(tmp_path):
    shutil.copytree(ROOT / "tools", tmp_path / "tools")
    shutil.copy(ROOT / "Makefile", tmp_path)
    (tmp_path / "src").mkdir()
    files = {"pyproject.toml": TINY_PROJECT, "backend.py": TINY_BACKEND, "requirements.lock": "pip"}
    for name, content in (files | {"hang": ""}).items():
        (tmp_path / name).write_text(content)
    make = ["make", "setup", f"PYTHON='{sys.executable}'"]
    (tmp_path / "pip.conf").write_text("[install]\ntarget = elsewhere\nrequire-hashes = yes")
    surroundings = {
        "PIP_NO_INDEX": "1",
        "PIP_USER": "1",
        "PIP_CONFIG_FILE": str(tmp_path / "pip.conf"),
    }
    offline = {"cwd": tmp_path, "env": os.environ | surroundings, "text": True}

    first = subprocess.Popen(make, start_new_session=True, **offline)
    wait_for((tmp_path / "building").exists, first)
    os.killpg(first.pid, signal.SIGKILL)
    first.wait()
    (tmp_path / "hang").unlink()
    assert "Setting up" in subprocess.check_output(make, **offline)
    subprocess.check_call([tmp_path / ".venv" / "bin" / "python", "-c", "import tiny"])
    assert "Setting up" not in subprocess.check_output(make, **offline)
