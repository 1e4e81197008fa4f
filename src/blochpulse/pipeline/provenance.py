"""What made these results, and the checksums of those that a rerun must match."""

import json
import platform
import subprocess
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from blochpulse.pipeline.receipts import checksums_of

_LIBRARIES = (
    "blochpulse numpy scipy pandas numba matplotlib snakemake papermill ipykernel casadi sympy"
    " mpmath pypulseq typst"
)


def environment() -> dict[str, Any]:
    return {
        "python": platform.python_version(),
        "platform": " ".join([platform.system(), platform.machine(), *platform.libc_ver()]).strip(),
        "versions": {name: metadata.version(name) for name in _LIBRARIES.split()},
    }


def commit() -> str | None:
    """The commit of the running code, marked if edited since. None if installed from a wheel."""
    checkout = Path(__file__).parents[3]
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
    sums = {Path(path).relative_to(folder).as_posix(): x for path, x in checksums_of(paths).items()}
    return "".join(f"{sums[name]}  {name}\n" for name in sorted(sums))
