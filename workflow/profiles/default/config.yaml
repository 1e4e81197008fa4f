# Snakemake looks for this file in profiles/ beside the Snakefile, which is a link to this folder.
cores: all
rerun-incomplete: true # after a run that was killed
scheduler: greedy # the default starts a solver process each time a job ends, to no gain here
