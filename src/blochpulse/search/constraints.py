"""Each goal as smooth functions c of a spin's ends, with c ≤ 0 where it is met with a margin."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from blochpulse.search.kernels import product
from blochpulse.search.task import REST, Band, Form, Task
from blochpulse.spins.drive import Ends, Field, Rotation
from blochpulse.spins.measures import MEASURES, Measure
from blochpulse.theory.arrays import Array

MARGIN = 2e-5  # how far inside a goal to aim, so that a proof can close and a file can round
_PHASE_MARGIN = 1e-4  # a rewinder undoes some ten radians, and a file rounds that too
_FAINT = 0.01  # the least size at which an angle is worth having
_NARROW = math.pi / 3  # half of an arc that is better held by its two edges


class Constraint(NamedTuple):
    excess: Callable[[Ends, Array | None], Array]  # over the goal itself. It may use the spinor.
    margin: float
    room: float = 0.0  # that a spin at rest leaves, in a stopband


def constraints(band: Band, task: Task) -> list[Constraint]:
    found: list[Constraint] = []
    for key, (low, high) in band.limits.items():
        measure = MEASURES[key]
        room = min(high, measure.possible[1]) - max(low, measure.possible[0])
        margin = min(max(room / 300, 1e-9), MARGIN)
        if measure.phasor:
            least = max(band.limits.get(str(measure.size), (0, 1))[0], 0)
            found += _wedges(measure.phasor, low, high, least)
        elif measure.needs_rotation and band.rotation:
            found.append(Constraint(_chord(band.rotation, task.form, measure, high), margin))
        elif key == "mz" and band.is_stopband and not band.relaxes:  # Mz has no slope at rest
            flip = math.acos(low)
            found.append(_side(MEASURES["flip"], 1, flip, margin / max(math.sin(flip), 0.2)))
        else:
            sides = (-1, low), (1, high)
            found += [_side(measure, *side, margin) for side in sides if math.isfinite(side[1])]
    if band.is_stopband:
        return [one._replace(room=-float(one.excess(REST, None))) for one in found]
    return found


def size(task: Task) -> float:
    """How far the spins must move, if that is little: then the penalty counts in units of it."""
    bands = [band for band in task.bands if not band.is_stopband]
    if any(band.rotation for band in bands):
        return 1.0
    misses = [one.excess(REST, None) for band in bands for one in constraints(band, task)]
    return float(np.clip(2 * max(misses), 1e-4, 1))


def _side(measure: Measure, outwards: float, level: float, margin: float) -> Constraint:
    return Constraint(lambda ends, _: outwards * (measure.value(ends) - level), margin)


def _chord(
    rotation: Rotation, form: Form, measure: Measure, most: float
) -> Callable[[Ends, Array | None], Array]:
    """2·|q − q₀| = 4·sin(error/4). It tells q from −q, between which no spin could pass."""
    half, phase = rotation.angle / 2 + math.pi * form.other_spinor, rotation.phase * (not form.half)
    target = math.cos(half), -math.sin(half) * math.cos(phase), math.sin(half) * math.sin(phase), 0

    def excess(ends: Ends, q: Any) -> Array:
        if q is None:
            return 4 * (np.sin(measure.value(ends) / 4) - math.sin(most / 4))
        q = product((q[0], q[1], -q[2], q[3]), q) if form.half else q
        squares = sum((own - wanted) ** 2 for own, wanted in zip(q, target, strict=True))
        return np.asarray(2 * np.sqrt(squares) - 4 * math.sin(most / 4))

    return excess


def _wedges(
    phasor: Callable[[Ends], Field], low: float, high: float, least: float
) -> Iterator[Constraint]:
    """An arc as half-planes. Unlike the angle they have no jump, so a phase can be unwound.

    `least` is the size that the other goals ask for. With none, an angle still needs some.
    """
    middle, half = (low + high) / 2, (high - low) / 2
    margin = min(_PHASE_MARGIN, (least or _FAINT) * half / 20)

    def wedge(facing: float, cos: float, floor: float) -> Constraint:
        """The part of the phasor s along `facing` is at least cos·|s| + floor."""

        def excess(ends: Ends, _: Array | None) -> Array:
            s = phasor(ends) * complex(math.cos(facing), -math.sin(facing))
            return np.asarray((cos * abs(s) if cos else 0) + floor - s.real)

        return Constraint(excess, margin)

    if half > _NARROW:
        yield wedge(middle, math.cos(half), 0 if least else _FAINT * (1 - math.cos(half)))
    else:
        yield wedge(low + math.pi / 2, 0, 0)
        yield wedge(high - math.pi / 2, 0, 0)
        yield wedge(middle, 0, (0.98 * least or _FAINT) * math.cos(half))
