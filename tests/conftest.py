import shlex
from importlib import import_module

import pytest
from hypothesis import settings

from blochpulse.cli import main

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")
import_module("blochpulse.search.__main__")  # compile now, so that no test sees the message


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """A command line, in an empty folder. Gives its status, its output and its errors."""
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())
