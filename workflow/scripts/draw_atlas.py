"""Join the shards of the atlas, and draw it."""

from blochpulse.figures.atlas import atlas_figure
from blochpulse.figures.style import save
from blochpulse.pipeline import atlas
from blochpulse.pipeline.jobs import arguments
from blochpulse.theory.solvers import solve

settings, (pdf, png, *shards) = arguments()
examples = [solve(**target) for target in settings["examples"]]
save(atlas_figure(atlas.join(shards), examples), png, pdf)
