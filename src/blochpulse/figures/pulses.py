"""Fig. 3, and the picture of one solution: pulses beside their trajectories."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blochpulse.figures import style
from blochpulse.figures.style import BLUE, GREY, mark, mark_point
from blochpulse.figures.switching import draw_curves
from blochpulse.theory.landmarks import Polar
from blochpulse.theory.solution import Solution


def trajectory(solution: Solution) -> Polar:
    angles = np.union1d(np.linspace(0, solution.theta, 601), _switchings(solution))
    return Polar(solution.radius(angles), angles)


def describe(s: Solution) -> str:
    angle = {math.pi: r"\pi", math.pi / 2: r"\pi/2"}.get(s.theta, f"{s.theta:.4g}")
    bound = "unbounded" if math.isinf(s.m) else f"$m = {s.m:.8g}$"
    deadline = "" if s.duration is None else f", $T = {s.duration:.4g}$"
    return f"{bound}, {_target_name(s)[:-1]}({s.r:.8g}, {angle})${deadline}"


@style.styled
def pulses_figure(solutions: Sequence[Solution]) -> Figure:
    """One row for each solution."""
    figure, axes = style.grid(len(solutions), 2, 2.4 * len(solutions) + 0.3, width_ratios=[3, 5])
    titles = []
    for (left, right), solution in zip(axes, solutions, strict=True):
        draw_control(left, solution)
        draw_trajectory(right, solution)
        titles += [describe(solution), "trajectory"]
    style.caption_panels(axes.flat, titles)
    add_legend(figure, axes[-1, 1], "outside lower center")
    return figure


@style.styled
def solution_figure(solution: Solution) -> Figure:
    # Every notebook draws this one, and a fixed layout halves the time that it takes.
    figure = Figure(figsize=(style.WIDTH, 5.0))
    margins = {"left": 0.1, "right": 0.98, "bottom": 0.15, "top": 0.94, "hspace": 0.45}
    axes = figure.subplots(2, 2, width_ratios=[3, 5], gridspec_kw=margins | {"wspace": 0.25})
    draw_control(axes[0, 0], solution)
    draw_trajectory(axes[0, 1], solution)
    course = solution.in_time()
    times = np.union1d(np.linspace(0, course.duration, 801), course.joints[1:-1])
    for ax, values, name in zip(axes[1], (course.control, course.radius), "ur", strict=True):
        ax.plot(times, values(times), color=BLUE)
        ax.set(xlabel="$t/T_2$", ylabel=f"${name}$", xlim=(0, course.duration))
    axes[1, 0].set_ylim(axes[0, 0].get_ylim())
    start = f", from $\\theta = {course.epsilon:.2g}$" if course.epsilon else ""
    titles = [describe(solution), "trajectory", f"against time{start}", f"radius{start}"]
    style.caption_panels(axes.flat, titles)
    add_legend(figure, axes[0, 1], "lower center")
    return figure


def _switchings(solution: Solution) -> list[float]:
    return [angle for angle in (solution.theta1, solution.theta2) if angle is not None]


def _target_name(solution: Solution) -> str:
    return {math.pi: "$F_1$", math.pi / 2: "$F_2$"}.get(solution.theta, "$F$")


def add_legend(figure: Figure, ax: Axes, place: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    if len(handles) > 1:
        figure.legend(handles, labels, loc=place, ncols=4, columnspacing=1.2)


def draw_control(ax: Axes, solution: Solution) -> None:
    angles = trajectory(solution).theta
    u = solution.control(angles)
    ax.plot(angles, u, color=BLUE)
    style.angle_axis(ax, solution.theta)
    top = solution.m if solution.m < 2 * u.max() else u.max()
    ax.set(ylabel="$u$", ylim=(0, 1.18 * top))
    if top == solution.m:
        ax.axhline(solution.m, color=GREY, lw=0.6, ls=":")
    for n, angle in enumerate(_switchings(solution)):
        ax.plot([angle, angle], [0, solution.m], color=GREY, lw=0.6, ls=":")
        mark(ax, angle, solution.m, f"$S_{n + 1}$", (115, 65)[n])


def has_curves(solution: Solution) -> bool:
    return 0.5 < solution.m < 1e3 and solution.duration is None


def draw_trajectory(ax: Axes, solution: Solution) -> None:
    curved = has_curves(solution)
    path = outline = trajectory(solution)
    if curved:
        outline = draw_curves(ax, solution.m, ("edge", "first_switching", "second_switching"))
    left = min(outline.z.min() - (0.08 if curved else 0.18), -0.2 if curved else -0.5)
    style.plane(ax, left, max(outline.y.max() + 0.06, 0.46 * (1.1 - left)))
    look = {"ls": "--", "lw": 1.2} if curved else {}
    style.curve(ax, path, color=BLUE, label="optimal trajectory", zorder=4, **look)
    mark(ax, 1, 0, "$A$", 45)
    end = Polar(solution.r_reached, solution.theta)
    # Names stand at right angles to the path: inside it, but for a target with room outside.
    towards = _inwards(solution, solution.theta) + (0 if curved else 180)
    if solution.theta > 3:
        towards = 35 if curved else 145  # clear of the z axis
    elif solution.theta == math.pi / 2:
        towards = -45 if curved else 140  # and of the y axis
    mark_point(ax, end, _target_name(solution), towards, away=11)
    for n, angle in enumerate(_switchings(solution)):
        point, towards = Polar(solution.radius(angle), angle), _inwards(solution, angle)
        towards += 35 * (angle > 3) - 35 * (angle < 0.1)
        mark_point(ax, point, f"$S_{n + 1}$", towards, away=11)


def _inwards(solution: Solution, angle: float) -> float:
    """The direction to the left of the path, in degrees."""
    angle = min(max(angle, 1e-3 * solution.theta), math.pi - 1e-3)
    u, z, y = solution.control(angle), math.cos(angle), math.sin(angle)
    return math.degrees(math.atan2(u * z - y, -u * y)) + 90
