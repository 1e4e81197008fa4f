"""What a pulse does along position, offset or B1, with the goals drawn in."""

from collections.abc import Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from blochpulse.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED, SKY
from blochpulse.lab.check.grids import Profile, measured_at
from blochpulse.lab.check.report import Check
from blochpulse.lab.problem.conditions import CONDITIONS
from blochpulse.pulses.response import peaks
from blochpulse.spins.measures import MEASURES

GOAL: dict[str, Any] = {"facecolor": (RED, 0.12), "edgecolor": RED, "lw": 0.8}
NAMED: dict[str, Any] = {"color": PALE, "lw": 0}
LIMIT: dict[str, Any] = {"color": RED, "lw": 0.9, "ls": ":"}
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
        words = label(one.measure)
        if measures.count(one.measure) > 1:
            names = " and ".join(x.species.name[:20] for x in (one, *more)[:2])
            words = f"{MEASURES[one.measure].label}, {names}"
        _draw_band(ax, one, factor, color, words if color != GREY else "")
    if len(bands) > 1:
        beside = ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.2)
        for text in beside.get_texts():
            text.set_parse_math(text.get_text() in _TYPESET.values())  # a name stays text
    ax.set(xlabel=name, xlim=first.at[[0, -1]] * factor)
    _frame(ax, profiles)
    ax.set_ylabel(", ".join(map(label, dict.fromkeys(measures))))


def draw_far_field(ax: Axes, one: Profile, limit: float, found: Check) -> None:
    """On the scale of what happens outside, so that a slice runs off the top."""
    name, factor = axis(one.along, one.at)
    for species in found.everyone:
        for low, high in np.multiply(species.positions_m, factor):
            ax.axvspan(low, high, zorder=0, **NAMED)
    _draw_band(ax, one, factor, BLUE)
    ax.axhline(limit, **LIMIT)
    rest = float(one.measure == "mz")
    worst = max(abs(x - rest) for x in [limit, *(x.value for x in found.beyond if x.measure)])
    ends = rest + (1 - 2 * rest) * np.array([-0.04, 1.3]) * (worst or 0.01)
    ax.set(xlabel=name, ylabel=label(one.measure), xlim=one.at[[0, -1]] * factor, ylim=sorted(ends))


def draw_close_up(ax: Axes, one: Profile, found: Check) -> None:
    name, factor = axis(one.along, one.at)
    worst = found.measured[one.species.name][one.measure].worst
    _draw_goal(ax, one, factor)
    _draw_band(ax, one, factor, BLUE)
    at = getattr(worst, CONDITIONS[one.along].attribute)
    value = measured_at(found.drive, worst.spins, one.species, one.measure)
    ax.plot(at * factor, value, clip_on=False, zorder=4, **WORST)
    ax.set(xlabel=name, ylabel=label(one.measure))
    ax.margins(x=0.04)
    _frame(ax, [one])
    if one.at[0] == one.at[-1]:
        ax.set_xticks([at * factor])
    ax.ticklabel_format(useOffset=False)


def _draw_band(ax: Axes, one: Profile, factor: float, color: str, words: str = "") -> None:
    at, width = one.at * factor, 1.1 if np.array_equal(one.low, one.high, equal_nan=True) else 0.7
    width = 0.4 if len(peaks(one.high)) > 60 else width  # or the lobes would merge
    ax.fill_between(at, one.low, one.high, color=color, alpha=0.3, lw=0)
    ax.plot(at, one.high, color=color, lw=width, label=words)
    ax.plot(at, one.low, color=color, lw=width)
    for low, high in one.species.lists[one.along]:
        if low == high and (alone := np.flatnonzero(one.at == low)).size > 1:
            ax.plot(at[alone[:2]], [one.low[alone[0]], one.high[alone[0]]], ".-", color=color)


def _draw_goal(ax: Axes, one: Profile, factor: float) -> None:
    if edges := _edges(one):
        bottom, top = min(edges), max(edges)
        for low, high in np.multiply(one.species.lists[one.along], factor):
            ax.add_patch(Rectangle((low, bottom), high - low, top - bottom, zorder=3, **GOAL))


def _edges(one: Profile) -> dict[float, bool]:
    """Those of its goal, and whether a spin could pass each."""
    goal, measure = one.species.goals.get(one.measure, ()), MEASURES[one.measure]
    low, high = np.multiply(
        (-np.inf, np.inf) if measure.phasor else measure.possible, measure.scale
    )
    return {float(np.clip(edge, low, high)): low < edge < high for edge in goal}


def _frame(ax: Axes, profiles: Sequence[Profile]) -> None:
    """A far edge that no spin could pass is left out of view, since it would flatten the bands."""
    edges = [edge for one in profiles for edge in _edges(one).items()]
    seen = [float(x) for one in profiles for x in (np.nanmin(one.low), np.nanmax(one.high))]
    seen += [edge for edge, binds in edges if binds]
    middle, span = (min(seen) + max(seen)) / 2, np.ptp(seen)
    seen += [edge for edge, _ in edges if abs(edge - middle) <= 2 * span]
    if span > 1e-9:
        ax.set_ylim(min(seen) - 0.08 * np.ptp(seen), max(seen) + 0.08 * np.ptp(seen))
