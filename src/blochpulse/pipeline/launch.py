"""`blochpulse reproduce`: run the workflow in any folder."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from blochpulse.pipeline.config import load_config
from blochpulse.pipeline.overlays import split_off
from blochpulse.pipeline.shipped import workflow_root
from blochpulse.pipeline.verdict import announce, announce_problems
from blochpulse.text.files import write

# Options that leave it a run of the whole workflow, unlike a target or --dry-run.
_WHOLE_RUN = re.compile(
    r"(--cores|--jobs|-c|-j)?=?(\d+|all)?|--quiet|-q|--keep-going|-k"
    r"|--rerun-triggers(=.*)?|mtime|params|input|code|software-env"
)


def reproduce(folder: Path, options: Sequence[str]) -> int:
    root, config = workflow_root(), folder / "config.yaml"
    folder.mkdir(parents=True, exist_ok=True)
    if not config.exists():
        write(config, (root / "config.yaml").read_bytes())
    overlay, options = split_off(options)
    checked = load_config(config, overlay)  # a mistake is then told at once, and exits 2
    profile = "slurm" if "--slurm" in options else "default"
    options = [option for option in options if option != "--slurm"]

    state, results = folder.resolve() / ".snakemake", folder / "results"
    command: list[str | Path] = [sys.executable, "-P", "-m", "snakemake"]
    if overlay:  # as text alone, which Snakemake's own reader cannot stumble over
        command += ["--configfile", _saved(overlay, state)]
    command += ["--snakefile", root / "Snakefile", "--directory", folder.resolve()]
    findings, before = results / "data" / "findings.json", _last_verdicts(results)
    with tempfile.TemporaryDirectory(prefix="blochpulse-") as scratch:
        # A copy, since Snakemake takes any brackets in a profile's path for a pattern.
        copy = shutil.copytree(root / "profiles" / profile, Path(scratch, profile))
        command += ["--workflow-profile", copy, *options]
        status = subprocess.call(command, env=_environment(state))
    # The verdict on disk is this run's if the last rule ran, or if it had no need to.
    up_to_date = status == 0 and all(map(_WHOLE_RUN.fullmatch, options))
    if (up_to_date or _last_verdicts(results) - before) and findings.exists():
        print()
        if checked.problems and (problems := findings.with_name("problems.json")).exists():
            announce_problems(problems)
        announce(findings, results / "report.html")
    return 1 if status else 0


def _saved(overlay: dict[str, Any], state: Path) -> Path:
    text = json.dumps(overlay, ensure_ascii=False)
    path = state / f"overlay-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    state.mkdir(exist_ok=True)
    write(path, text)
    return path


def _environment(state: Path) -> dict[str, str]:
    """The user's, less a profile that was set for other workflows, and with a home that works."""
    environment = os.environ | {"PYTHONSAFEPATH": "1"}
    environment.pop("SNAKEMAKE_PROFILE", None)
    try:
        cache = user_cache_path("snakemake", ensure_exists=True)
        tempfile.TemporaryFile(dir=cache).close()
    except (OSError, RuntimeError):
        home = state / "home"
        home.mkdir(parents=True, exist_ok=True)
        environment |= dict.fromkeys(("XDG_CACHE_HOME", "XDG_CONFIG_HOME"), str(home))
    return environment


def _last_verdicts(results: Path) -> set[int]:
    return {log.stat().st_mtime_ns for log in (results / "logs").glob("*verdict.log")}
