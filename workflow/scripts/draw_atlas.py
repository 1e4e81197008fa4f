"""Join the shards of the atlas, and draw it."""

from blochpulse.figures.atlas import atlas_figure
from blochpulse.figures.style import save
from blochpulse.pipeline import atlas
from blochpulse.pipeline.job import job
from blochpulse.theory.solvers import solve

with job(settings="examples", inputs="shards...", outputs="figure...") as args:
    examples = [solve(**target) for target in args.examples]
    save(atlas_figure(atlas.join(args.shards), examples), *args.figure)
