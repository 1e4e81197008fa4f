"""Figs. 1, 2, 4 and 5, which depend on no case."""

from blochpulse.figures.geometry import geometry_figure
from blochpulse.figures.monotonicity import monotonicity_figure
from blochpulse.figures.style import save
from blochpulse.figures.switching import switching_figure
from blochpulse.pipeline.jobs import arguments

settings, paths = arguments()
figures = {
    "fig1": geometry_figure(),
    "fig2": monotonicity_figure(),
    "fig4": switching_figure(settings["strong_m"]),
    "fig5": switching_figure(settings["weak_m"]),
}
for path in paths:
    save(figures[path.stem], path)
