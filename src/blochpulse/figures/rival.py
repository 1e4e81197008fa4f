"""The rival optimiser's pulses over ours, and its gap as the grid is refined."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blochpulse.figures import style
from blochpulse.figures.pulses import describe
from blochpulse.figures.style import BLUE, GREY, INK, RED
from blochpulse.theory.solution import Solution

Run = Mapping[str, Any]  # the controls, duration and energy of one of the rival's pulses
_SHOWN_STEPS = 50  # coarse enough for the steps to show


@style.styled
def rival_figure(cases: Sequence[tuple[Solution, Sequence[Run]]], tolerance: float) -> Figure:
    """The first three cases are drawn as pulses, and all of them as gaps."""
    cases = [(solution, runs) for solution, runs in cases if runs]
    figure, axes = style.grid(2, 2, 4.2)
    *panels, gaps = axes.flat
    for ax, (solution, runs) in zip(panels, cases, strict=False):
        _overlay(ax, solution, min(runs, key=lambda run: abs(len(run["controls"]) - _SHOWN_STEPS)))
    for ax in panels[len(cases) :]:
        ax.remove()
    if cases:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)

    for solution, runs in cases:
        steps = [len(run["controls"]) for run in runs]
        excess = [abs(run["energy"] / solution.energy - 1) for run in runs]
        gaps.plot(steps, excess, "o-", color=RED, lw=0.7, ms=2.5, alpha=0.7)
    gaps.axhline(tolerance, color=GREY, lw=0.8, ls="--")
    gaps.set(xscale="log", yscale="log", xlabel="steps", ylabel="excess of energy")
    ticks = sorted({25, 200, *(len(run["controls"]) for _, runs in cases for run in runs)})
    gaps.set_xticks(ticks, map(str, ticks))
    gaps.set_xticks([], minor=True)
    gaps.set_xlim(right=1.9 * ticks[-1])
    gaps.text(1.85 * ticks[-1], 1.15 * tolerance, "tolerance", color=INK, ha="right", fontsize=9)
    titles = [describe(solution) for solution, _ in cases[:3]]
    style.caption_panels([*panels[: len(cases)], gaps], [*titles, "every case"])
    return figure


def _overlay(ax: Axes, solution: Solution, run: Run) -> None:
    """An endless pulse has no origin of time: ours is shifted to share the rival's centre."""
    edges = np.linspace(0, run["duration"], len(run["controls"]) + 1)
    course = solution.in_time(1e-6)
    times = np.linspace(0, course.duration, 3001)
    u = course.control(times)
    centre = np.average((edges[1:] + edges[:-1]) / 2, weights=np.square(run["controls"]))
    ax.plot(times - np.average(times, weights=u**2) + centre, u, color=BLUE, label="closed form")
    label = f"CasADi with IPOPT, {len(run['controls'])} steps"
    ax.stairs(run["controls"], edges, baseline=None, color=RED, lw=0.9, label=label, zorder=3)
    ax.set(xlim=(0, run["duration"]), xlabel="$t/T_2$", ylabel="$u$")
