"""How far one measure goes: among the spins that were played, and in the boxes that are settled."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Ends, Played
from blochpulse.spins.hull import Hull
from blochpulse.spins.measures import Measure, excess, wrapped
from blochpulse.theory.arrays import Array

FAINT = 1e-3  # a signal or an echo smaller than this has no angle worth the name
_OUTWARDS = np.array([-1.0, 1.0])  # turns a range [low, high] into two things to maximise
Range = tuple[float, float]


class Found(NamedTuple):
    """What is proved of one measure. An arc of the circle may reach past ±π."""

    outer: Range  # no spin lies beyond these values,
    inner: Range  # and some spin reaches these,
    spins: tuple[Spins, Spins]  # namely these two
    worst: Spins  # nearest to missing the limits, or missing them by most
    miss: float  # by how much, or 0
    met: bool
    faint: bool  # an angle that means nothing for some spin, so that `outer` is the whole circle


class Extremes:
    """Values count from `origin`, so that an angle is cut half a turn from there."""

    def __init__(self, measure: Measure, limits: Range | None) -> None:
        self.measure, self.limits, self.origin, self.faint = measure, limits, 0.0, False
        self.goals = np.multiply(limits or (-math.inf, math.inf), _OUTWARDS)
        self.reached, self.outer = np.full(2, -np.inf), np.full(2, -np.inf)  # times `_OUTWARDS`
        self.spins = np.zeros((3, len(Spins._fields)))  # the least, the most and the worst
        self._excess = -math.inf

    def cut(self, ends: Ends) -> None:
        """Cut the circle opposite the goal; or, if these spins miss that, in their widest gap."""
        assert self.measure.phasor
        angles = np.sort(self.measure.value(ends)[abs(self.measure.phasor(ends)) >= FAINT])
        if self.limits and (excess(self.measure, angles, self.limits) <= 0).all():
            self.origin = sum(self.limits) / 2
            self.goals = self.goals - self.origin * _OUTWARDS
        elif angles.size:
            gaps = np.diff(angles, append=angles[0] + math.tau)
            self.origin = angles[gaps.argmax()] + gaps.max() / 2 - math.pi
            self.goals = np.full(2, np.inf)

    def see(self, spins: Array, played: Played) -> None:
        """`spins` has a column for each. A value counts as reached only less its error."""
        values, each = self.measure.value(played.ends), np.arange(spins.shape[1])
        if self.measure.phasor:
            sizes = abs(self.measure.phasor(played.ends))
            self.faint |= bool((sizes + played.error < FAINT).any())
            if self._excess == -math.inf:  # any spin of the sample, in case none has an angle
                self.spins[:] = spins[:, 0]
            each = np.flatnonzero(sizes >= FAINT)
        if not each.size:
            return
        values, errors = values[each], played.error[each]
        outside = (excess(self.measure, values, self.limits) if self.limits else -values) - errors
        if outside.max() > self._excess:
            self._excess, self.spins[-1] = outside.max(), spins[:, each[outside.argmax()]]
        values = wrapped(values - self.origin) if self.measure.phasor else values
        for side, outwards in enumerate(_OUTWARDS):
            n = (values * outwards - errors).argmax()
            value = values[n] * outwards
            if value > self.reached[side] and errors[n]:
                value -= self._doubt(played, each[n], side)
            if value > self.reached[side]:
                self.reached[side], self.spins[side] = value, spins[:, each[n]]

    def see_afresh(self, spins: Array, ends: Ends) -> None:
        """Forget the values so far, for these that are as good as exact."""
        self.reached, self._excess = np.full(2, -np.inf), -math.inf
        self.see(spins, Played(ends, None, np.zeros(spins.shape[1])))

    def _doubt(self, played: Played, n: int, side: int) -> float:
        """How far inwards of its value the truth may lie, for spin n."""

        def alone(part: Any) -> Any:
            return None if part is None else part[..., n, None, None]

        one = Played(Ends(*map(alone, played.ends)), alone(played.beta), alone(played.error))
        inner = self.measure.bound(Hull.of(one, {}, 1e-12))[1 - side]
        return float(abs(inner - self.measure.value(one.ends)).max())

    def bounds(self, hull: Hull) -> Array:
        """Outwards, and indexed [low or high, box]."""
        span = np.array(self.measure.bound(hull))
        if self.measure.phasor:
            middle = span.mean(axis=0)
            span += wrapped(middle - self.origin) - middle
            span = np.where(abs(span).max(axis=0) < math.pi, span, math.pi * _OUTWARDS[:, None])
        return np.asarray(np.clip(span, *self.measure.possible) * _OUTWARDS[:, None])

    def unsettled(self, bounds: Array, close: Array | float) -> NDArray[np.bool_]:
        """The boxes that could hold an extreme, or decide a goal."""
        reached, goals = self.reached[:, None], self.goals[:, None]
        open_ = (bounds > reached + close) | ((bounds > goals) & (reached <= goals))
        return np.asarray(open_.any(axis=0) & (not self.faint))

    def settle(self, bounds: Array) -> None:
        self.outer = np.maximum(self.outer, bounds.max(axis=-1, initial=-np.inf))

    def found(self, middle: float) -> Found:
        """An arc is given in the turn that is nearest to `middle`."""
        outer = self.outer * _OUTWARDS + 0
        inner = np.clip(self.reached * _OUTWARDS, *self.measure.possible)
        if self.measure.phasor:
            turns = np.rint((self.origin + outer.mean() - middle) / math.tau)
            outer, inner = (ends + self.origin - math.tau * turns for ends in (outer, inner))
            outer = middle + math.pi * _OUTWARDS if self.faint else outer
            inner = np.where(np.isfinite(self.reached), inner, np.nan)
        low, high = self.limits or (-math.inf, math.inf)
        least, most, worst = (Spins(*row) for row in self.spins.tolist())
        miss = max(float(self._excess), 0.0) if self.limits else 0.0
        met = bool(low <= outer[0] and outer[1] <= high)
        ranges = (tuple(ends.tolist()) for ends in (outer, inner))
        return Found(next(ranges), next(ranges), (least, most), worst, miss, met, self.faint)
