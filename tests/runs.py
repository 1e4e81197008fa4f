"""Real runs of the workflow, in folders of their own.

The whole reproduction is run once, and so is a tiny one. Other runs start from a copy of either,
and so repeat only the jobs that their own change reaches.
"""

import json
import os
import shutil
import subprocess
import sys
from hashlib import sha1

from helpers import ROOT

AWKWARD = "a 'path' {2026} [*]"
# The optimiser's own tests solve these, and .ci/run takes them through the workflow.
LEFT_TO_CI = ("bone_inversion", "wide_inversion", "suppress_long_t2")
# A tenth of a short run goes to the cycle collector, in Snakemake and in a kernel that starts.
NO_COLLECTOR = "import atexit, gc; gc.disable(); atexit.register(gc.freeze)"
TINY = """
cases:
  - {name: a, m: 3, r: 0.5, theta: pi/2}
atlas: {m_points: 20, r_points: 20, shards: 1}
"""


def checkout(folder, config=None):
    """A copy of all that the workflow needs, which a test may then edit."""
    for name in ("src", "workflow", "profiles", "examples"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("kernels-*"))
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, folder)
    (folder / "src" / "sitecustomize.py").write_text(NO_COLLECTOR)
    if config:
        (folder / "config.yaml").write_text(config)
    lend_kernels(folder / "src" / "blochpulse")
    return folder


def lend_kernels(package):
    """Numba files machine code under the path and time of its source, so a copy would lack it."""
    ours = ROOT / "src" / "blochpulse"

    def filed(source):
        return f"{source.parent.name}_{sha1(bytes(source.parent)).hexdigest()}"

    for source in (*ours.glob("spins/*.py"), *ours.glob("search/*.py")):
        shutil.copystat(source, package / source.relative_to(ours))
    for cache in ours.glob("spins/__pycache__/kernels-*"):
        for source in ours.glob("*/__init__.py"):
            if (compiled := cache / filed(source)).exists():
                copy = package / cache.relative_to(ours) / filed(package / source.relative_to(ours))
                shutil.copytree(compiled, copy, dirs_exist_ok=True)


def whole_run(parent):
    """Plain snakemake on 8 cores, past a kernelspec, a profile and a style that would spoil it."""
    users = parent / "settings"
    (users / "kernels" / "python3").mkdir(parents=True)
    foreign = {"argv": ["false"], "display_name": "Someone else's", "language": "python"}
    (users / "kernels" / "python3" / "kernel.json").write_text(json.dumps(foreign))
    (users / "matplotlibrc").write_text("lines.linewidth: 9\nsavefig.bbox: tight")
    (users / "config.yaml").write_text("use-conda: true")
    surroundings = {"JUPYTER_PATH": str(users), "MATPLOTLIBRC": str(users / "matplotlibrc")}
    surroundings |= {"SNAKEMAKE_PROFILE": str(users), "MPLBACKEND": "widget"}
    folder = checkout(parent / AWKWARD)
    for name in LEFT_TO_CI:
        edit(folder / "config.yaml", f"  - example: {name}\n", "")
    finish(start(folder, "snakemake", "--cores", 8, **surroundings))


def branch(run, parent, config=None):
    """A copy of a run with its checkout, and perhaps with another config."""
    folder = shutil.copytree(run, parent / AWKWARD, ignore=shutil.ignore_patterns("kernels-*"))
    lend_kernels(folder / "src" / "blochpulse")
    if config:
        (folder / "config.yaml").write_text(config)
    return folder


def forget(folder, *patterns):
    for path in [path for pattern in patterns for path in (folder / "results").glob(pattern)]:
        path.unlink(missing_ok=True)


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
