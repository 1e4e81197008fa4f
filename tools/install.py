"""Make .venv hold what the lock files pin. It needs nothing but Python, and is quick if it does.

    install.py [dev] [bench]

requirements.lock is what reproducing needs, and each word adds requirements-WORD.lock. A stamp is
written last. So an install that was interrupted has none, and is done again.
"""

import ast
import fcntl
import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
STAMP, PYTHON = VENV / "installed", VENV / "bin" / "python"
# pip's settings for where packages come from. The rest, such as `user`, could spoil the install.
SOURCES = (
    "index-url extra-index-url no-index find-links trusted-host proxy cert client-cert timeout"
    " default-timeout retries cache-dir no-cache-dir keyring-provider"
)
PIPS = 4
IMPORTED = (
    "snakemake.cli snakemake.workflow papermill jupytext ipykernel.kernelapp pypulseq casadi"
    " pandas scipy.integrate matplotlib.backends.backend_pdf matplotlib.backends.backend_agg"
    " blochpulse.cli blochpulse.audit.ledger blochpulse.pipeline.config blochpulse.pipeline.report"
    " blochpulse.pipeline.problems"
)


def fingerprint(lock: Path) -> str:
    """An environment holds its own path, so a checkout that has moved needs a new one."""
    parts = bytes(ROOT), lock.read_bytes(), (ROOT / "pyproject.toml").read_bytes()
    return f"{lock.name}:{hashlib.sha256(b''.join(parts)).hexdigest()}"


def run(*commands: Sequence[str | Path], environment: dict[str, str]) -> None:
    """All at once, in the checkout."""
    running = [subprocess.Popen(command, env=environment, cwd=ROOT) for command in commands]
    if any([process.wait() for process in running]):  # noqa: C419
        sys.exit("Setting up .venv failed: see above. The next make starts it afresh.")


def pip_environment(users: dict[str, str]) -> dict[str, str]:
    """The user's settings of `SOURCES` alone, whether from files or from variables."""
    listing = [str(PYTHON), "-I", "-m", "pip", "config", "list"]
    loud = users | {"PIP_QUIET": "0", "PIP_VERBOSE": "0"}
    lines = subprocess.run(listing, env=loud, capture_output=True, text=True).stdout.splitlines()
    environment = {key: value for key, value in users.items() if not key.startswith("PIP_")}
    for section in ("global.", "install.", ":env:."):  # each overrides the one before
        for key, _, value in (line.removeprefix(section).partition("=") for line in lines):
            if key in SOURCES.split():
                environment[f"PIP_{key.upper().replace('-', '_')}"] = ast.literal_eval(value)
    try:
        cache = Path(users.get("XDG_CACHE_HOME") or Path.home() / ".cache", "pip")
        cache.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # pip would fail on the first wheel that it wants to keep
        environment["PIP_NO_CACHE_DIR"] = "1"
    return environment | {"PIP_CONFIG_FILE": os.devnull}


def install(locks: list[Path], afresh: bool) -> None:
    if not (3, 11) <= sys.version_info[:2] <= (3, 13):
        sys.exit("The lock file is for Python 3.11 to 3.13. Try: make PYTHON=python3.11")
    print("Setting up .venv. This takes about a minute, once.", flush=True)
    users = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    if afresh:
        # The interpreter behind a virtual environment, in case the one running is the one to go.
        base = getattr(sys, "_base_executable", sys.executable)
        run([base, "-I", "-m", "venv", "--clear", VENV], environment=users)
    environment = pip_environment(users)
    with tempfile.TemporaryDirectory() as scratch:
        install_pins(locks, Path(scratch), environment)
    if afresh:
        install_checkout(environment)

    # Compile the kernels, and of the libraries only what a run imports. Neither is essential.
    quiet = partial(subprocess.Popen, env=users, stderr=subprocess.DEVNULL)
    steps = ("-m", "blochpulse.search"), ("-c", f"import {', '.join(IMPORTED.split())}")
    for process in [quiet([PYTHON, "-I", *step]) for step in steps]:
        process.wait()


def pip(python: Path, verb: str) -> list[str | Path]:
    return [python, "-I", "-m", "pip", verb, "--quiet", "--disable-pip-version-check", "--no-deps"]


def install_checkout(environment: dict[str, str]) -> None:
    """Named by a dot, since pip would take the end of `papers [2026]` for a list of extras."""
    run([*pip(PYTHON, "install"), "--no-build-isolation", "-e", "."], environment=environment)


def install_pins(locks: list[Path], scratch: Path, environment: dict[str, str]) -> None:
    """The pins are complete, so several pips can each take a share of them."""
    pins = [line for lock in locks for line in lock.read_text().splitlines()]
    shares = [scratch / f"{n}.txt" for n in range(min(PIPS, len(pins)))]
    for n, share in enumerate(shares):
        share.write_text("\n".join(pins[n::PIPS]))
    options: list[str | Path] = ["--no-compile"]
    if set("{}$") & set(str(VENV)):
        # setuptools takes these for variables, so a build sees .venv through a link.
        (scratch / "venv").symlink_to(VENV)
        build = pip(scratch / "venv" / "bin" / "python", "wheel")
        run(*([*build, "-w", scratch, "-r", share] for share in shares), environment=environment)
        options += ["--no-index", "--find-links", scratch]
    add = *pip(PYTHON, "install"), *options
    run(*([*add, "-r", share] for share in shares), environment=environment)


def main(words: list[str]) -> None:
    names = ["requirements.lock", *(f"requirements-{word}.lock" for word in words)]
    wanted = {fingerprint(ROOT / name): ROOT / name for name in names if (ROOT / name).exists()}
    present = set(STAMP.read_text().split()) if PYTHON.exists() and STAMP.exists() else set()
    if next(iter(wanted)) not in present:
        present = set()
    if missing := [lock for mark, lock in wanted.items() if mark not in present]:
        STAMP.unlink(missing_ok=True)
        install(missing, afresh=not present)
        STAMP.write_text("\n".join(sorted({*present, *wanted})))


if __name__ == "__main__":
    with Path(__file__).open("r") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)  # a second make waits for the first
        main(sys.argv[1:])
