"""What a pulse does along position, offset or B1, with the goals drawn in."""

from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from blochpulse.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED, SKY
from blochpulse.lab.check.findings import Check
from blochpulse.lab.check.profiles import Profile, measured_at
from blochpulse.lab.problem.conditions import CONDITIONS
from blochpulse.spins.measures import MEASURES

GOAL: dict[str, Any] = {"facecolor": (RED, 0.12), "edgecolor": RED, "lw": 0.8}
NAMED: dict[str, Any] = {"color": PALE, "lw": 0}
WORST: dict[str, Any] = {"marker": "o", "ms": 6, "mfc": "white", "mec": INK, "mew": 1.2, "ls": ""}
_TYPESET = {"|M|": "$|M|$", "Mz": "$M_z$", "|Mxy|": "$|M_{xy}|$", "My": "$M_y$"}
_COLORS = BLUE, GREEN, ORANGE, PINK, SKY, INK


def label(measure: str) -> str:
    return _TYPESET.get(MEASURES[measure].label, MEASURES[measure].label)


def axis(along: str, values: Any) -> tuple[str, float]:
    """Its label, and the factor to its unit."""
    if along == "offset":
        return ("offset (kHz)", 1e-3) if np.nanmax(np.abs(values)) > 3000 else ("offset (Hz)", 1)
    return ("position (mm)", 1e3) if along == "position" else ("factor on $B_1$", 1)


def draw_overview(ax: Axes, profiles: Sequence[Profile]) -> None:
    """Species that differ only in where they lie share one band. Past six, bands are grey."""
    first = profiles[0]
    name, factor = axis(first.along, first.at)
    bands: dict[Any, list[Profile]] = {}
    for one in profiles:
        others = (ranges for key, ranges in one.species.lists.items() if key != one.along)
        bands.setdefault((one.measure, *others), []).append(one)
        for low, high in np.multiply(one.species.lists[one.along], factor):
            ax.axvspan(low, high, zorder=0, **NAMED)
        _draw_goal(ax, one, factor)
    measures = [one.measure for one, *_ in bands.values()]
    for (one, *more), color in zip(bands.values(), chain(_COLORS, repeat(GREY)), strict=False):
        words = MEASURES[one.measure].label
        if measures.count(one.measure) > 1:
            words += ", " + " and ".join(x.species.name[:20] for x in (one, *more)[:2])
        _draw_band(ax, one, factor, color, words if color != GREY else "")
    ax.set(xlabel=name, xlim=first.at[[0, -1]] * factor)
    ax.set_ylabel(", ".join(map(label, dict.fromkeys(measures))))


def draw_close_up(ax: Axes, one: Profile, found: Check) -> None:
    name, factor = axis(one.along, one.at)
    worst = found.measured[one.species.name][one.measure].worst
    _draw_goal(ax, one, factor)
    _draw_band(ax, one, factor, BLUE)
    at = getattr(worst, CONDITIONS[one.along].attribute)
    value = measured_at(found.waveform.drive, worst.spins, one.species, one.measure)
    ax.plot(at * factor, value, clip_on=False, zorder=4, **WORST)
    ax.set(xlabel=name, ylabel=label(one.measure))
    ax.margins(0.04, 0.08)
    if one.at[0] == one.at[-1]:
        ax.set_xticks([at * factor])
    ax.ticklabel_format(useOffset=False)


def _draw_band(ax: Axes, one: Profile, factor: float, color: str, words: str = "") -> None:
    at, width = one.at * factor, 1.1 if np.array_equal(one.low, one.high, equal_nan=True) else 0.7
    ax.fill_between(at, one.low, one.high, color=color, alpha=0.3, lw=0)
    ax.plot(at, one.high, color=color, lw=width, label=words)
    ax.plot(at, one.low, color=color, lw=width)
    for low, high in one.species.lists[one.along]:
        if low == high and (alone := np.flatnonzero(one.at == low)).size > 1:
            ax.plot(at[alone[:2]], [one.low[alone[0]], one.high[alone[0]]], ".-", color=color)


def _draw_goal(ax: Axes, one: Profile, factor: float) -> None:
    if goal := one.species.goals.get(one.measure):
        measure = MEASURES[one.measure]
        possible = np.multiply(measure.possible, measure.scale)
        bottom, top = goal if measure.phasor else np.clip(goal, *possible)
        for low, high in np.multiply(one.species.lists[one.along], factor):
            ax.add_patch(Rectangle((low, bottom), high - low, top - bottom, zorder=3, **GOAL))
