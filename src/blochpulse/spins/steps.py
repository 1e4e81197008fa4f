"""A drive, cut into steps for the spins of one delay d and one lag τ.

The gradient that plays is y(t + τ − d), where τ·ẏ = g − y. On each straight line of g that is a
line and an exponential, whose integrals are known. So each step has its exact area, and the exact
mean of the phase φ by which a spin leads an even precession. The kernels take φ for the parabola
with that mean, to first order. docs/ranges.md bounds what that leaves out, and each step is made as
long as the bound allows.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from blochpulse.spins.compiler import compiled, inlined
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Field
from blochpulse.spins.girf import MAX_DELAY_S
from blochpulse.spins.propagator import REACH
from blochpulse.theory.arrays import Array

MAX_STEPS = 10**7  # for one spin
STEP = np.dtype([("h", float), ("w", complex), ("turn", float), ("twist", float), ("norm", float)])
_KINK, _JUMP = 0.183, 0.366  # 1/√30 and 2/√30, rounded up


class Course(NamedTuple):
    """Runs of equal samples, and the corners of a gradient in rad/s/m, with two more far off."""

    w: Field
    edges_s: Array
    times_s: Array
    turning: Array
    area: float  # ∫|w| dt
    rounding: float  # the radians per metre that a time's last digit is worth


class Line(NamedTuple):
    """Where the gradient has got to: `behind` is y − g, and `corner` is the next one."""

    time_s: float
    corner: int
    g: float
    behind: float


class Demand(NamedTuple):
    """The largest conditions among the spins, and the error that each radian of RF may bring."""

    b1: float
    offset: float
    decay: float  # what relaxation adds to the norm of the generator. 0 calls for a spinor.
    position: float
    error: float


def course_of(drive: Drive) -> Course:
    w, gradient = np.array(drive.w, complex), drive.played
    starts = np.flatnonzero(np.r_[True, w[1:] != w[:-1]])
    times_s, g = (gradient.times_s, gradient.hz_per_m) if gradient else np.zeros((2, 1))
    times_s = np.r_[min(times_s[0], 0) - 1, times_s, max(times_s[-1], drive.duration_s) + 1]
    edges_s = np.r_[starts, len(w)] * float(drive.dwell_s)
    turning = math.tau * np.r_[g[0], g, g[-1]]
    rounding = 1e-15 * abs(turning).max() * drive.duration_s
    return Course(w[starts], edges_s, times_s, turning, drive.area, rounding)


def steps_for(course: Course, most: Spins, error: float) -> tuple[Array, float, Array]:
    """The steps, their error, and a column of y at both ends.

    They serve the spins of this delay and lag whose other conditions are no larger than these.
    """
    b1, offset, r2, r1, position, delay_s, lag_s = most
    # An error of the quaternion grows in the steps after it, by less than 3% of 0.1.
    allowed = 0.96 * min(error, 0.1) / (b1 * course.area + 1e-100)
    allowed += position * course.rounding
    demand, room = Demand(b1, offset, max(r2, r1) + r1, position, allowed), 8 * len(course.w) + 4096
    while True:
        steps: Any = np.empty(min(room, MAX_STEPS), STEP)
        count, total, first, last = _cut(course, delay_s, lag_s, demand, steps)
        if count >= 0:
            return steps[:count], 1.03 * total, np.array([[first], [last]])
        if room >= MAX_STEPS:
            raise ValueError(
                f"Under this gradient a spin needs over {MAX_STEPS:.0e} steps, which is the limit. "
                "Check the units of the positions, offsets and relaxation times."
            )
        room *= 16


def turns_outside(drive: Drive, spins: Spins, y: Array | None) -> Array:
    """The radians by which a late gradient turns each spin before the RF, and after it.

    They are p·e(0) and −p·e(T), where e is the area that has played less that commanded.
    `y` is the gradient that plays at those two times, in rad/s/m, unless it is constant.
    """
    if not (drive.gradient and (drive.girf or spins.delay.any() or spins.lag.any())):
        return np.zeros((2, len(spins.lag)))
    lags = spins.lag.max(initial=0) > (0 if drive.girf else MAX_DELAY_S)
    if lags or spins.lag.min(initial=0) < 0 or abs(spins.delay).max(initial=0) > MAX_DELAY_S:
        raise ValueError("A delay or lag is at most 1 ms, and a measured response takes no lag.")
    assert drive.played
    ends_s = np.array([[0], [drive.duration_s]])
    y = math.tau * drive.gradient.hz_per_m[0] if y is None else y
    area = math.tau * drive.played.area(ends_s, ends_s + spins.lag - spins.delay) - spins.lag * y
    return np.asarray((area + drive.surplus[:, None]) * spins.position * [[1], [-1]])


@compiled
def _cut(
    course: Course, delay_s: float, lag_s: float, most: Demand, steps: Array
) -> tuple[int, float, float, float]:
    """Fill `steps`. Their count, or −1 if there is no room; their error; and y at both ends."""
    shift_s, count, error, longest_s = lag_s - delay_s, 0, 0.0, math.inf
    start = Line(course.times_s[0], 1, course.turning[0], 0.0)
    line = _follow(course, start, shift_s, lag_s)[0]
    first = line.g + line.behind
    for n in range(len(course.w)):
        time_s, end_s, w = course.edges_s[n], course.edges_s[n + 1], course.w[n]
        size = most.b1 * math.sqrt(w.real**2 + w.imag**2)
        while time_s < end_s:
            parts = np.ceil((end_s - time_s) / longest_s)
            until_s = time_s + (end_s - time_s) / parts if parts > 1 else end_s
            h = until_s - time_s
            after, turn, twist, rest = _follow(course, line, until_s + shift_s, lag_s)
            c, a = 12 * most.position * abs(twist), size * h
            if most.decay:
                fastest = most.offset * h + most.position * abs(turn) + c / 2
                a = math.sqrt((1.004 * a) ** 2 + fastest**2) + most.decay * h
                each, room = c * (a * a + c) / 170, min(REACH / a, 1 / math.sqrt(c + 1e-100))
            else:
                each, room = c * c * (1 / 240 + a / 576), math.inf
            each = (each + most.position * rest) * (size > 0)
            room = min(room, math.sqrt(math.sqrt(most.error / (each + 1e-100))))
            longest_s = h * min(max(0.95 * room, 0.2), 4 if parts > 1 else 64)
            if count == len(steps) or not h:
                return -1, 0.0, 0.0, 0.0
            if room >= 1:
                step = steps[count]
                step.h, step.w, step.turn, step.twist, step.norm = h, w * h, turn, twist, a
                count, error, time_s, line = count + 1, error + size * h * each, until_s, after
    return count, error, first, line.g + line.behind


@inlined
def _follow(
    course: Course, line: Line, until_s: float, lag_s: float
) -> tuple[Line, float, float, float]:
    """To a later time. With it, for each metre: ∫y dt, −mean φ, and a bound on mean |φ − parabola|.

    That bound counts each change in the slope of y, or else each change in y itself.
    """
    time_s, n, g, behind = line
    start_s, h, level = time_s, until_s - time_s, g + behind
    area = twice = kinks = changes = slope = 0.0  # of y − level: its integral, and that of this
    while time_s < until_s:
        run_s = course.times_s[n] - course.times_s[n - 1]
        rise, length_s = course.turning[n] - course.turning[n - 1], course.times_s[n] - time_s
        middle = (time_s - start_s) * (until_s - time_s) / (h * h)  # 1/4 there, and 0 at the ends
        if not run_s:
            g, behind, n = g + rise, behind - rise * (lag_s > 0), n + 1
            jump = _JUMP * middle * abs(rise) * h * (lag_s == 0)
            kinks, changes = kinks + jump, changes + jump
            continue
        line_slope, passes = rise / run_s, course.times_s[n] <= until_s
        length_s = length_s if passes else until_s - time_s
        rise, before = line_slope * length_s, g + behind
        twice += length_s * (area + length_s * ((g - level) / 2 + rise / 6))
        area += length_s * (g - level + rise / 2)
        opens = closes = line_slope
        if lag_s:
            decay, phi1, phi2, phi3 = _phis(length_s / lag_s)
            twice += length_s**2 * (behind * phi2 - rise * phi3)
            area += length_s * (behind * phi1 - rise * phi2)
            opens, behind = -behind / lag_s, behind * decay - rise * phi1
            closes = -behind / lag_s
        kinks += _KINK * h * h * (middle**2 * abs(opens - slope) + abs(closes - opens) / 16)
        g, slope = course.turning[n] if passes else g + rise, closes
        changes += _JUMP * h / 4 * (abs(g + behind - before) + 2 * abs(rise))
        time_s, n = course.times_s[n] if passes else until_s, n + passes
    return Line(time_s, n, g, behind), area + level * h, area / 2 - twice / h, min(kinks, changes)


@inlined
def _phis(x: float) -> tuple[float, float, float, float]:
    """φₙ(−x) = Σ (−x)ᵏ/(n + k)! for n from 0 to 3, without the cancellation at small x."""
    if x > 0.5:
        decay = math.exp(-x)
        phi1 = (1 - decay) / x
        phi2 = (1 - phi1) / x
        return decay, phi1, phi2, (0.5 - phi2) / x
    phi3 = 1.0
    for k in range(16, 3, -1):
        phi3 = 1 - phi3 * (x * (1 / k))
    phi2 = 0.5 - x * phi3 / 6
    phi1 = 1 - x * phi2
    return 1 - x * phi1, phi1, phi2, phi3 / 6
