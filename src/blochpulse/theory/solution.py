"""An optimal pulse, as a sequence of arcs: against the angle, and against time."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blochpulse.theory import summary
from blochpulse.theory.angles import Angle, name_angle
from blochpulse.theory.arcs import FreeArc, FreeClock, SaturatedArc, free_control, saturated_angle
from blochpulse.theory.arrays import Real
from blochpulse.theory.elliptic import EllipticClock
from blochpulse.theory.finite_time import H_FLOOR, Arc
from blochpulse.theory.landmarks import MAX_M, landmarks
from blochpulse.theory.target import as_float

NUMBERS = (
    *("m", "r", "theta", "duration", "summary_row", "switchings"),
    *("theta1", "theta2", "kappa", "h", "energy", "r_reached"),
)


@dataclass(frozen=True)
class Solution:
    """The pulse of least energy for one target. Make one with `solve`."""

    m: float
    r: float
    theta: float
    duration: float | None  # the time allowed; None in the paper's problem
    kappa: float
    h: float  # the Hamiltonian, which is −dE/dT
    energy: float
    r_reached: float  # r, or more where keeping more costs nothing
    _arcs: tuple[Arc, ...] = field(repr=False)

    @property
    def switchings(self) -> int:
        return len(self._arcs) - 1

    @property
    def theta1(self) -> float | None:
        return float(self._arcs[0].end.radians) if self.switchings > 0 else None

    @property
    def theta2(self) -> float | None:
        return float(self._arcs[1].end.radians) if self.switchings > 1 else None

    @property
    def arcs(self) -> tuple[str, ...]:
        """The kinds of arc in order, each "free" or "saturated"."""
        return tuple("saturated" if arc.saturated else "free" for arc in self._arcs)

    @property
    def summary_row(self) -> str | None:
        """The row of the paper's summary, if it has one for this problem."""
        if self.duration is not None:
            return None
        return summary.summary_row(self.m, self.theta, self.switchings, math.isinf(self.kappa))

    def control(self, angles: ArrayLike) -> Real:
        """u(θ), for angles from 0 to `theta`."""
        return self._control(Angle.of(_within(angles, self.theta, "angles")))

    def radius(self, angles: ArrayLike) -> Real:
        """r(θ), for angles from 0 to `theta`."""
        theta = _within(angles, self.theta, "angles")
        loss = 0.0
        for arc in self._arcs:
            at = Angle.of(theta).where(theta > arc.start.radians, arc.start)
            loss += self._loss(arc, at.where(theta < min(arc.end.radians, self.theta), arc.end))
        return np.exp(-loss)

    def in_time(self, epsilon: float = 1e-3) -> "TimeCourse":
        """The pulse against time.

        With no duration it takes for ever to leave θ = 0 and to reach θ = π, so it is followed
        from θ = `epsilon`, and to π − `epsilon` at the latest.
        """
        if not 1e-100 <= as_float("epsilon", epsilon) < math.pi / 2:
            raise ValueError(f"epsilon = {epsilon} must lie between 1e-100 and π/2.")
        return TimeCourse(self, epsilon)

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in NUMBERS}

    def __str__(self) -> str:
        bound = "no bound" if math.isinf(self.m) else f"m = {self.m:.15g}"
        within = "" if self.duration is None else f", within T = {self.duration:.15g}"
        lines = {
            "summary row": self.summary_row and f"{self.summary_row}: {self._borders()}",
            "arcs": ", ".join(self.arcs),
            "switchings": self.switchings,
            "θ1": self.theta1,
            "θ2": self.theta2,
            "κ": self.kappa,
            "h": None if self.duration is None else self.h,
            "r reached": self.r_reached,
            "energy": self.energy,
        }
        return "\n".join(
            [f"Least-energy {name_angle(self.theta)} pulse for r = {self.r:.15g}, {bound}{within}"]
            + [
                f"  {label:<12} {value:{'.10g' if isinstance(value, float) else ''}}"
                for label, value in lines.items()
                if value is not None
            ]
        )

    def _borders(self) -> str:
        row, points = summary.ROWS[str(self.summary_row)], landmarks(min(self.m, MAX_M))
        low, high = (
            f"{points[name].r:.6g} ({name})" if name in points else "0"
            for name in (row.above, row.up_to)
        )
        return f"{low} < r ≤ {high}"

    def _control(self, at: Angle) -> Real:
        if self.arcs == ("saturated",):
            return self.m + 0 * at.sin
        return np.minimum(self.m, free_control(at, self.kappa, self.h))

    def _clock(self) -> FreeClock | EllipticClock:
        if self.duration is None:
            return FreeClock(self.kappa)
        return EllipticClock(self.kappa, max(self.h, H_FLOOR))

    def _loss(self, arc: Arc, at: Angle) -> Real:
        """The fall of ln r from the start of `arc` to an angle on it."""
        if arc.saturated:
            return SaturatedArc(self.m, arc.start, at).loss
        clock = self._clock()
        if isinstance(clock, FreeClock):
            return FreeArc(self.kappa, arc.start, at).loss
        return clock.at(at).loss - clock.at(arc.start).loss


