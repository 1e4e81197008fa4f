"""Fig. 6. In the plane its curves crowd against the edge, so each is shown unrolled as well."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blochpulse.figures import pulses, style
from blochpulse.figures.style import BLUE, GREY, PALE
from blochpulse.figures.switching import CURVES
from blochpulse.theory.angles import Angle
from blochpulse.theory.arrays import Real
from blochpulse.theory.landmarks import Polar, curves
from blochpulse.theory.reach import constant_pulse
from blochpulse.theory.solution import Solution


@style.styled
def examples_figure(solutions: Sequence[Solution]) -> Figure:
    figure = Figure(figsize=(style.WIDTH, 3.0 * len(solutions) + 0.3), layout="constrained")
    heights = [1, 1.9] * len(solutions)
    cells = figure.add_gridspec(len(heights), 2, width_ratios=[4, 5], height_ratios=heights)
    titles = []
    for row, solution in zip(range(0, len(heights), 2), solutions, strict=True):
        control, unrolled = figure.add_subplot(cells[row, 0]), figure.add_subplot(cells[row + 1, 0])
        plane = figure.add_subplot(cells[row : row + 2, 1])
        pulses.draw_control(control, solution)
        control.set(xlabel="", xticklabels=[], ylim=(0, 1.25 * control.get_ylim()[1]))
        _draw_unrolled(unrolled, solution)
        pulses.draw_trajectory(plane, solution)
        plane.set_xlim(left=max(plane.get_xlim()[0], pulses.trajectory(solution).z.min() - 0.15))
        titles += [pulses.describe(solution), "trajectory, unrolled", "trajectory"]
    style.caption_panels(figure.axes, titles)
    pulses.add_legend(figure, figure.axes[-1], "outside lower center")
    return figure


def _draw_unrolled(ax: Axes, solution: Solution) -> None:
    """r as a share of the most that can be kept at each angle."""

    def share(path: Polar) -> Real:
        return path.r * np.exp(constant_pulse(solution.m, Angle.of(path.theta)).loss)

    path = pulses.trajectory(solution)
    lowest = share(path).min()
    for name in ("first_switching", "second_switching") * pulses.has_curves(solution):
        curve = curves(solution.m)[name]
        ax.plot(curve.theta, share(curve), **CURVES[name])  # type: ignore[arg-type]
        lowest = min(lowest, share(curve).min())
    depth = 1.08 * max(1 - lowest, 1e-3)
    ax.axhspan(1 - depth, 1, color=PALE, lw=0, zorder=0)
    ax.axhline(1, **CURVES["edge"])  # type: ignore[arg-type]
    ax.plot(path.theta, share(path), color=BLUE, ls="--", lw=1.2)
    for n, angle in enumerate(filter(None, (solution.theta1, solution.theta2))):
        height = share(Polar(solution.radius(angle), angle))
        ax.plot([angle, angle], [height, 1 + depth], color=GREY, lw=0.6, ls=":")
        style.mark(ax, angle, height, f"$S_{n + 1}$", (-130, -90)[n], away=12)
    ax.plot(solution.theta, share(path)[-1], "o", color=style.INK, ms=3.8, clip_on=False)
    style.angle_axis(ax, solution.theta)
    ax.set(ylabel=r"$r\,/\,r_\mathrm{edge}$", ylim=(1 - depth, 1 + 0.06 * depth))
