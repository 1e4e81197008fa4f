"""A checked pulse: its amplitude and phase, and what it does over offset and B1."""

import math
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from blochpulse.figures import style
from blochpulse.figures.style import BLUE, GREY, INK, RED
from blochpulse.lab.check.findings import Check
from blochpulse.lab.check.maps import Map, maps
from blochpulse.text.notices import notice
from blochpulse.text.units import time_unit

MOST_MAPS = 12
LABELS = {"flip": "flip (°)", "retain": "$|M|$", "mz": "$M_z$", "mxy": "$|M_{xy}|$", "my": "$M_y$"}
_HALO = [withStroke(linewidth=2.6, foreground="white")]  # so that lines show on any colour
_LOOKS = {
    "ranges": {"color": INK, "lw": 0.9, "path_effects": _HALO},
    "edge of the goal": {"color": RED, "lw": 1.2, "path_effects": _HALO},
    "worst spin": {"marker": "o", "ms": 6, "mfc": "white", "mec": INK, "mew": 1.2, "ls": ""},
}


@style.styled
def check_figure(found: Check) -> Figure:
    shown = list(islice(maps(found), MOST_MAPS + 1))
    if shown[MOST_MAPS:]:
        notice(f"The figure has room for {MOST_MAPS} maps, and leaves out the rest.")
        del shown[MOST_MAPS:]
    columns = 1 if len(shown) == 1 else 2
    rows = math.ceil(len(shown) / columns)
    figure = Figure(figsize=(style.WIDTH, 2.2 + 2.5 * rows), layout="constrained")
    above, below = figure.subfigures(2, 1, False, height_ratios=[2, 2.5 * rows]).flat
    shapes, panels = above.subplots(1, 2), list(below.subplots(rows, columns, squeeze=False).flat)
    _draw_pulse(shapes[0], shapes[1], found)
    for ax, one in zip(panels, shown, strict=False):
        _draw_map(ax, one)
    for ax in panels[len(shown) :]:
        ax.remove()

    style.caption_panels(
        [*shapes, *panels[: len(shown)]], ["amplitude", "phase", *(one.title for one in shown)]
    )
    for ax in panels:
        ax._left_title.set_parse_math(False)  # a species' name stays text
    names = list(_LOOKS)[: 3 if any(one.worst for one in shown) else 1 if found.problem else 0]
    if names:
        handles = [Line2D([], [], **_LOOKS[name]) for name in names]  # type: ignore[arg-type]
        below.legend(handles, names, loc="outside lower center", ncols=3)
    return figure


def frames(figure: Figure) -> list[dict[str, float]]:
    """Where each map lies in a figure that has been saved, in shares of its width and height."""
    to_shares, sides = figure.transFigure.inverted(), ("left", "bottom", "width", "height")
    boxes = (ax.bbox.transformed(to_shares) for ax in figure.axes if ax.get_label() == "map")
    return [dict(zip(sides, np.round(box.bounds, 6).tolist(), strict=True)) for box in boxes]


def _draw_pulse(amplitude: Axes, phase: Axes, found: Check) -> None:
    pulse = found.waveform.thinned(4000)
    unit, per_second = time_unit(pulse.duration_s)
    edges = np.linspace(0, pulse.duration_s * per_second, pulse.samples + 1)
    amplitude.stairs(pulse.amplitude_hz, edges, color=BLUE, lw=1.2)
    if found.problem and found.problem.limit_hz < 1.5 * pulse.peak_hz:
        amplitude.axhline(found.problem.limit_hz, color=GREY, lw=0.7, ls=":", zorder=0)
    degrees = np.angle(pulse.samples_hz, deg=True).round(6)
    degrees[degrees == -180] = 180
    degrees[pulse.amplitude_hz <= 1e-4 * pulse.peak_hz] = np.nan  # no amplitude, so no phase
    phase.plot(pulse.times_s * per_second, degrees, ".", color=BLUE, ms=2.5)
    amplitude.set(xlabel=f"time ({unit})", ylabel="Hz", ylim=(0, None))
    phase.set(
        xlabel=f"time ({unit})", ylabel="degrees", ylim=(-195, 195), yticks=range(-180, 181, 90)
    )
    phase.set_xlim(amplitude.get_xlim())


def _draw_map(ax: Axes, one: Map) -> None:
    unit, per_hz = ("kHz", 1e-3) if abs(one.offset_hz).max() > 3000 else ("Hz", 1)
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
    ax.figure.colorbar(image, ax=ax, label=LABELS[one.measure], pad=0.02)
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
    ax.plot(*corners.T, **_LOOKS["ranges"])  # type: ignore[arg-type]
    if one.worst:
        ax.plot(one.worst.offset_hz * per_hz, one.worst.b1, clip_on=False, **_LOOKS["worst spin"])  # type: ignore[arg-type]
    ax.set(xlabel=f"offset ({unit})", ylabel="factor on $B_1$", label="map")
    ax.set(xlim=across[[0, -1]], ylim=one.b1[[0, -1]])
