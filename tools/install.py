"""Make .venv match the lock file. It needs nothing but Python, and is quick if there is no change.

The stamp is written last. So an install that was interrupted has none, and is done again.
"""

import fcntl
import hashlib
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV, LOCK = ROOT / ".venv", ROOT / "requirements.lock"
STAMP, PYTHON = VENV / "installed", VENV / "bin" / "python"


def fingerprint() -> str:
    """An environment holds its own path, so a checkout that has moved needs a new one."""
    parts = bytes(ROOT), LOCK.read_bytes(), (ROOT / "pyproject.toml").read_bytes()
    return hashlib.sha256(b"".join(parts)).hexdigest()


def install() -> None:
    if not (3, 11) <= sys.version_info[:2] <= (3, 13):
        sys.exit("The lock file is for Python 3.11 to 3.13. Try: make PYTHON=python3.11")
    print("Setting up .venv. This takes a minute or two, once.", flush=True)
    STAMP.unlink(missing_ok=True)
    # The interpreter behind a virtual environment, in case the one running is the one to go.
    base = getattr(sys, "_base_executable", sys.executable)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    for command in (
        [base, "-m", "venv", "--clear", str(VENV)],
        [*pip, "--no-deps", "--requirement", str(LOCK)],
        [*pip, "--no-deps", "--no-build-isolation", "--editable", str(ROOT)],
        [str(PYTHON), "-m", "compileall", "-q", str(ROOT / "src")],  # pip has done the rest
    ):
        if subprocess.call(command):
            sys.exit("Setting up .venv failed: see above. The next make starts it afresh.")
    STAMP.write_text(fingerprint())


if __name__ == "__main__":
    with Path(__file__).open("r") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)  # a second make waits for the first
        if not (PYTHON.exists() and STAMP.exists() and STAMP.read_text() == fingerprint()):
            install()
