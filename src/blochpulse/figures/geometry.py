"""Fig. 1: the coordinates, in space and in the plane that the optimal pulses keep to."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blochpulse.figures import style
from blochpulse.figures.style import BLUE, GREY, INK, RED, arrow

_VIEW = np.array([[-0.52, -0.42], [1.0, 0.0], [0.0, 1.0]])  # where x, y and z point on the page


@style.styled
def geometry_figure() -> Figure:
    figure, axes = style.grid(1, 2, 3.0)
    _space(axes[0, 0])
    _plane(axes[0, 1])
    style.caption_panels(axes.flat, [r"$u \perp \mathbf{r}_\perp$", r"$u \parallel x$"])
    for ax in axes.flat:
        ax.set(xlim=(-0.85, 1.3), ylim=(-0.62, 1.2), aspect="equal")
        ax.set_axis_off()
    return figure


def _space(ax: Axes) -> None:
    theta, phi, origin = 0.8, 1.05, (0, 0)
    outward, pole = np.array([np.cos(phi), np.sin(phi), 0]), np.array([0, 0, 1])
    flat = 1.3 * np.sin(theta) * outward
    tip = flat + 1.3 * np.cos(theta) * pole
    field = 0.5 * np.cross(outward, pole)  # this sense of u makes θ grow

    for direction, name in zip(_VIEW, "xyz", strict=True):
        arrow(ax, origin, 1.08 * direction, width=0.8)
        _label(ax, 1.08 * direction * (1 + 0.07 / np.hypot(*direction)), f"${name}$")
    ax.plot(*(np.array([flat, tip, tip[2] * pole]) @ _VIEW).T, ":", color=GREY, lw=1)
    arrow(ax, origin, tip @ _VIEW, BLUE, 1.8)
    arrow(ax, origin, flat @ _VIEW, BLUE, 1.1)
    arrow(ax, origin, field @ _VIEW, RED, 1.8)
    _label(ax, tip @ _VIEW + (0.06, 0.05), r"$\mathbf{r}$", BLUE)
    _label(ax, flat @ _VIEW + (0.1, -0.03), r"$\mathbf{r}_\perp$", BLUE)
    _label(ax, field @ _VIEW + (-0.07, 0), "$u$", RED)

    sweep = np.linspace(0, 1, 40)[:, None]
    polar = np.sin(theta * sweep) * outward + np.cos(theta * sweep) * pole
    azimuth = np.hstack([np.cos(phi * sweep), np.sin(phi * sweep), 0 * sweep])
    for arc, size, name in ((polar, 0.4, r"$\theta$"), (azimuth, 0.42, r"$\phi$")):
        ax.plot(*(size * arc @ _VIEW).T, color=INK, lw=0.7)
        middle = size * arc[20] @ _VIEW
        _label(ax, middle * (1 + 0.09 / np.hypot(*middle)), name)
    along, across = 0.14 * outward, 0.28 * field
    ax.plot(*(np.array([along, along + across, across]) @ _VIEW).T, color=RED, lw=0.7)


def _plane(ax: Axes) -> None:
    theta, length = 0.95, 0.85
    tip = length * np.array([np.cos(theta), np.sin(theta)])
    arrow(ax, (-0.7, 0), (1.15, 0), width=0.8)
    arrow(ax, (0, -0.3), (0, 1.08), width=0.8)
    _label(ax, (1.22, 0), "$z$")
    _label(ax, (0, 1.15), "$y$")
    arrow(ax, (0, 0), tip, BLUE, 1.8)
    _label(ax, tip + np.array([0.05, 0.06]), r"$\mathbf{r}$", BLUE)
    _label(ax, tip / 2 + (-0.07, 0.05), "$r$", BLUE)
    sweep = np.linspace(0, theta, 40)
    ax.plot(0.32 * np.cos(sweep), 0.32 * np.sin(sweep), color=INK, lw=0.7)
    _label(ax, (0.37, 0.18), r"$\theta$")
    arrow(ax, (0.42, 0.83), (0.14, 0.92), RED, connectionstyle="arc3,rad=0.1")
    _label(ax, (0.31, 0.99), "$u$", RED)
    arrow(ax, tip, tip - (0, 0.3), GREY)
    ax.text(tip[0] + 0.05, tip[1] - 0.2, "relaxation", color=GREY, va="center")
    # With z across and y up, a right-handed x points into the page.
    ax.plot(0, 0, "o", ms=10, mfc="white", mec=RED, zorder=5)
    ax.plot(0, 0, "x", ms=6, color=RED, zorder=6)
    ax.text(-0.08, -0.08, "$u$ along $x$,\ninto the page", color=RED, ha="right", va="top")
    ax.text(0.55, -0.2, r"$\phi = \pi/2$")


def _label(ax: Axes, at: Any, text: str, color: str = INK) -> None:
    ax.text(at[0], at[1], text, color=color, ha="center", va="center", fontsize=11)
