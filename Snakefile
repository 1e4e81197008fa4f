# Reproduce Stefanatos and Li: solve the cases of config.yaml, check them, draw, and report.

import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

from blochpulse.pipeline import lock
from blochpulse.pipeline.config import load_config

try:
    # Not `configfile:`, whose reader takes only UTF-8 and guesses at numbers. What `--config` and
    # `--configfile` give is laid over the file.
    CONFIG = load_config(Path("config.yaml"), config)
    if workflow.is_main_process and not {"-n", "--dry-run", "--dryrun"} & set(sys.argv):
        lock.claim(Path.cwd())
except (ValueError, OSError) as error:
    raise WorkflowError(str(error)) from None


include: "workflow/rules/common.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        "results/report.html",
        "results/report.pdf",
        "results/verdict.txt",
