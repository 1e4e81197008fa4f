"""A problem as numbers, and the smaller problems that stand in for it while starts are compared."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from blochpulse.spins.conditions import Box, Spins
from blochpulse.spins.drive import Drive, Ends, Rotation
from blochpulse.spins.girf import Girf
from blochpulse.spins.gradient import Gradient
from blochpulse.spins.measures import MEASURES

MAX_KNOTS = 800
EDGE_TURNS = 2.0  # by which the spins on the two sides of a transition part, for most ripples
_NEAR_TURNS = 16  # past the spins that are turned. Further out a smooth pulse does little.
_FEWEST_SAMPLES, _MOST_FOR_DECAY = (48, 130), 256  # under a fixed gradient, or a free one
REST = Ends(np.zeros(()), np.zeros(()), np.ones(()), np.zeros((), complex))


class Band(NamedTuple):
    """A species, as numbers."""

    boxes: Sequence[Box]
    limits: Mapping[str, tuple[float, float]]  # of the goals that bind
    rotation: Rotation | None = None

    @property
    def is_stopband(self) -> bool:
        """Whether a spin at rest meets its goals."""
        return not self.rotation and all(
            not MEASURES[key].phasor and low <= MEASURES[key].value(REST) <= high
            for key, (low, high) in self.limits.items()
        )

    @property
    def relaxes(self) -> bool:
        return any(box.high.r2 or box.high.r1 for box in self.boxes)

    @property
    def phase(self) -> float:
        """Of a short pulse that would do. An echo turns by twice the phase of its pulse."""
        for key, arc in self.limits.items():
            if MEASURES[key].phasor:
                return sum(arc) / (4 if MEASURES[key].needs_echo else 2)
        return self.rotation.phase if self.rotation else 0.0

    def mapped(self, into: Callable[[Box], list[Box]]) -> "Band":
        return self._replace(boxes=[*dict.fromkeys(x for box in self.boxes for x in into(box))])

    def asks(self, trait: str) -> bool:
        """Whether the measure of any goal has this trait."""
        return any(getattr(MEASURES[key], trait) for key in self.limits)


class Shaping(NamedTuple):
    """The limits of a gradient that the search shapes."""

    peak: float  # Hz/m
    slew: float  # Hz/m/s
    stride: int  # samples from one possible corner to the next
    ends_at_zero: bool = True


class Form(NamedTuple):
    """What one search assumes of its pulse."""

    real: bool = False  # so that the spins on one side tell of those on the other
    half: bool = False  # it is symmetric in time: see `halves`
    other_spinor: bool = False  # of a rotation: that of its angle less 2π


class Task(NamedTuple):
    """In rad/s. A limit may be infinite. An ideal constant gradient is part of the offsets."""

    bands: Sequence[Band]
    samples: int
    dwell_s: float
    limit: float
    slew: float  # of the pulse, per second
    energy: float = math.inf  # the cap on ∫|w|² dt
    centre_s: float | None = None
    free_centre: bool = False
    shaping: Shaping | None = None
    gradient: Gradient | None = None  # one that is given, with its ramps
    girf: Girf | None = None
    commanded: Callable[[Drive], Drive] | None = None  # adds the rewinder that a file would have
    knots: int = 0  # that keep the RF's straight lines from repeating a passband in a stopband
    form: Form = Form()
    is_cautious: bool = False

    @property
    def duration_s(self) -> float:
        return self.samples * self.dwell_s

    @property
    def boxes(self) -> list[Box]:
        return [box for band in self.bands for box in band.boxes]

    @property
    def passbands(self) -> list[Box]:
        return [box for band in self.broad if not band.is_stopband for box in band.boxes]

    @property
    def broad(self) -> list[Band]:
        """Without the single spins that only pin the flip or the edges of a wider passband."""
        n = Spins._fields.index(self.axis)
        wide = [
            x for x in self.bands
            if x.is_stopband or not all(math.isclose(a[n], b[n], rel_tol=1e-4) for a, b in x.boxes)
        ]  # fmt: skip
        return list(self.bands) if all(x.is_stopband for x in wide) else wide

    @property
    def focus(self) -> float:
        """When a pulse should seem to act, in durations: at its centre, if a goal sees that."""
        if self.free_centre or not self.asks("is_rewound"):
            return 0.5
        return 1.0 if self.centre_s is None else self.centre_s / self.duration_s

    @property
    def extremes(self) -> Spins:
        """The largest size of each condition."""
        return Spins(*abs(np.array(self.boxes)).max(axis=(0, 1)))

    @property
    def axis(self) -> str:
        """The condition along which the pulse selects."""
        return "position" if self.shaping or self.gradient else "offset"

    def asks(self, trait: str) -> bool:
        return any(band.asks(trait) for band in self.bands)

    @property
    def transition(self) -> float:
        """The narrowest gap between a passband and a stopband, or 0."""
        n = Spins._fields.index(self.axis)
        stopbands = [box for band in self.bands if band.is_stopband for box in band.boxes]
        gaps = (
            max(a.low[n] - b.high[n], b.low[n] - a.high[n])
            for a in self.passbands
            for b in stopbands
        )
        return float(min((gap for gap in gaps if gap > 0), default=0))

    @property
    def winding(self) -> float:
        """About the radians over the pulse, for each unit along the axis."""
        if self.shaping:
            wanted = EDGE_TURNS / (self.transition or self.extremes.position)
            return math.tau * min(wanted, self.shaping.peak * self.duration_s)
        if self.gradient:
            return math.tau * abs(float(self.gradient.area(0, self.duration_s)))
        return self.duration_s

    @property
    def radians(self) -> float:
        """About the most by which a spin precesses."""
        most = self.extremes
        return float(most.offset * self.duration_s + self.winding * most.position)

    @property
    def passed(self) -> float:
        """The same, of the spins that are turned."""
        ends: list[float] = [getattr(end, self.axis) for box in self.passbands for end in box]
        return self.winding * max(map(abs, ends))

    @property
    def is_symmetric(self) -> bool:
        """Whether the conjugate of a pulse, which mirrors its profile, does as well."""
        mirror = np.array([-1 if name in ("offset", "position") else 1 for name in Spins._fields])
        for band in self.bands:
            boxes = np.array(band.boxes)
            images = np.sort(boxes * mirror, axis=1)
            same = np.isclose(boxes[:, None], images, 1e-9, 0).all(axis=(2, 3))
            if band.phase or not same.any(axis=0).all():
                return False
        return True

    def stretched(self, factor: float) -> "Task":
        gradient = self.gradient and Gradient(
            self.gradient.times_s * factor, self.gradient.hz_per_m
        )
        centre_s = self.centre_s and self.centre_s * factor
        return self._replace(dwell_s=self.dwell_s * factor, centre_s=centre_s, gradient=gradient)

    def cautious(self) -> "Task":
        """For a scanner that follows our model of its gradient only roughly.

        The gradient is made smooth, and the stopbands keep a guard that grows with the distance.
        They must also hold under a Gaussian response as wide as each lag, which is written −lag.
        """

        def both(box: Box) -> list[Box]:
            low, high = box
            return [box, Box(low._replace(lag=-high.lag), high._replace(lag=-low.lag))]

        bands = [x.mapped(both) if x.is_stopband else x for x in self.bands]
        return self._replace(bands=bands, is_cautious=True)

    def ideal(self, relaxing: bool) -> "Task":
        """With no delay or lag, and perhaps no relaxation."""
        zeros = dict.fromkeys(("delay", "lag", "r2", "r1")[: 2 if relaxing else 4], 0.0)
        bands = [
            band.mapped(lambda box: [Box(*(end._replace(**zeros) for end in box))])
            for band in self.bands
        ]
        return self._replace(bands=bands, girf=None)

    def near(self) -> "Task":
        """Without the far parts of its stopbands."""
        ends = [getattr(end, self.axis) for box in self.passbands for end in box]
        reach = math.tau * _NEAR_TURNS * (2 if self.shaping else 1) / self.winding
        bands = (clipped(x, self.axis, min(ends) - reach, max(ends) + reach) for x in self.bands)
        return self._replace(bands=[band for band in bands if band.boxes], knots=0)

    def coarse(self) -> "Task":
        """Near, and with no more samples than can follow every spin."""
        near = self.near()
        count = 2 * math.ceil(max(_FEWEST_SAMPLES[bool(self.shaping)], near.fewest_knots) / 2)
        if count >= self.samples:
            return near
        shaping = self.shaping and self.shaping._replace(stride=1)
        return near._replace(samples=count, dwell_s=self.duration_s / count, shaping=shaping)

    @property
    def fewest_knots(self) -> int:
        decay = min(2 * self.extremes.r2 * self.duration_s, _MOST_FOR_DECAY)
        passed = self.passed * any(band.is_stopband for band in self.bands)
        return math.ceil(min(max(self.radians / 2, passed, decay), MAX_KNOTS))


def clipped(band: Band, axis: str, low: float, high: float) -> Band:
    """That part of it which lies between two values of a condition."""
    boxes = []
    for box in band.boxes:
        first, last = max(getattr(box.low, axis), low), min(getattr(box.high, axis), high)
        if first <= last:
            boxes.append(Box(box.low._replace(**{axis: first}), box.high._replace(**{axis: last})))
    return band._replace(boxes=boxes)


def under(box: Box, hz_per_m: float) -> Box:
    """Under a constant gradient, a position is one more offset."""
    low, high = np.sort(math.tau * hz_per_m * np.array([box.low.position, box.high.position]))
    return Box(
        box.low._replace(offset=box.low.offset + low, position=0.0),
        box.high._replace(offset=box.high.offset + high, position=0.0),
    )
