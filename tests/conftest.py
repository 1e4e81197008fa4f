import fcntl
import gc
import os
import shlex
from importlib import import_module

import pytest
from hypothesis import settings
from runs import AWKWARD, TINY, checkout, reproduce, whole_run
from threadpoolctl import threadpool_limits

import blochpulse as bp
from blochpulse.cli import main

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")
import_module("blochpulse.search.__main__")  # compile now, so that no test sees the message
import_module("scipy.linalg")
# On work this small, more threads would only take the other workers' cores.
threadpool_limits(1)
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the processes that a test starts
import_module("numba").config.NUMBA_NUM_THREADS = 1


def pytest_collection_modifyitems(items):
    """Files that run the workflow go first, so that no worker is left alone with one at the end."""
    slow = {item.path for item in items if {"reproduced", "tiny_run"} & {*item.fixturenames}}
    items.sort(key=lambda item: item.path not in slow)
    gc.freeze()  # or the collector would walk the libraries' objects again and again


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """A command line, in an empty folder. Gives its status, its output and its errors."""
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.fixture
def read(tmp_path):
    def from_content(content, name="pulse.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return bp.read(tmp_path / name, **options)

    return from_content


def shared(name, make, tmp_path_factory):
    """A run to read and to copy. The first worker that asks for it makes it, for all of them."""
    base = tmp_path_factory.getbasetemp()
    parent = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    parent.mkdir(exist_ok=True)
    with (parent / "turn").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)  # no core idles meanwhile: a run takes them all
        if not (parent / AWKWARD).exists():
            make(parent)
            (parent / "passed").touch()
    assert (parent / "passed").exists(), "the shared run failed, in another worker"
    return parent / AWKWARD


@pytest.fixture(scope="session")
def reproduced(tmp_path_factory):
    return shared("reproduced", whole_run, tmp_path_factory)


@pytest.fixture(scope="session")
def tiny_run(tmp_path_factory):
    return shared("tiny", lambda into: reproduce(checkout(into / AWKWARD, TINY)), tmp_path_factory)
