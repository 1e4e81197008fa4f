"""Real runs of the workflow, in folders of their own."""

import os
import shutil
import subprocess
import sys

from helpers import ROOT

SMALL = """
cases:
  - {name: example, m: 2, r: 0.39, theta: pi, published: {theta1: 0.6912, kappa: 2.2382}}
atlas: {m_points: 20, r_points: 20, shards: 1}
"""


def checkout(folder, config=None):
    """A copy of all that the workflow needs, which a test may then edit."""
    for name in ("src", "workflow", "profiles", "examples"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, folder)
    if config:
        (folder / "config.yaml").write_text(config)
    return folder


def start(folder, *arguments, **environment):
    """`python -m ARGUMENTS` in `folder`, with the package of that folder if it has one."""
    return subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder / "src")} | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def finish(process, status=0):
    output = process.communicate()[0]
    assert process.returncode == status, output
    return output


def reproduce(folder, *options, status=0, **environment):
    return finish(start(folder, "blochpulse", "reproduce", ".", *options, **environment), status)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
