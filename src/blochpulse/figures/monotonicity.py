"""Fig. 2: why keeping less never costs more, drawn from computed optimal paths."""

import math

import numpy as np
from matplotlib.figure import Figure

from blochpulse.figures import style
from blochpulse.figures.pulses import trajectory
from blochpulse.figures.style import BLUE, GREEN, RED, arrow, mark
from blochpulse.theory.solvers import solve

FAR, NEAR = 0.6, 0.3


@style.styled
def monotonicity_figure() -> Figure:
    figure, axes = style.grid(1, 2, 2.95, width_ratios=[1.85, 1.4])
    for ax, theta, left in zip(axes.flat, (math.pi, math.pi / 2), (-0.75, -0.3), strict=True):
        style.plane(ax, left, 1.05)
        for r, color in ((FAR, BLUE), (NEAR, GREEN)):
            solution = solve(math.inf, r, theta)
            label = f"$r_\\tau = {r}$, $E = {solution.energy:.5g}$"
            style.curve(ax, trajectory(solution), color=color, label=label)
        ax.legend(loc="upper right", borderaxespad=0, borderpad=0)
        mark(ax, 1, 0, "$A$", 40)
        mark(ax, 0, 0, "$O$", 40)

    inversion, excitation = axes.flat
    far = trajectory(solve(math.inf, FAR, math.pi))
    height = float(np.interp(NEAR, -far.z, far.y))  # at I the path has the z of the nearer target
    arrow(inversion, (-NEAR, height), (-NEAR, 0.02), RED)
    inversion.text(-NEAR - 0.03, height / 2 - 0.05, "$u = 0$", color=RED, ha="right")
    mark(inversion, -NEAR, height, "$I$", 125)
    mark(inversion, -FAR, 0, "$F_1$", 140, away=11)
    mark(inversion, -NEAR, 0, "$F_1$′", 145, away=14)

    arrow(excitation, (0, FAR), (0, NEAR + 0.02), RED)
    excitation.text(-0.03, (FAR + NEAR) / 2, "$u = 0$", color=RED, ha="right", va="center")
    mark(excitation, 0, FAR, "$F_2$", 180, away=11)
    mark(excitation, 0, NEAR, "$F_2$′", 180, away=11)
    style.caption_panels(axes.flat, [r"$\pi$ pulse", r"$\pi/2$ pulse"])
    return figure
