"""`blochpulse reproduce`: run the workflow in any folder."""

import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import blochpulse
from blochpulse.pipeline.config import load_config
from blochpulse.pipeline.verdict import announce
from blochpulse.text.files import write

# Options that leave it a run of the whole workflow, unlike a target or --dry-run.
_WHOLE_RUN = re.compile(r"(--cores|--jobs|-c|-j)?=?(\d+|all)?|--quiet|-q|--keep-going|-k")


def workflow_root() -> Path:
    """The folder of the Snakefile: inside an installed package, or else the checkout."""
    package = Path(blochpulse.__file__).parent
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parents[1]


def reproduce(folder: Path, options: Sequence[str]) -> int:
    root, config = workflow_root(), folder / "config.yaml"
    folder.mkdir(parents=True, exist_ok=True)
    if not config.exists():
        write(config, (root / "config.yaml").read_bytes())
    flags = {option.split("=")[0] for option in options}
    if not flags & {"--config", "-C", "--configfile", "--configfiles"}:
        load_config(config)  # a mistake is then told at once, and exits 2

    profile = "slurm" if "--slurm" in options else "default"
    options = [option for option in options if option != "--slurm"]

    results = folder / "results"
    verdict_log = results / "logs" / "verdict.log"
    before = _changed_at(verdict_log)
    command: list[str | Path] = [sys.executable, "-m", "snakemake"]
    command += ["--snakefile", root / "Snakefile", "--directory", folder.resolve()]
    command += ["--workflow-profile", root / "workflow" / "profiles" / profile]
    status = subprocess.call([*command, *options])
    # The verdict on disk is this run's if the last rule ran, or if it had no need to.
    up_to_date = status == 0 and all(map(_WHOLE_RUN.fullmatch, options))
    if up_to_date or _changed_at(verdict_log) != before:
        announce(results)
    return 1 if status else 0


def _changed_at(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None
