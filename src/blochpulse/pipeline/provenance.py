"""What made these results, and the checksums of those that a rerun must match."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

import blochpulse

_LIBRARIES = (
    "blochpulse numpy scipy pandas matplotlib snakemake papermill ipykernel casadi sympy mpmath"
    " pypulseq typst"
)


def environment() -> dict[str, Any]:
    return {
        "python": platform.python_version(),
        "platform": " ".join([platform.system(), platform.machine(), *platform.libc_ver()]).strip(),
        "versions": {name: metadata.version(name) for name in _LIBRARIES.split()},
    }


def commit() -> str | None:
    """The commit of the running code, marked if edited since. None if installed from a wheel."""
    checkout = Path(blochpulse.__file__).parents[2]
    if (checkout / ".git").exists():
        describe = ["git", "--no-optional-locks", "describe", "--always", "--dirty", "--abbrev=40"]
        try:
            run = subprocess.run([*describe, "--exclude=*"], cwd=checkout, capture_output=True)
        except FileNotFoundError:
            return None
        return run.stdout.decode().strip() or None
    origin = json.loads(metadata.distribution("blochpulse").read_text("direct_url.json") or "{}")
    found: str | None = origin.get("vcs_info", {}).get("commit_id")
    return found


def checksums(folder: Path, paths: Iterable[Path]) -> str:
    """Lines for `sha256sum -c`, run inside `folder`."""
    names = sorted(path.relative_to(folder).as_posix() for path in paths)
    return "".join(f"{hashlib.sha256((folder / n).read_bytes()).hexdigest()}  {n}\n" for n in names)
