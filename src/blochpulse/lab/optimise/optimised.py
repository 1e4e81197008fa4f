"""What `optimise` returns or raises, and files that are checked before they are kept."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR
from os import PathLike
from pathlib import Path
from typing import Any

from blochpulse.lab.bounds.energy import Bound
from blochpulse.lab.check.proof import judge
from blochpulse.lab.check.report import Check
from blochpulse.lab.problem.centre import Centre
from blochpulse.lab.problem.problem import Problem
from blochpulse.pulses import formats
from blochpulse.pulses.scanners import is_multiple
from blochpulse.pulses.waveform import Waveform, read_back
from blochpulse.text.units import show_time
from blochpulse.theory.reach import rounded

_GRADIENT_LIMITS = "gradient_max_hz_per_m", "slew_max_hz_per_m_s"  # of a file's ramps and rewinder


class NotFoundError(RuntimeError):
    """No pulse was found that meets the goals. `check` is of the one that came nearest."""

    def __init__(self, check: Check, message: str | None = None) -> None:
        super().__init__(message or explanation(check))
        self.check = check


@dataclass(frozen=True, eq=False)
class Optimised:
    """A pulse that is proved to meet a problem. Make one with `optimise`."""

    waveform: Waveform
    check: Check
    _bound: Bound = field(repr=False)
    least_duration_s: float | None = None  # below which no pulse can exist, if it was to be short

    def write(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        scanner: str | None = None,
        dead_time: str | None = None,
        ringdown: str | None = None,
        mirror: bool = False,
    ) -> str:
        """As `Waveform.write`, but only once the goals are proved for the file as read back."""
        timing = {"scanner": scanner, "dead_time": dead_time, "ringdown": ringdown}
        return self.write_and_check(Path(path), format, mirror, **timing)[0]

    def write_and_check(
        self, path: Path, format: str | None, mirror: bool = False, **options: str | None
    ) -> tuple[str, Check]:
        """What to set on the instrument, and the check of the file."""
        draft, found = self.proved_draft(path, format, mirror, **options)
        draft.save()
        return draft.advice, found

    def proved_draft(
        self, path: Path, format: str | None, mirror: bool = False, **options: str | None
    ) -> tuple[formats.Draft, Check]:
        """The file, not yet saved, and its check."""
        problem = self.check.problem
        assert problem is not None
        limits = {key: getattr(problem, key) for key in _GRADIENT_LIMITS}
        timing = problem.raster.timing.read(**options)
        timing = replace(timing, **{key: x for key, x in limits.items() if x < math.inf})
        draft = formats.draft(self.waveform, path, format, timing, mirror)
        found = judge_as_played(read_back(draft, self.waveform), problem, self._bound)
        if not found.met:
            lines = [f"After its rounding, {path} would not meet the goals, and was not written."]
            raise NotFoundError(found, "\n".join([*lines, *found.misses()]))
        return draft, found

    def to_pulseq(self, system: Any = None, *, mirror: bool = False) -> Any:
        """As `Waveform.to_pulseq`, unless the system would not play the gradient as proved."""
        gradient, raster_s = self.waveform.gradient, getattr(system, "grad_raster_time", 1e-5)
        corners_s = () if not gradient or gradient.is_constant else gradient.times_s
        if not all(is_multiple(time_s, raster_s) for time_s in corners_s):
            raise ValueError(
                f"The gradient has corners off the system's raster of {show_time(raster_s)}, and "
                "to move them would void the proof. Optimise with a dwell that is a multiple of "
                "that raster."
            )
        return self.waveform.to_pulseq(system, mirror=mirror)

    @property
    def duration_gap(self) -> float | None:
        """At most this fraction of its duration could be saved, if it was to be short."""
        least_s = self.least_duration_s
        return None if least_s is None else 1 - least_s / self.waveform.duration_s

    def to_dict(self) -> dict[str, Any]:
        short = {"least_duration_s": self.least_duration_s, "duration_gap": self.duration_gap}
        return self.check.to_dict() | ({} if self.least_duration_s is None else short)

    def __str__(self) -> str:
        *lines, verdict = str(self.check).splitlines()
        return "\n".join([*lines, *self._of_its_duration(), verdict])

    def _of_its_duration(self) -> Iterator[str]:
        least_s, pulse = self.least_duration_s, self.waveform
        if least_s is None:
            return
        shown = show_time(float(rounded(least_s, 4, ROUND_FLOOR)))
        yield f"No pulse within the limits can be shorter than {shown}."
        own = f"This one lasts {show_time(pulse.duration_s)}"
        if pulse.duration_s - pulse.dwell_s < least_s:
            yield f"{own}: the shortest possible in whole samples of {show_time(pulse.dwell_s)}."
        else:
            yield f"{own}, the least found: a gap of {self.duration_gap:.1%} of its duration."


def judge_as_played(pulse: Waveform, problem: Problem, bound: Bound) -> Check:
    """At the pulse's own centre, to which its rewinder is made."""
    if problem.centre is None or pulse.centre_s is None:
        return judge(pulse, problem, bound)
    found = judge(pulse, replace(problem, centre=Centre(pulse.centre_s)), bound)
    return replace(found, problem=problem)


def explanation(found: Check, cause: str | None = None) -> str:
    assert found.problem is not None
    remedies = ["widen the goals that are missed", "narrow the ranges"]
    if found.waveform.peak_hz > 0.99 * found.problem.limit_hz:
        remedies.append("raise b1_max, which the pulse rests on")
    if found.waveform.steepest_hz > 0.99 * found.problem.largest_step_hz(found.waveform.dwell_s):
        remedies.append("shorten rise_time")
    if found.b1_squared_ut2_ms > 0.99 * found.problem.energy_max_ut2_ms:
        remedies.append("raise energy_max")
    if gradient := found.waveform.gradient:
        remedies.append("leave more room between a slice and what lies outside it")
        if gradient.peak_hz_per_m > 0.99 * found.problem.gradient_max_hz_per_m:
            remedies.append("raise gradient_max")
        if gradient.slew > 0.99 * found.problem.slew_max_hz_per_m_s:
            remedies.append("raise slew_max")
    if not found.problem.shortest:
        remedies.append("allow a longer duration")
    advice = cause or f"To relax the problem: {'; '.join(remedies[:-1])}; or {remedies[-1]}."
    lines = "No pulse was found. That proves nothing: one may exist. In the nearest,"
    return "\n".join([lines, *(f"  {line}" for line in found.misses()), advice])
