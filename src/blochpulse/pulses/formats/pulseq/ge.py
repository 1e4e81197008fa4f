"""What the checker of GE's interpreter (github.com/HarmonizedMRI/pge2) asks, beyond rasters."""

import numpy as np

from blochpulse.pulses.samples import Samples
from blochpulse.pulses.scanners import SCANNERS, Timing, round_up
from blochpulse.spins.gradient import Gradient
from blochpulse.text.notices import notice
from blochpulse.text.numbers import show

_RF_WAIT_S = 200e-6  # psd_rf_wait, by which the RF plays later than its block, at its longest
_MOST_HZ = 1064.4  # 0.25 G of ¹H, the usual b1_max
_NORMAL_MODE = 0.8  # of the threshold of peripheral nerve stimulation (PNS)
_COILS = {  # the chronaxie in s, and the rheobase in T/m/s
    "MR750w": (360e-6, 20.0 / 0.324),
    "MR750": (334e-6, 23.4 / 0.333),
    "UHP": (359e-6, 26.5 / 0.370),
    "Premier": (642.4e-6, 17.9 / 0.310),
}


def last_block_s(timing: Timing) -> float:
    """The RF, late as it is, must ring down before its segment ends."""
    lacking_s = max(SCANNERS["ge"].ringdown_s - timing.ringdown_s, 0)
    return round_up(_RF_WAIT_S + lacking_s, timing.block_raster_s)


def tell_limits(pulse: Samples, commanded: Gradient | None) -> None:
    if pulse.peak_hz > _MOST_HZ:
        notice(f"GE's checker usually allows a peak of 1064 Hz, and not {show(pulse.peak_hz)} Hz.")
    if commanded is None:
        return
    # By IEC 60601-2-33, a change of slew s stimulates as (s/rheobase)·t/(chronaxie + t) after t.
    changes = np.diff(commanded.slopes, prepend=0, append=0) / (1e3 * pulse.hz_per_mt)
    steps = np.rint((commanded.times_s - commanded.times_s[0]) / 4e-6).astype(int)
    changes = np.bincount(steps, changes).astype(float)
    after_s, size = 4e-6 * np.arange(len(changes)), 2 * len(changes)
    over = []
    for coil, (chronaxie_s, rheobase) in _COILS.items():
        both = np.fft.rfft([changes / rheobase, after_s / (chronaxie_s + after_s)], size)
        if (pns := abs(np.fft.irfft(both.prod(axis=0))[: len(changes)]).max()) > _NORMAL_MODE:
            over.append(f"{pns:.0%} on the {coil}")
    if over:
        notice(
            f"GE's checker refuses nerve stimulation (PNS) above {_NORMAL_MODE:.0%} of the "
            f"threshold, and this gradient reaches {', '.join(over)}. Give a lower slew_max."
        )
