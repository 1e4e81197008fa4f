"""The folder of a run. It holds one run at a time, with nothing to unlock after a crash.

Snakemake's own lock is a file, which outlives a killed run. This one is the operating system's, and
goes with the process. Whoever holds it knows that any lock of Snakemake's is stale.
"""

import fcntl
import os
import shutil
from pathlib import Path

from blochpulse.text.files import PARTIAL, write

_held: set[Path] = set()


def claim(folder: Path) -> None:
    """Hold `folder` until this process ends, and clear what a killed run left in it."""
    state = folder.resolve() / ".snakemake"
    if state in _held:
        return
    state.mkdir(exist_ok=True)
    descriptor = os.open(state / "blochpulse.lock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise ValueError(
            f"Another run is already in progress in {folder.resolve()}. Wait for it, or stop it."
        ) from None
    _held.add(state)
    for stale in (state / "locks").glob("*.lock"):
        stale.unlink()
    for scrap in (folder / "results").rglob(f"{PARTIAL}*"):
        scrap.unlink(missing_ok=True)
    shutil.rmtree(state / "jobs", ignore_errors=True)  # release 1.0 kept its settings there


def within_reach(workflow: Path) -> Path:
    """The workflow's files under a short path, copied if they lie outside the working folder.

    Snakemake takes the braces in any path for wildcards, and a long path may well have some.
    """
    if workflow.resolve().parent == Path.cwd().resolve():
        return Path(workflow.name)
    copy = Path(".snakemake", "blochpulse", workflow.name)
    originals = {copy / path.relative_to(workflow): path for path in workflow.glob("*/*.*")}
    for gone in set(copy.glob("*/[!.]*")) - set(originals):
        gone.unlink()
    for path, original in originals.items():
        if not path.exists() or path.read_bytes() != original.read_bytes():
            path.parent.mkdir(parents=True, exist_ok=True)
            write(path, original.read_bytes())
    return copy