class TimeCourse:
    """A solution against time, which runs from 0 to `duration`. Make one with `in_time`.

    `epsilon` is the angle at which it starts: 0, unless the pulse is endless and had to be cut.
    `joints` are the times at which its arcs begin and end. Where h underflows, the pulse waits at
    the pole before the first joint and, if it is a π pulse, as long again after the last.
    """

    def __init__(self, solution: Solution, epsilon: float) -> None:
        self._solution, self._arcs = solution, list(solution._arcs)
        first, last = self._arcs[0], self._arcs[-1]
        endless = solution.duration is None and not first.saturated
        self.epsilon = min(epsilon, float(first.end.radians) / 2) if endless else 0.0
        if endless:
            cut = Angle.of(self.epsilon)
            self._arcs[0] = first._replace(start=cut)
            if last.end.sin == 0:
                near_south = Angle(-cut.cos, min(cut.sin, self._arcs[-1].start.sin))
                self._arcs[-1] = self._arcs[-1]._replace(end=near_south)

        self.joints = np.cumsum([0.0] + [self._span(arc) for arc in self._arcs])
        self.duration = float(self.joints[-1])
        if solution.duration is not None and solution.arcs != ("saturated",):
            if solution.h <= H_FLOOR:
                self.joints += (solution.duration - self.duration) / (1 + (last.end.sin == 0))
            self.duration = solution.duration

    def control(self, times: ArrayLike) -> Real:
        """u(t)."""
        return self._solution._control(self._locate(times)[1])

    def angle(self, times: ArrayLike) -> Real:
        """θ(t)."""
        return self._locate(times)[1].radians

    def radius(self, times: ArrayLike) -> Real:
        """r(t)."""
        index, at = self._locate(times)
        loss = 0.0
        for n, arc in enumerate(self._solution._arcs):
            reached = at.where(index == n, arc.start.where(index < n, arc.end))
            loss += self._solution._loss(arc, reached)
        return np.exp(-loss)

    def _span(self, arc: Arc) -> Real:
        if arc.saturated:
            return SaturatedArc(self._solution.m, arc.start, arc.end).time
        clock = self._solution._clock()
        return clock.time(arc.end) - clock.time(arc.start)

    def _locate(self, times: ArrayLike) -> tuple[Real, Angle]:
        """The arc and the angle at each time."""
        t = _within(times, self.duration, "times")
        index = np.searchsorted(self.joints[1:-1], t)
        at = self._arcs[0].start
        for n, arc in enumerate(self._arcs):
            elapsed = np.clip(t - self.joints[n], 0, self.joints[n + 1] - self.joints[n])
            if np.ndim(t) == 0 and index != n:
                continue
            if arc.saturated:
                here = saturated_angle(self._solution.m, arc.start, elapsed)
            else:
                clock = self._solution._clock()
                here = clock.angle(clock.time(arc.start) + elapsed)
            at = here.where(index == n, at)
        return index, at


def _within(values: ArrayLike, limit: float, name: str) -> Real:
    """`values` as floats in [0, limit], give or take rounding."""
    array = np.asarray(values, dtype=float)
    outside = ~((array >= 0) & (array <= limit * (1 + 1e-12)))
    if outside.any():
        raise ValueError(f"{name} must lie in [0, {limit:.10g}], and {array[outside][0]} does not.")
    return np.minimum(array, limit)
