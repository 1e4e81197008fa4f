"""Two pulses under a real gradient: one that was designed for it, and one that was not."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from blochpulse.audit.precession import lagging
from blochpulse.figures import style
from blochpulse.figures.profiles import label
from blochpulse.figures.style import BLUE, INK, RED
from blochpulse.lab.check.grids import measured_at
from blochpulse.lab.check.report import Check
from blochpulse.lab.problem.species import Species
from blochpulse.spins.measures import MEASURES

_POINTS, _ROWS = 1500, 3


@style.styled
def lag_figure(unaware: Check, aware: Check) -> Figure:
    """Each row has the goal of a species that the first pulse misses by most."""
    placed = [one for one in unaware.everyone if one.is_placed and one.goals][:_ROWS]
    figure, axes = style.grid(1 + len(placed), 2, 2.1 + 1.7 * len(placed), sharey="row")
    for column, found in zip(axes.T, (unaware, aware), strict=True):
        _draw_gradient(column[0], found)
        for ax, one in zip(column[1:], placed, strict=True):
            measured = unaware.measured[one.name]
            key = max(one.goals, key=lambda key: measured[key].miss / MEASURES[key].scale)
            _draw_profile(ax, found, one, key)
    titles = [f"designed for {kind} gradient" for kind in ("an ideal", "the real")]
    style.caption_panels(axes.flat, titles + [one.name[:40] for one in placed for _ in titles])
    for ax in axes.flat:
        ax.set_title(ax.get_title("left"), parse_math=False)  # a name stays text
    figure.legend(*axes[-1, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _draw_gradient(ax: Axes, found: Check) -> None:
    """As commanded, and as it plays with the longest lag and the latest delay."""
    drive, per_mt = found.drive, found.waveform.hz_per_mt
    assert found.problem
    assert drive.gradient and drive.played  # noqa: PT018
    lag_s = max(found.problem.gradient_lag_s or [0])
    delay_s = max(found.problem.gradient_delay_s or [0])
    times_s = np.linspace(0, drive.duration_s, _POINTS)
    area, _ = lagging((drive.played.times_s, drive.played.hz_per_m), lag_s, delay_s)
    ax.plot(1e3 * times_s, drive.gradient.at(times_s) / per_mt, color=BLUE, lw=1)
    ax.plot(1e3 * times_s, np.gradient(area(times_s), times_s) / per_mt, color=RED, lw=1)
    ax.set(xlabel="time (ms)", ylabel="gradient (mT/m)")


def _draw_profile(ax: Axes, found: Check, one: Species, key: str) -> None:
    """Along position. The other conditions are those of the worst spin."""
    worst = found.measured[one.name][key].worst.spins
    at = np.array([np.linspace(*ends, _POINTS) for ends in one.positions_m])
    ideal = worst._replace(position=at, delay=0.0, lag=0.0)
    real = [
        measured_at(found.drive, ideal._replace(delay=delay, lag=lag), one, key)
        for delay in {*one.gradient_delay_s, worst.delay}
        for lag in {*np.linspace(*one.gradient_lag_s, 6), worst.lag}
    ]
    plain = measured_at(found.drive._replace(girf=None), ideal, one, key)
    mm, plain, low, high = (  # with a gap after each range
        np.pad(x, [(0, 0), (0, 1)], constant_values=np.nan).ravel()
        for x in (1e3 * at, plain, np.min(real, axis=0), np.max(real, axis=0))
    )
    ax.plot(mm, plain, color=BLUE, lw=0.8, label="ideal gradient")
    ax.fill_between(mm, low, high, fc=(RED, 0.3), ec=RED, lw=0.6, label="real gradient")
    for edge in filter(np.isfinite, one.limits.get(key, ())):
        ax.axhline(edge * MEASURES[key].scale, color=INK, lw=0.7, ls="--")
    ax.plot([], color=INK, lw=0.7, ls="--", label="goal")
    ax.set(xlabel="position (mm)", ylabel=label(key))
