"""What a pulse does over offset and B1, in colour."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from blochpulse.figures.profiles import WORST, axis, label
from blochpulse.figures.style import INK, RED
from blochpulse.lab.check.grids import Map

_HALO = [withStroke(linewidth=2.6, foreground="white")]  # so that lines show on any colour
RANGES: dict[str, Any] = {"color": INK, "lw": 0.9, "path_effects": _HALO}
EDGE: dict[str, Any] = {"color": RED, "lw": 1.2, "path_effects": _HALO}


def frames(figure: Figure) -> list[dict[str, float]]:
    """Where each map lies in a figure that has been saved, in shares of its width and height."""
    to_shares, sides = figure.transFigure.inverted(), ("left", "bottom", "width", "height")
    boxes = (ax.bbox.transformed(to_shares) for ax in figure.axes if ax.get_label() == "map")
    return [dict(zip(sides, np.round(box.bounds, 6).tolist(), strict=True)) for box in boxes]


def draw_map(ax: Axes, one: Map) -> None:
    name, per_hz = axis("offset", one.offset_hz)
    across = one.offset_hz * per_hz
    low, high = one.values.min(), one.values.max()
    image = ax.pcolormesh(
        across,
        one.b1,
        one.values,
        shading="gouraud",
        vmin=low,
        vmax=max(high, low + 1e-3),
        rasterized=True,
    )
    ax.figure.colorbar(image, ax=ax, label=label(one.measure), pad=0.02)
    if levels := sorted(
        {x for x in one.species.goals.get(one.measure, ()) if low + 1e-9 < x < high - 1e-9}
    ):
        edge = ax.contour(
            across, one.b1, one.values, levels, colors=RED, linewidths=1.2, linestyles="-"
        )
        edge.set_path_effects(list(_HALO))
    (left, right), (bottom, top) = np.multiply(one.species.offset_hz, per_hz), one.species.b1
    outline = dict.fromkeys([(left, bottom), (right, bottom), (right, top), (left, top)])
    corners = np.array([*outline, *list(outline)[: len(outline) > 2]])
    ax.plot(*corners.T, **RANGES)
    if one.worst:
        ax.plot(one.worst.offset_hz * per_hz, one.worst.b1, clip_on=False, **WORST)
    ax.set(xlabel=name, ylabel="factor on $B_1$", label="map")
    ax.set(xlim=across[[0, -1]], ylim=one.b1[[0, -1]])
