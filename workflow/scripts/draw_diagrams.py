"""Figs. 1, 2, 4 and 5, which depend on no case."""

from blochpulse.figures.geometry import geometry_figure
from blochpulse.figures.monotonicity import monotonicity_figure
from blochpulse.figures.style import save
from blochpulse.figures.switching import switching_figure
from blochpulse.pipeline.job import job

with job(settings="bounds", outputs="fig1... fig2... fig4... fig5...") as args:
    for figure, paths in (
        (geometry_figure(), args.fig1),
        (monotonicity_figure(), args.fig2),
        (switching_figure(args.bounds["strong_m"]), args.fig4),
        (switching_figure(args.bounds["weak_m"]), args.fig5),
    ):
        for path in paths:
            save(figure, path)
