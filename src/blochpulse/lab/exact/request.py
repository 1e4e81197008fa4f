"""What is asked of `design`, read once from the user's words into numbers.

In the paper's units, time is t/T2 and the bound is m = 2π·ν_max·T2, where ν is the nutation
frequency in Hz.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from blochpulse.lab.problem.raster import Raster
from blochpulse.pulses import scanners
from blochpulse.text import units
from blochpulse.text.angles import read_angle
from blochpulse.text.numbers import is_unlimited, read_number, with_point
from blochpulse.text.units import show_time
from blochpulse.theory import reach
from blochpulse.theory.angles import Angle
from blochpulse.theory.target import checked

# The arguments of `design`, which are also options of the command, keys and columns.
OPTIONS = {
    "t2": "transverse relaxation time, such as 0.4ms",
    "r2": "or its rate 1/T2, such as 2500/s",
    "b1_max": "amplitude limit in uT, mT, G, Hz, kHz or rad/s (default: none)",
    "flip": "flip angle in degrees, up to 180",
    "retain": "fraction of the magnetisation to keep, between 0 and 1",
    "duration": "time allowed (default: enough to come within 0.1% of the least energy)",
    "nucleus": "such as 1H (the default), 13C, 19F, 23Na, 31P or electron",
    "dwell": "raster of the instrument (default: 1us, if that gives 100 to 100,000 samples)",
    "samples": "or the number of samples, up to a million",
    "t1": "longitudinal relaxation time, to show what neglecting it does",
    **scanners.OPTIONS,
    "name": "title for the file's header",
}


@dataclass(frozen=True)
class Request:
    name: str
    nucleus: str
    t2_s: float
    t1_s: float | None
    limit_hz: float
    r: float
    theta: float
    duration_s: float | None
    raster: Raster

    @classmethod
    def read(cls, options: Mapping[str, object]) -> "Request":
        """From `OPTIONS`. None stands for the default."""
        given = {key: value for key, value in options.items() if value is not None}
        for key in ("b1_max", "t1", "duration"):
            if is_unlimited(given.get(key)):
                del given[key]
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
        t1_s, duration_s = (
            units.seconds(key, given[key]) if key in given else None for key in ("t1", "duration")
        )
        if t1_s is not None and t1_s < t2_s / 2:
            raise ValueError(f"t1 = {show_time(t1_s)} is impossible: T1 is at least half of T2.")
        if duration_s is not None and not 1e-11 <= duration_s / t2_s <= 1e11:
            raise ValueError(
                f"duration = {show_time(duration_s)} is outside 1e-11 to 1e11 times T2."
            )
        name, raster = str(given.get("name", "blochpulse")), Raster.read(given)
        return cls(name, nucleus, t2_s, t1_s, limit_hz, checked("r", r), theta, duration_s, raster)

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
