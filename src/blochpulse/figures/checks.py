"""A checked pulse: its shape, what it does far and wide, and each goal from close by."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from blochpulse.figures import style, waveforms
from blochpulse.figures.maps import EDGE, RANGES, draw_map
from blochpulse.figures.profiles import (
    GOAL,
    LIMIT,
    NAMED,
    WORST,
    draw_close_up,
    draw_far_field,
    draw_overview,
)
from blochpulse.lab.check.grids import (
    close_ups,
    far_field,
    maps,
    overview,
    suits_maps,
    views,
)
from blochpulse.lab.check.report import Check
from blochpulse.lab.problem.species import Range
from blochpulse.spins.measures import MEASURES
from blochpulse.text.notices import notice

MOST_PANELS = 12  # for single goals


class Panel(NamedTuple):
    title: str
    draw: Callable[[Axes], None]


@style.styled
def check_figure(found: Check) -> Figure:
    wide, close = list(_overviews(found)), list(islice(_goals(found), MOST_PANELS + 1))
    if far := far_field(found):
        draw = partial(draw_far_field, one=far[0], limit=far[1], found=found)
        wide.insert(1, Panel("far from the slice", draw))
    if close[MOST_PANELS:]:
        notice(f"The figure has room for {MOST_PANELS} goals, and leaves out the rest.")
        del close[MOST_PANELS:]
    columns = 3 if len(close) == 3 and not suits_maps(found) else min(max(len(close), 1), 2)
    rows = math.ceil(len(close) / columns)
    heights = [
        1.6,
        *[1.5] * len(wide),
        *[rows * (2.1 if suits_maps(found) else 1.9)] * bool(close),
    ]
    figure = Figure(figsize=(style.WIDTH, sum(heights) + 0.25), layout="constrained")
    parts = list(figure.subfigures(len(heights), 1, False, height_ratios=heights).flat)

    shapes = _shapes(found)
    axes = list(parts[0].subplots(1, len(shapes), gridspec_kw={"wspace": 0.06}))
    axes += [part.subplots() for part in parts[1 : 1 + len(wide)]]
    if close:
        cells = parts[-1].add_gridspec(rows, columns, wspace=0.06)
        axes += [parts[-1].add_subplot(cells[n]) for n in range(len(close) - 1)]
        axes += [parts[-1].add_subplot(cells[len(close) - 1 :])]  # the last fills its row
    panels = [*shapes, *wide, *close]
    for ax, panel in zip(axes, panels, strict=True):
        panel.draw(ax)

    style.caption_panels(axes, [panel.title for panel in panels])
    for ax in axes:
        ax._left_title.set_parse_math(False)  # a name stays text
    if key := _key(found, bool(wide), bool(far)):
        figure.legend(key.values(), key, loc="outside lower center", ncols=6, columnspacing=1.4)
    return figure


@style.styled
def thumbnail(found: Check) -> Figure:
    """One small row: the amplitude, any gradient, and the profile."""
    shapes = [one for one in _shapes(found) if one.title != "phase"]
    panels = [*shapes, next(_overviews(found), None) or next(_goals(found))]
    widths = [1] * len(shapes) + [2]
    figure, (axes,) = style.grid(1, len(panels), 1.45, width_ratios=widths)
    for ax, panel in zip(axes, panels, strict=True):
        panel.draw(ax)
    return figure


def _shapes(found: Check) -> list[Panel]:
    draw = {"amplitude": waveforms.draw_amplitude, "phase": waveforms.draw_phase}
    draw |= {"gradient": waveforms.draw_gradient} if found.waveform.gradient else {}
    return [Panel(title, partial(one, found=found)) for title, one in draw.items()]


def _overviews(found: Check) -> Iterator[Panel]:
    """Degrees get a panel of their own."""
    for along, view in (views(found) or _view_of_b1(found)).items():
        profiles = list(overview(found, along, view))
        title = f"profile against {along.replace('b1', 'B1')}"
        if any(one.is_coarse for one in profiles):
            notice(f"The {title} has finer detail than the figure can show.")
        units = dict.fromkeys(MEASURES[one.measure].unit for one in profiles)
        for unit in units:
            alike = [one for one in profiles if MEASURES[one.measure].unit == unit]
            named = title.replace("profile", "angles") if unit and len(units) > 1 else title
            yield Panel(named, partial(draw_overview, profiles=alike))


def _view_of_b1(found: Check) -> dict[str, Range]:
    """For a sample in which neither position nor offset varies."""
    ends = [end for one in found.sample for end in one.b1]
    low, high = min(ends), max(ends)
    return {"b1": (max(2 * low - high, 0), 2 * high - low)} if low < high else {}


def _goals(found: Check) -> Iterator[Panel]:
    if suits_maps(found):
        return (Panel(one.title, partial(draw_map, one=one)) for one in maps(found))
    return (
        Panel(one.species.name[:20], partial(draw_close_up, one=one, found=found))
        for one in close_ups(found)
    )


def _key(found: Check, has_overview: bool, has_far_field: bool) -> dict[str, Artist]:
    """What the marks mean, for those that the figure has."""
    mapped, judged = suits_maps(found), bool(found.problem and found.problem.has_goals)
    marks = {
        "centre": (found.waveform.centre_s is not None, Line2D([], [], **waveforms.CENTRE)),
        "ranges": (found.problem and has_overview, Patch(**NAMED)),
        "goal": (judged and (has_overview or not mapped), Patch(**GOAL)),
        "limit outside": (has_far_field, Line2D([], [], **LIMIT)),
        "ranges in a map": (found.problem and mapped, Line2D([], [], **RANGES)),
        "edge of the goal": (judged and mapped, Line2D([], [], **EDGE)),
        "worst spin": (judged, Line2D([], [], **WORST)),
    }
    return {name: mark for name, (is_there, mark) in marks.items() if is_there}
