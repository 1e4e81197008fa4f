"""The (m, r) plane for both angles: the summary's regions, the energy, and the saving."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from blochpulse.figures import style
from blochpulse.figures.style import INK
from blochpulse.theory.arrays import Array
from blochpulse.theory.landmarks import landmarks
from blochpulse.theory.solution import Solution

_REGIONS = {"no switching": "#BFE3F7", "one switching": "#D55E00", "two switchings": "#F7DDA0"}
_ENERGIES, _SAVINGS = [1, 1.1, 1.25, 1.5, 2, 3, 5, 8], [0, 4, 8, 12, 16, 18, 20, 25, 30]
_BORDERS = {math.pi / 2: ("D1", "D2", "D3"), math.pi: ("C1", "C2")}


@style.styled
def atlas_figure(atlas: Mapping[str, Array], examples: Sequence[Solution]) -> Figure:
    """`atlas` has the axes m, r and theta, and maps that are indexed [m, theta, r]."""
    figure, axes = style.grid(3, 2, 7.4, sharex=True, sharey=True)
    m, across = atlas["m"], np.log(atlas["m"])  # the maps are images, drawn against ln m
    half_step = (across[1] - across[0]) / 2
    bounds = np.union1d(np.geomspace(m[0], m[-1], 120), 1 + np.geomspace(1e-9, 0.1, 12))
    marks = [landmarks(bound) for bound in bounds]
    maps: dict[str, tuple[Array, Sequence[float], Any]] = {
        "switchings": (atlas["switchings"], [-0.5, 0.5, 1.5, 2.5], list(_REGIONS.values())),
        "energy $E$": (atlas["energy"], _ENERGIES, "viridis"),
        "saving (%)": (100 * atlas["saving"], _SAVINGS, "magma"),
    }
    for row, (name, (values, levels, colors)) in zip(axes, maps.items(), strict=True):
        regions = isinstance(colors, list)
        cmap = ListedColormap(colors) if regions else colormaps[colors]
        norm = BoundaryNorm(levels, cmap.N, extend="neither" if regions else "max")
        for n, (ax, theta) in enumerate(zip(row, atlas["theta"], strict=True)):
            image = ax.imshow(
                values[:, n].T, cmap, norm, aspect="auto", interpolation="none", origin="lower",
                extent=(across[0] - half_step, across[-1] + half_step, 0, 1),
            )  # fmt: skip
            for border in _BORDERS[theta][: None if regions else 1]:
                radii = [mark[border].r if border in mark else np.nan for mark in marks]
                ax.plot(np.log(bounds), radii, color=INK, lw=0.6)
            for s in examples:
                if s.theta == theta:
                    ax.plot(math.log(s.m), s.r, "*", ms=8, mfc="white", mec=INK, mew=0.6)
        if not regions:
            figure.colorbar(image, ax=row, label=name, pad=0.02, ticks=levels, format="%g")
        row[0].set_ylabel("$r_\\tau$")

    _name_regions(*axes[0])
    ticks = [tick for tick in (0.5, 1, 2, 5, 10, 100, 1000) if tick <= m[-1] * (1 + 1e-9)]
    for ax in axes[-1]:
        ax.set_xticks(np.log(ticks), [f"{tick:g}" for tick in ticks])
        ax.set(xlim=(math.log(0.5), across[-1]), ylim=(0, 1), xlabel="$m$")
    patches = [Patch(color=color, label=name) for name, color in _REGIONS.items()]
    figure.legend(handles=patches, loc="outside upper center", ncols=3)
    subjects = ("regions", "energy", "saving over the rectangular pulse")
    style.caption_panels(axes.flat, [f"${a}$: {s}" for s in subjects for a in (r"\pi/2", r"\pi")])
    return figure


def _name_regions(half: Axes, full: Axes) -> None:
    """Each row of the summary, with a leader to a point inside it."""

    def between(m: float, low: str, high: str) -> tuple[float, float]:
        marks = landmarks(m)
        return m, ((marks[low].r if low in marks else 0) + marks[high].r) / 2

    leader = {"arrowstyle": "-", "lw": 0.5, "shrinkB": 0}
    for ax, name, inside, label_at in (
        (half, "A2a", between(1.5, "D2", "D1"), (1.3, 0.7)),
        (half, "A2b", between(1.12, "D3", "D2"), (1.9, 0.25)),
        (half, "A2c", (4, 0.4), None),
        (half, "B2a", between(0.95, "D2", "D1"), (0.8, 0.45)),
        (half, "B2b", (0.84, 0.05), None),
        (full, "A1a", between(1.4, "C2", "C1"), (1.2, 0.5)),
        (full, "A1b", (4, 0.3), None),
        (full, "B1a", between(0.88, "O", "C1"), (0.7, 0.26)),
    ):
        point, label = ((math.log(m), r) for m, r in (inside, label_at or inside))
        line = leader if label_at else None
        ax.annotate(name, point, label, ha="center", va="center", size=9, arrowprops=line)
    for ax in (half, full):
        ax.plot([0, 0], [0, landmarks(1)["D1" if ax is half else "C1"].r], color=INK, lw=0.6)
        ax.text(0.04, 0.9, "out of reach", transform=ax.transAxes, color=style.GREY)
