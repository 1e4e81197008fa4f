"""From T2, an amplitude limit and a target to a sampled pulse.

In the paper's units, time is t/T2 and the bound is m = 2π·ν_max·T2, where ν is the nutation
frequency in Hz.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blochpulse.lab.pulse import Pulse
from blochpulse.text import units
from blochpulse.text.angles import read_angle
from blochpulse.text.numbers import read_number, with_point
from blochpulse.text.units import show_time
from blochpulse.theory import reach
from blochpulse.theory.angles import Angle
from blochpulse.theory.roots import rising_root
from blochpulse.theory.solvers import solve
from blochpulse.theory.target import checked

MAX_SAMPLES = 10**6
EXCESS = 1e-3  # with no duration given, the energy may exceed the least possible by this much

# The arguments of `design`, which are also options of the command, keys and columns.
OPTIONS = {
    "t2": "transverse relaxation time, such as 0.4ms",
    "r2": "or its rate 1/T2, such as 2500/s",
    "b1_max": "amplitude limit in uT, mT, G, Hz, kHz or rad/s (default: none)",
    "flip": "flip angle in degrees, up to 180",
    "retain": "fraction of the magnetisation to keep, between 0 and 1",
    "duration": "time allowed (default: the shortest within 0.1% of the least energy)",
    "nucleus": "such as 1H (the default), 13C, 19F, 23Na, 31P or electron",
    "dwell": "raster of the instrument (default: 1us, if that gives 100 to 100,000 samples)",
    "samples": "or the number of samples, up to a million",
    "t1": "longitudinal relaxation time, to show what neglecting it does",
    "dead_time": "Pulseq only: wait before the pulse",
    "ringdown": "Pulseq only: wait after the pulse",
    "name": "title for the file's header",
}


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
    dead_time: str = "0 s",
    ringdown: str = "0 s",
    name: str = "blochpulse",
) -> Pulse:
    """The least-energy pulse that flips by `flip` degrees and keeps at least `retain`.

    Times, rates and the limit are text with a unit; `OPTIONS` describes each argument.
    A raster too coarse for the pulse gives a UserWarning.

    Raises:
        UnreachableError: No pulse can do it. The message says what would work.
        ValueError: An argument cannot be read, or is out of range.

    >>> pulse = design(t2="0.4 ms", b1_max="20 uT", flip=90, retain=0.6, duration="1 ms")
    >>> round(pulse.peak_hz, 1), round(pulse.area_deg, 1)
    (844.9, 117.5)
    """
    pulse = sample(**locals())
    for message in pulse.warnings:
        warnings.warn(message, stacklevel=2)
    return pulse


def sample(**options: object) -> Pulse:
    """`design` without the simulation that its warning needs. None stands for the default."""
    given = {key: value for key, value in options.items() if value is not None}
    for key in ("b1_max", "t1", "duration"):
        if str(given.get(key)).strip().lower() in ("inf", ".inf", "∞"):
            del given[key]
    problem = _Problem.read(given)
    if "dwell" in given and "samples" in given:
        raise ValueError("Give dwell or samples, not both.")
    dwell_s = units.seconds("dwell", given["dwell"]) if "dwell" in given else None
    count = _sample_count(given["samples"]) if "samples" in given else None
    t1_s = units.seconds("t1", given["t1"]) if "t1" in given else None
    if t1_s is not None and t1_s < problem.t2_s / 2:
        raise ValueError(f"t1 = {show_time(t1_s)} is impossible: T1 is at least half of T2.")
    dead_time_s, ringdown_s = (
        units.seconds(key, given.get(key, "0 s"), zero_allowed=True)
        for key in ("dead_time", "ringdown")
    )

    if "duration" in given:
        asked_s = units.seconds("duration", given["duration"])
        if not 1e-11 <= asked_s / problem.t2_s <= 1e11:
            raise ValueError(f"duration = {show_time(asked_s)} is outside 1e-11 to 1e11 times T2.")
        problem.require_reachable(asked_s)
        count, dwell_s = _raster(asked_s, dwell_s, count, lambda n: math.floor(n + 1e-6))
        notes = []
        if count * dwell_s < asked_s * (1 - 1e-9):
            problem.require_reachable(count * dwell_s, f" (whole samples of {show_time(dwell_s)})")
            notes = [f"The duration was cut to whole samples, from {show_time(asked_s)}."]
    else:
        problem.require_reachable(math.inf)
        count, dwell_s = _raster(problem.economical_duration_s(), dwell_s, count, math.ceil)
        notes = [
            f"No duration was given: this is the shortest within {EXCESS:.1%} of the least energy."
        ]

    time = count * dwell_s / problem.t2_s
    solution = solve(problem.m, problem.r, problem.theta, duration=time)
    if solution.r_reached > problem.r * (1 + 1e-9):
        notes.append("More is kept than was asked for, because keeping less would save nothing.")
    if units.GAMMA_HZ_PER_T[problem.nucleus] < 0:
        notes.append("γ is negative: the amplitudes hold, but the sense of rotation is reversed.")
    u = solution.in_time().control((np.arange(count) + 0.5) * time / count)
    amplitude_hz = np.minimum(u / (math.tau * problem.t2_s), problem.limit_hz)
    amplitude_hz.flags.writeable = False
    if amplitude_hz.max() * dwell_s < 1e-9 * problem.theta:
        raise ValueError("The raster is so coarse that it misses the pulse. Use more samples.")
    return Pulse(
        name=str(given.get("name", "blochpulse")),
        nucleus=problem.nucleus,
        t2_s=problem.t2_s,
        t1_s=t1_s,
        dwell_s=dwell_s,
        dead_time_s=dead_time_s,
        ringdown_s=ringdown_s,
        amplitude_hz=amplitude_hz,
        solution=solution,
        notes=tuple(notes),
    )


@dataclass(frozen=True)
class _Problem:
    nucleus: str
    t2_s: float
    limit_hz: float
    r: float
    theta: float

    @classmethod
    def read(cls, given: dict[str, object]) -> "_Problem":
        if ("t2" in given) == ("r2" in given):
            raise ValueError("Give either t2 or r2, such as t2 = 0.4 ms.")
        for key in ("flip", "retain"):
            if key not in given:
                raise ValueError(f"{key} is missing: the {OPTIONS[key]}.")
        nucleus = units.nucleus_named(given.get("nucleus", "1H"))
        if "t2" in given:
            t2_s = units.seconds("t2", given["t2"])
        else:
            t2_s = 1 / units.per_second("r2", given["r2"])
        limit = given.get("b1_max")
        limit_hz = math.inf if limit is None else units.nutation_hz("b1_max", limit, nucleus)
        r = read_number("retain", str(given["retain"]))
        if not 0 < r < 1:
            raise ValueError(f"retain = {r:g} is outside (0, 1). It is the fraction that is kept.")
        theta = read_angle(with_point(str(given["flip"])), bare="deg")
        if not math.radians(1e-7) <= theta <= math.pi:
            raise ValueError(f"flip = {math.degrees(theta):.10g}° is outside 1e-7° to 180°.")
        return cls(nucleus, t2_s, limit_hz, checked("r", r), theta)

    @property
    def m(self) -> float:
        return math.tau * self.limit_hz * self.t2_s

    @property
    def edge(self) -> reach.ConstantPulse:
        return reach.constant_pulse(self.m, Angle.of(self.theta))

    def require_reachable(self, duration_s: float, remark: str = "") -> None:
        """The refusals of `solve`, in the user's own units."""
        edge, time = self.edge, duration_s / self.t2_s
        keeps = edge.keeps(-math.log(self.r))
        if keeps and edge.fits(time):
            return
        needed_hz = reach.smallest_bound(self.r, self.theta, time) / (math.tau * self.t2_s)
        needed_ut = needed_hz / abs(units.GAMMA_HZ_PER_T[self.nucleus]) * 1e6
        remedy = (
            f"raise the limit to {reach.round_up(needed_ut)} µT "
            f"({reach.round_up(needed_hz)} Hz) or more."
        )
        pulse = f"a {math.degrees(self.theta):.6g}° pulse of at most {self.limit_hz:.6g} Hz"
        if math.isinf(edge.time):
            raise reach.UnreachableError(
                f"Relaxation stops {pulse} short of its angle.\nTo get there, {remedy}"
            )
        shortest = show_time(float(reach.round_up(edge.time * self.t2_s)))
        if not keeps:
            also = "" if edge.fits(time) else f" The shortest duration is {shortest}."
            message = (
                f"retain = {self.r:.15g} is out of reach for {pulse}: at most "
                f"{reach.round_down(math.exp(-edge.loss))} can be kept.{also}"
                f"\nLower retain, or {remedy}"
            )
        else:
            message = (
                f"{show_time(duration_s)}{remark} is too short for {pulse}: "
                f"the shortest is {shortest}.\nLengthen it, or {remedy}"
            )
        raise reach.UnreachableError(message)

    def economical_duration_s(self) -> float:
        """The shortest duration whose energy is within `EXCESS` of the least. dE/dT is −h."""
        free, edge = solve(self.m, self.r, self.theta), self.edge
        allowance = EXCESS * free.energy
        if edge.energy <= free.energy + allowance:
            return float(edge.time * self.t2_s)

        def margin(log_time: float) -> tuple[float, float]:
            time = math.exp(log_time)
            timed = solve(self.m, self.r, self.theta, duration=time)
            excess = max(timed.energy - free.energy, 1e-12 * free.energy)  # less is rounding
            return math.log(allowance / excess), timed.h * time / excess

        shortest = max(edge.time, 2e-12)
        guess = shortest + 4 / math.hypot(1, free.kappa)
        log_time = rising_root(margin, *np.log([guess, shortest, 100 * guess]))
        return math.exp(log_time) * self.t2_s


def _sample_count(value: object) -> int:
    count = read_number("samples", str(value))
    if not (count >= 2 and count.is_integer()):
        raise ValueError(f"samples = {count:g} must be a whole number, 2 or more.")
    return int(count)


def _raster(
    duration_s: float, dwell_s: float | None, count: int | None, whole: Callable[[float], int]
) -> tuple[int, float]:
    """The number of samples and their length."""
    if count is not None:
        dwell_s = duration_s / count
    elif dwell_s is None:
        decade = math.log10(duration_s)
        power = min(max(-6, math.ceil(decade - 5 - 1e-9)), math.floor(decade - 2 + 1e-9))
        dwell_s = float(f"1e{power}")
    count = count or whole(duration_s / dwell_s)
    if count > MAX_SAMPLES:
        raise ValueError(
            f"{count:,} samples are too many: the limit is a million ({MAX_SAMPLES:,}). "
            f"Use a dwell of {show_time(float(reach.round_up(duration_s / MAX_SAMPLES)))} or more."
        )
    if count < 2:
        raise ValueError(f"The dwell, {show_time(dwell_s)}, is longer than half the pulse.")
    return count, dwell_s
