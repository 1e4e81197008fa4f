"""Figs. 4 and 5: the switching curves and landmarks for one bound m."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blochpulse.figures import style
from blochpulse.figures.style import GREEN, INK, PALE, PINK, RED, mark_point
from blochpulse.theory.landmarks import Polar, curves, landmarks

CURVES = {
    "edge": {"color": INK, "lw": 1.0, "label": "edge of the reachable set"},
    "first_switching": {"color": RED, "lw": 1.3, "label": "first switching curve"},
    "second_switching": {"color": PINK, "lw": 1.3, "label": "second switching curve"},
    "no_switching": {"color": GREEN, "lw": 1.3, "ls": "-."},
}
# Where each name stands, in degrees from its point.
_TOWARDS = {"A": 45, "O": 45, "B": -90, "B1": -120, "B2": -70, "C1": 145, "C2": 35}


def draw_curves(ax: Axes, m: float, names: tuple[str, ...] = tuple(CURVES)) -> Polar:
    """Returns the edge."""
    paths = curves(m)
    ax.fill(paths["edge"].z, paths["edge"].y, color=PALE, lw=0, zorder=0)
    for name in names:
        style.curve(ax, paths[name], **CURVES[name])
    return paths["edge"]


@style.styled
def switching_figure(m: float) -> Figure:
    points = {"A": Polar(1, 0), "O": Polar(0, 0), **landmarks(m)}
    left, top = -points["C1"].r - 0.42, curves(m)["edge"].y.max() + 0.3
    figure, axes = style.grid(1, 1, 1.05 + 6.45 * top / (1.1 - left))
    ax = axes[0, 0]
    style.plane(ax, left, top)
    draw_curves(ax, m)
    ax.lines[-1].set_label("last path with no switching" if m > 1 else r"path with $\kappa = 0$")
    ax.text(1.05, top - 0.03, f"$m = {m:g}$", ha="right", va="top", fontsize=11)
    figure.legend(loc="outside lower center", ncols=4, columnspacing=0.9, handlelength=1.7)

    # The points on the y axis crowd together: they are named in a magnified inset.
    crowd = {name: point for name, point in points.items() if name[0] == "D"}
    lowest, highest = min(p.r for p in crowd.values()), points["D1"].r
    middle, half = (lowest + highest) / 2, 0.95 * (highest - lowest)
    size = 0.36
    inset = ax.inset_axes((left + 0.12, top - size - 0.02, size, size), transform=ax.transData)
    draw_curves(inset, m)
    inset.axvline(0, color=style.GREY, lw=0.5)
    inset.set(xlim=(-half, half), ylim=(middle - half, middle + half), xticks=[])
    inset.set_yticks([p.r for p in crowd.values()], [f"{p.r:.3f}" for p in crowd.values()])
    inset.tick_params(labelsize=8, length=2, pad=1)
    inset.spines[:].set_visible(True)
    ax.indicate_inset_zoom(inset, edgecolor=style.GREY, lw=0.6)
    for name, point in points.items():
        label = f"${name[0]}_{name[1]}$" if name[1:] else f"${name}$"
        if name in crowd:
            ax.plot(0, point.r, "o", color=INK, ms=2.2, zorder=5)
            mark_point(inset, point, label, -45 if math.isclose(point.r, lowest) else 140, away=12)
        else:
            mark_point(ax, point, label, _TOWARDS[name], away=11)
    return figure
