"""The timing that a scanner asks of a Pulseq file."""

import math
from dataclasses import dataclass, replace

from blochpulse.text.numbers import suggest
from blochpulse.text.units import seconds, show_time

BLOCK_RASTERS_S = 20e-6  # the least time that fits the block raster of every scanner below
OPTIONS = {
    "scanner": "siemens or ge: its rasters, dead time and ring-down, and Pulseq 1.4",
    "dead_time": "Pulseq only: wait before the pulse",
    "ringdown": "Pulseq only: wait after the pulse",
}


@dataclass(frozen=True)
class Timing:
    """The defaults are Pulseq's own."""

    scanner: str | None = None
    rf_raster_s: float = 1e-6
    block_raster_s: float = 1e-5
    adc_raster_s: float = 1e-7
    dead_time_s: float = 0.0
    ringdown_s: float = 0.0
    # For the ramps and the rewinder that a file adds to a gradient. None: cautious limits.
    gradient_max_hz_per_m: float | None = None
    slew_max_hz_per_m_s: float | None = None

    @property
    def gradient_raster_s(self) -> float:
        """On every scanner below, it is the raster of the blocks."""
        return self.block_raster_s

    def read(
        self, scanner: object = None, dead_time: object = None, ringdown: object = None
    ) -> "Timing":
        """This timing, with the user's options laid over it."""
        timing = self
        if scanner is not None:
            if (name := str(scanner).strip().lower()) not in SCANNERS:
                raise ValueError(f"Unknown scanner {name[:40]!r}. {suggest(name, SCANNERS)}")
            usual = SCANNERS[self.scanner] if self.scanner else Timing()
            own = {key: x for key, x in vars(self).items() if x != getattr(usual, key)}
            timing = replace(SCANNERS[name], **own)
        for key, text in (("dead_time", dead_time), ("ringdown", ringdown)):
            if text is not None:
                timing = replace(timing, **{f"{key}_s": seconds(key, text, zero_allowed=True)})  # type: ignore[arg-type]
        return timing

    def plays(self, dwell_s: float) -> bool:
        return is_multiple(dwell_s, self.rf_raster_s)

    def require_playable(self, dwell_s: float) -> None:
        if self.scanner and not self.plays(dwell_s):
            raise ValueError(
                f"The scanner {self.scanner!r} cannot play a dwell of {show_time(dwell_s)}. "
                f"Give a dwell that is a multiple of {show_time(self.rf_raster_s)}."
            )


SCANNERS = {
    "siemens": Timing("siemens", 1e-6, 1e-5, 1e-7, dead_time_s=100e-6, ringdown_s=30e-6),
    "ge": Timing("ge", 2e-6, 4e-6, 2e-6, dead_time_s=72e-6, ringdown_s=56e-6),
}


def is_multiple(time_s: float, raster_s: float) -> bool:
    return math.isclose(time_s, round(time_s / raster_s) * raster_s, rel_tol=1e-9)


def round_up(time_s: float, raster_s: float) -> float:
    return math.ceil(time_s / raster_s - 1e-6) * raster_s
