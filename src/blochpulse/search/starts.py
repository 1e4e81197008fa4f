"""First guesses that know some physics. Samples are in rad/s, and time is in durations."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count as forever
from typing import NamedTuple

import numpy as np

from blochpulse.search import halves, verse
from blochpulse.search.task import Band, Task, under
from blochpulse.spins.conditions import Box
from blochpulse.spins.drive import Drive, Field
from blochpulse.spins.measures import MEASURES
from blochpulse.spins.targets import targets
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import UnreachableError
from blochpulse.theory.solvers import solve

_SWEEPS = (0, 1, -1, 0.5, 2, -0.5, 3, -2)  # in widths of the band, or of a turn over the duration
_EVEN = 1.2  # the largest B1 of a range over its least
_STILL = 1e-6  # radians: a band that need turn by no more gets no pulse of its own


class _Line(NamedTuple):
    """A stretch of offsets that is to be turned. Both of its sizes are times the duration."""

    box: Box
    theta: float
    r: float
    phase: float  # of a short pulse that would do
    middle: float
    width: float  # out to halfway to the nearest spins that are to stay


def guesses(task: Task) -> Iterator[Drive]:
    if task.form.half and not task.shaping:
        return (halves.whole(half, task) for half in _guesses(halves.first_half(task)))
    return _guesses(task)


def _guesses(task: Task) -> Iterator[Drive]:
    """Without end, and always the same: the paper's pulse, sweeps, and then ever more chance.

    Each is a sum of pulses, one at the middle of each range of offsets. Each has a little noise,
    since a pulse of one phase can sit on a saddle.
    """
    task, random = task._replace(bands=task.broad), np.random.default_rng(0)
    time, constant = (np.arange(task.samples) + 0.5) / task.samples, 0.0
    ends = [_cheapest_end(band, task) for band in task.bands]
    selective, any_phase = min(abs(x) for x, _ in ends) <= _STILL, not task.asks("fixes_phase")
    # Slices want gentler sweeps, above all in an even field. The paper's pulse selects nothing.
    gently = 0.15 if all(box.high.b1 <= _EVEN * box.low.b1 for box in task.boxes) else 0.3
    sweeps = [gently * x * (not task.shaping) for x in _SWEEPS] if selective else [None, *_SWEEPS]
    if task.gradient:
        constant = float(task.gradient.at(task.duration_s / 2))
    for n in forever():
        lines = _lines(task, ends, verse.constant_gradient(task, n) if task.shaping else constant)
        foci, w = np.full(len(lines), task.focus), np.zeros(task.samples, complex)
        if n % 4 in (1, 2) and any_phase and (len(lines) > 1 or selective):
            in_turn = np.linspace(0.25, 0.75, len(lines))  # or one alone is of minimum phase
            foci = random.permutation(in_turn) if n > 2 else in_turn[:: (-1) ** n]
        for line, when in zip(lines, foci, strict=True):
            sweep = sweeps[n] if n < len(sweeps) else random.normal(0, 0.4 if selective else 1.5)
            shape = _papers(line, task, time) if sweep is None else _sweep(line, sweep, time, when)
            phase = random.uniform(0, math.tau) if n and any_phase and w.any() else line.phase
            w += shape / task.duration_s * np.exp(1j * (line.middle * (time - when) + phase))
        size = np.sqrt(np.mean(abs(w) ** 2)) or 1 / task.duration_s
        w += size * (0.05 if n < len(sweeps) else 0.3 if selective else 0.7) * _noise(random, time)
        drive = Drive(w.real + 0j if task.form.real else w, task.dwell_s, None, task.centre_s)
        drive = verse.versed(drive, task, n) if task.shaping else drive
        yield drive._replace(w=_capped(drive.w, task))


def refitted(drive: Drive, task: Task) -> Drive:
    """For another duration. A stretch would move a band that is off centre, so then it is cut."""
    spare = (drive.duration_s - task.duration_s) / drive.dwell_s
    middles = (sum(getattr(end, task.axis) for end in box) / 2 for box in task.passbands)
    if task.shaping or max(map(abs, middles)) * task.winding * abs(spare) < len(drive.w):
        return drive
    first = round(spare * task.focus)
    places = np.arange(first, first + len(drive.w) - round(spare))
    w = np.where((places >= 0) & (places < len(drive.w)), drive.w.take(places, mode="clip"), 0)
    return drive._replace(w=w, centre_s=drive.centre_s and drive.centre_s - first * drive.dwell_s)


def perturbed(drive: Drive, task: Task, random: np.random.Generator) -> Drive:
    """Enough to leave its own minimum for one nearby."""
    time = (np.arange(len(drive.w)) + 0.5) / len(drive.w)
    factor = (1 + 0.5 * _noise(random, time)) * np.exp(1j * _noise(random, time).real)
    return drive._replace(w=_capped(drive.w * factor, task))


def root_flips(drive: Drive, task: Task) -> Iterator[Drive]:
    """Pulses with the same size of spectrum: each has one root mirrored in the unit circle.

    For a small angle they turn every spin just as far, so each lies near a minimum of its own. The
    roots that matter are those within a band that is turned, and clear of the circle.
    """
    count, roots = len(drive.w), np.roots(drive.w)
    roots = roots[abs(abs(roots) - 1) * count > 1]
    offsets, slack = np.angle(roots)[:, None] / drive.dwell_s, math.pi / drive.duration_s
    low, high = np.transpose([(box.low.offset, box.high.offset) for box in task.passbands])
    roots = roots[((low - slack < offsets) & (offsets < high + slack)).any(axis=1)]
    z = np.exp(1j * math.tau * np.arange(count) / count)
    for root in sorted(roots, key=lambda root: (round(abs(np.log(abs(root))), 6), root.imag)):
        w = np.fft.ifft(np.fft.fft(drive.w) * (1 - root.conjugate() * z) / (z - root))
        yield drive._replace(w=_capped(w, task))


def _cheapest_end(band: Band, task: Task) -> tuple[float, float]:
    """Its flip and its length."""
    if band.rotation:
        return (band.rotation.angle - math.tau * task.form.other_spinor) / (1 + task.form.half), 1.0
    cells = targets(band.limits, least_r=0.5)
    cells = cells if cells.theta.size else targets(band.limits, echo_slack=2)
    # A spin that must shrink has to lean over for that: d ln r/dt = −R2·sin²θ.
    lean = -np.log(cells.r_high) / max(band.boxes[0].low.r2 * task.duration_s, 1e-9)
    theta = np.maximum(cells.theta, np.arcsin(np.sqrt(np.minimum(lean, 1))))
    cheapest = np.argmin(theta**2 * (1 + cells.r_low**4))  # roughly what a pulse to there costs
    angled = any(MEASURES[key].phasor for key in band.limits)  # that needs some signal, or echo
    flip = theta[cheapest] if theta[cheapest] > 1e-3 or not angled else 0.3
    return float(flip), float(cells.r_low[cheapest])


def _lines(task: Task, ends: Sequence[tuple[float, float]], hz_per_m: float) -> list[_Line]:
    each = [
        (band, under(box, hz_per_m), *end)
        for band, end in zip(task.bands, ends, strict=True)
        for box in band.boxes
    ]
    still, lines = [box for _, box, theta, _ in each if abs(theta) <= _STILL], []
    for band, box, theta, r in each:
        low, high = box.low.offset, box.high.offset
        gaps = (max(other.low.offset - high, low - other.high.offset) for other in still)
        gap = min(min((gap for gap in gaps if gap > 0), default=0) * task.duration_s, 4 * math.pi)
        sizes = (low + high) / 2 * task.duration_s, (high - low) * task.duration_s + gap
        lines += [_Line(box, theta, r, band.phase, *sizes)] * (abs(theta) > _STILL)
    return lines


def _papers(line: _Line, task: Task, time: Array) -> Field:
    """The optimum for the middle spin. With no relaxation that is a rectangle."""
    decay = (line.box.low.r2 + line.box.high.r2) / 2 * task.duration_s
    if decay > 1e-3 and 0 < line.theta <= math.pi:
        with suppress(UnreachableError):
            best = solve(math.inf, min(max(line.r, 1e-3), 0.99), line.theta, duration=decay)
            course = best.in_time()
            return np.asarray(course.control(time * course.duration) * decay, complex)
    return np.full(len(time), line.theta, complex)


def _sweep(line: _Line, widths: float, time: Array, focus: float) -> Field:
    """A smooth pulse whose frequency passes through the line. With no sweep it is a sinc."""
    swept, since = widths * max(line.width, math.tau), time - focus
    if abs(widths) < 0.5:
        window = np.cos(np.pi / 2 * since / max(focus, 1 - focus))
        shape = np.sinc(line.width * since / math.tau) * window
        return np.asarray(shape * line.theta / shape.mean() * np.exp(0.5j * swept * since**2))
    # Landau and Zener: a sweep at the rate k leaves Mz = 2·exp(−π|w|²/2k) − 1.
    kept = max(math.cos(line.theta / 2) ** 2, 1e-3)
    area = max(abs(line.theta), math.sqrt(-2 * abs(swept) / math.pi * math.log(kept)))
    envelope = 1 - np.cos(np.pi * time) ** 6
    return np.asarray(area * envelope * np.exp(0.5j * swept * (time - 0.5) ** 2))


def _noise(random: np.random.Generator, time: Array) -> Field:
    """Smooth, and of about unit size."""
    modes = np.arange(1, 9)[:, None]
    weights = random.normal(size=(len(modes), 2)).view(complex) / math.sqrt(len(modes))
    return np.asarray(np.sum(weights * np.sin(np.pi * modes * time), axis=0))


def _capped(w: Field, task: Task) -> Field:
    from_ends = np.minimum(np.arange(len(w)), np.arange(len(w))[::-1]) + 1
    ceiling = np.minimum(0.98 * task.limit, task.slew * task.dwell_s * from_ends)
    return np.asarray(w * np.minimum(1, ceiling / (abs(w) + 1e-100)))
