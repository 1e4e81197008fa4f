"""How a duration is cut into samples."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from blochpulse.pulses import scanners
from blochpulse.pulses.samples import MAX_SAMPLES
from blochpulse.pulses.scanners import BLOCK_RASTERS_S, Timing, is_multiple, round_up
from blochpulse.text.numbers import read_count
from blochpulse.text.units import seconds, show_time
from blochpulse.theory import reach


@dataclass(frozen=True)
class Raster:
    """The user's dwell or count of samples, if either was given, and the scanner's timing."""

    dwell_s: float | None
    count: int | None
    timing: Timing

    @classmethod
    def read(cls, given: Mapping[str, object]) -> "Raster":
        if "dwell" in given and "samples" in given:
            raise ValueError("Give dwell or samples, not both.")
        return cls(
            seconds("dwell", given["dwell"]) if "dwell" in given else None,
            read_count("samples", given["samples"], 2) if "samples" in given else None,
            Timing().read(*map(given.get, scanners.OPTIONS)),
        )

    def within(self, duration_s: float) -> tuple[int, float]:
        """The count and the dwell of the whole samples that fit into a duration."""
        dwell_s = duration_s / self.count if self.count else self._dwell_s(duration_s)
        count = self.count or math.floor(duration_s / dwell_s + 1e-6)
        if count > MAX_SAMPLES:
            shortest = show_time(float(reach.round_up(duration_s / MAX_SAMPLES)))
            raise ValueError(
                f"{count:,} samples are too many: the limit is a million ({MAX_SAMPLES:,}). "
                f"Use a dwell of {shortest} or more."
            )
        if count < 2:
            raise ValueError(f"The dwell, {show_time(dwell_s)}, is longer than half the pulse.")
        self.timing.require_playable(dwell_s)
        return count, dwell_s

    def covering(self, duration_s: float) -> tuple[int, float]:
        """The same for a duration of our choice, which is lengthened to fit the block rasters.

        That is left undone where it would more than double the pulse, unless there is a scanner.
        """
        scanner = self.timing.scanner
        fitted_s = round_up(duration_s, BLOCK_RASTERS_S)
        room_s = math.inf if scanner else 2 * duration_s
        fitted_s = fitted_s if duration_s <= fitted_s <= room_s else duration_s
        if self.count and not scanner:
            return self.within(fitted_s)
        step_s = self.count * self.timing.rf_raster_s if self.count else self._dwell_s(fitted_s)
        raster = self if self.count else replace(self, dwell_s=step_s)
        fewest = math.ceil(duration_s / step_s)
        for steps in range(fewest, fewest + 20_000):
            if steps * step_s <= room_s and is_multiple(steps * step_s, BLOCK_RASTERS_S):
                return raster.within(steps * step_s)
        return raster.within(fewest * step_s)

    def _dwell_s(self, duration_s: float) -> float:
        """By default 1 µs, or the power of ten that gives 100 to 100,000 samples."""
        decade = math.log10(duration_s)
        power = min(max(-6, math.ceil(decade - 5 - 1e-9)), math.floor(decade - 2 + 1e-9))
        finest_s = self.timing.rf_raster_s if self.timing.scanner else 0
        return self.dwell_s or max(float(f"1e{power}"), finest_s)
