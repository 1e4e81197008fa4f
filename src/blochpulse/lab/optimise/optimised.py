"""What `optimise` returns or raises, and files that are checked before they are kept."""

import tempfile
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from blochpulse.lab.bounds.energy import Bound
from blochpulse.lab.check.check import judge
from blochpulse.lab.check.findings import Check
from blochpulse.pulses import formats
from blochpulse.pulses.waveform import Waveform, read
from blochpulse.text import files
from blochpulse.text.notices import collected


class NotFoundError(RuntimeError):
    """No pulse was found that meets the goals. `check` is of the one that came nearest."""

    def __init__(self, check: Check, message: str | None = None) -> None:
        super().__init__(message or _explanation(check))
        self.check = check


@dataclass(frozen=True, eq=False)
class Optimised:
    """A pulse that is proved to meet a problem. Make one with `optimise`."""

    waveform: Waveform
    check: Check
    _bound: Bound = field(repr=False)

    def write(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        scanner: str | None = None,
        dead_time: str | None = None,
        ringdown: str | None = None,
    ) -> str:
        """As `Waveform.write`, but only once the goals are proved for the file as read back."""
        timing = {"scanner": scanner, "dead_time": dead_time, "ringdown": ringdown}
        return self.write_and_check(Path(path), format, **timing)[0]

    def write_and_check(
        self, path: Path, format: str | None, **timing: str | None
    ) -> tuple[str, Check]:
        """What to set on the instrument, and the check of the file."""
        problem, pulse = self.check.problem, self.waveform
        assert problem is not None
        format = formats.choose_format(path, format)
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, f"draft{path.suffix}")
            advice = formats.write(pulse, draft, format, problem.raster.timing.read(**timing))
            lacks = {"duration": f"{pulse.duration_s!r} s"} if format == "simpson" else {}
            with collected():
                played = read(draft, format=format, nucleus=pulse.nucleus, **lacks)
            found = judge(replace(played, name=pulse.name), problem, self._bound)
            if not found.met:
                lines = [
                    f"After its rounding, {path} would not meet the goals, and was not written."
                ]
                raise NotFoundError(found, "\n".join([*lines, *found.misses()]))
            files.write(path, draft.read_bytes())
        return advice, found

    def to_dict(self) -> dict[str, Any]:
        return self.check.to_dict()

    def __str__(self) -> str:
        return str(self.check)


def _explanation(found: Check) -> str:
    assert found.problem is not None
    remedies = ["widen the goals that are missed", "narrow the ranges"]
    if found.waveform.peak_hz > 0.99 * found.problem.limit_hz:
        remedies.append("raise b1_max, which the pulse rests on")
    if found.waveform.steepest_hz > 0.99 * found.problem.largest_step_hz(found.waveform.dwell_s):
        remedies.append("shorten rise_time")
    return "\n".join(
        [
            "No pulse was found. That proves nothing: one may exist. In the nearest,",
            *(f"  {line}" for line in found.misses()),
            f"To relax the problem: {'; '.join(remedies)}; or allow a longer duration.",
        ]
    )
