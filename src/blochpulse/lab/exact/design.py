"""The paper's optimum for one spin, in physical units and cut into samples."""

import math

import numpy as np

from blochpulse.lab.exact.pulse import Pulse
from blochpulse.lab.exact.request import Request
from blochpulse.text import units
from blochpulse.text.notices import notice
from blochpulse.text.units import show_time
from blochpulse.theory.roots import rising_root
from blochpulse.theory.solvers import solve

EXCESS = 1e-3  # with no duration given, the energy may exceed the least possible by this much


def design(
    *,
    flip: float | str,
    retain: float | str,
    t2: str | None = None,
    r2: str | None = None,
    b1_max: str | None = None,
    duration: str | None = None,
    nucleus: str = "1H",
    dwell: str | None = None,
    samples: int | str | None = None,
    t1: str | None = None,
    scanner: str | None = None,
    dead_time: str | None = None,
    ringdown: str | None = None,
    name: str = "blochpulse",
) -> Pulse:
    """The least-energy pulse that flips by `flip` degrees and keeps at least `retain`.

    Times, rates and the limit are text with a unit; `request.OPTIONS` describes each argument.
    A raster too coarse for the pulse gives a UserWarning.

    Raises:
        UnreachableError: No pulse can do it. The message says what would work.
        ValueError: An argument cannot be read, or is out of range.

    >>> pulse = design(t2="0.4 ms", b1_max="20 uT", flip=90, retain=0.6, duration="1 ms")
    >>> round(pulse.peak_hz, 1), round(pulse.area_deg, 1)
    (844.9, 117.5)
    """
    target = {"flip": flip, "retain": retain, "t2": t2, "r2": r2, "t1": t1, "nucleus": nucleus}
    limits = {"b1_max": b1_max, "duration": duration, "dwell": dwell, "samples": samples}
    file = {"scanner": scanner, "dead_time": dead_time, "ringdown": ringdown, "name": name}
    pulse = sample(Request.read({**target, **limits, **file}))
    for message in pulse.warnings:
        notice(message)
    return pulse


def sample(request: Request) -> Pulse:
    """`design` without the simulation that its warning needs."""
    asked_s, notes = request.duration_s, []
    request.require_reachable(asked_s or math.inf)
    if asked_s is None:
        count, dwell_s = request.raster.covering(_economical_duration_s(request))
        notes.append(
            f"No duration was given: this is the shortest within {EXCESS:.1%} of the least energy,"
            " rounded up to the rasters."
        )
    else:
        count, dwell_s = request.raster.within(asked_s)
        if count * dwell_s < asked_s * (1 - 1e-9):
            request.require_reachable(count * dwell_s, f" (whole samples of {show_time(dwell_s)})")
            notes.append(f"The duration was cut to whole samples, from {show_time(asked_s)}.")

    time = count * dwell_s / request.t2_s
    solution = solve(request.m, request.r, request.theta, duration=time)
    if solution.r_reached > request.r * (1 + 1e-9):
        notes.append("More is kept than was asked for, because keeping less would save nothing.")
    if units.GAMMA_HZ_PER_T[request.nucleus] < 0:
        notes.append("γ is negative: the amplitudes hold, but the sense of rotation is reversed.")
    u = solution.in_time().control((np.arange(count) + 0.5) * time / count)
    amplitude_hz = np.minimum(u / (math.tau * request.t2_s), request.limit_hz)
    amplitude_hz.flags.writeable = False
    if amplitude_hz.max() * dwell_s < 1e-9 * request.theta:
        raise ValueError("The raster is so coarse that it misses the pulse. Use more samples.")
    timing = request.raster.timing
    return Pulse(
        name=request.name,
        nucleus=request.nucleus,
        t2_s=request.t2_s,
        t1_s=request.t1_s,
        dwell_s=dwell_s,
        dead_time_s=timing.dead_time_s,
        ringdown_s=timing.ringdown_s,
        amplitude_hz=amplitude_hz,
        solution=solution,
        notes=tuple(notes),
        scanner=timing.scanner,
    )


def _economical_duration_s(request: Request) -> float:
    """The shortest duration whose energy is within `EXCESS` of the least. dE/dT is −h."""
    free, edge = solve(request.m, request.r, request.theta), request.edge
    allowance = EXCESS * free.energy
    if edge.energy <= free.energy + allowance:
        return float(edge.time * request.t2_s)

    def margin(log_time: float) -> tuple[float, float]:
        time = math.exp(log_time)
        timed = solve(request.m, request.r, request.theta, duration=time)
        excess = max(timed.energy - free.energy, 1e-12 * free.energy)  # less is rounding
        return math.log(allowance / excess), timed.h * time / excess

    shortest = max(edge.time, 2e-12)
    guess = shortest + 4 / math.hypot(1, free.kappa)
    log_time = rising_root(margin, *np.log([guess, shortest, 100 * guess]))
    return math.exp(log_time) * request.t2_s
