"""What the workflow's rules do, as plain functions of values and paths. None knows of Snakemake."""
