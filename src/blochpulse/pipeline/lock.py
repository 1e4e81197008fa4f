"""One run at a time in a folder, with nothing to unlock after a crash.

Snakemake's own lock is a file, which outlives a killed run. This one is the operating system's, and
goes with the process. Whoever holds it knows that any lock of Snakemake's is stale.
"""

import fcntl
import os
from pathlib import Path

from blochpulse.text.files import PARTIAL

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
