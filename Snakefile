# Reproduce Stefanatos and Li: solve the cases of config.yaml, check them, draw, and report.

import sys

# Snakemake puts this folder first, where a script of the user's could shadow a library.
sys.path[:] = [entry for entry in sys.path if entry != workflow.basedir]


include: "workflow/rules/common.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/problems.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        "results/report.html",
        "results/report.pdf",
        "results/verdict.txt",
        "results/problems.txt" if PROBLEMS else [],


discard_stale_results()
