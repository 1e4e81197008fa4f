"""Our energy against that of sigpy's Shinnar-Le Roux pulses, for what those pulses reach.

Each of sigpy's is simulated. Its duration, thickness, time-bandwidth product and ripples then make
the request, with no limit on the peak, as sigpy has none.
"""

import math
from collections.abc import Iterator

import numpy as np
from timing import Ratio

import blochpulse as bp
from blochpulse.lab.check.profile import describe, main_band
from blochpulse.spins.gradient import Gradient

SAMPLES, DURATION_S, THICKNESS_M, TIME_BANDWIDTH, RIPPLE = 250, 5e-3, 5e-3, 8, 0.01
CASES = (  # use, flip, and sigpy's ptype and ftype
    ("excitation", 90, "ex", "ls"),
    ("refocusing", 180, "se", "ls"),
    ("inversion", 180, "inv", "min"),
    ("saturation", 90, "sat", "max"),
)


def sigpys(use: str, ptype: str, ftype: str, product: float = TIME_BANDWIDTH) -> bp.Waveform:
    from sigpy.mri.rf import dzrf

    radians = dzrf(SAMPLES, product, ptype, ftype, RIPPLE, RIPPLE, cancel_alpha_phs=ptype == "ex")
    dwell_s, hz_per_m = DURATION_S / len(radians), product / DURATION_S / THICKNESS_M
    samples_hz = np.asarray(radians, complex) / math.tau / dwell_s
    gradient = Gradient.constant(hz_per_m, DURATION_S)
    return bp.Waveform(samples_hz, dwell_s, role=use, gradient=gradient)


def compared(use: str, flip: float, theirs: bp.Waveform) -> Ratio:
    thickness_m, figures = _figures(theirs)
    ripples = [figures["passband_ripple"], figures["stopband_ripple"]]
    problem = bp.slice_problem(
        thickness=f"{thickness_m} m",
        flip=flip,
        use=use,
        duration=f"{DURATION_S} s",
        time_bandwidth=figures["time_bandwidth"],
        ripple=ripples,
        b1_max="inf",
    )
    best = bp.optimise(problem)
    our_thickness_m, ours = _figures(best.waveform)
    return Ratio(
        f"energy, {use}; sigpy's `dzrf`",
        best.check.b1_squared_ut2_ms,
        theirs.b1_squared_ut2_ms,
        limit=1,
        faster=False,
        accuracy=f"ripples {ripples[0]:.2%} and {ripples[1]:.2%}; transition "
        f"{ours['transition']:.2f} against {figures['transition']:.2f}; peak "
        f"{best.waveform.peak_hz:.0f} against {theirs.peak_hz:.0f} Hz; thickness "
        f"{our_thickness_m / thickness_m - 1:+.1%}",
        accurate=abs(our_thickness_m / thickness_m - 1) < 0.03,
        unit="µT²·ms",
    )


def _figures(pulse: bp.Waveform) -> tuple[float, dict[str, float]]:
    found = describe(pulse)
    assert found.spatial
    return main_band(found.spatial).width, found.figures


def against_sigpy() -> Iterator[Ratio]:
    for use, flip, ptype, ftype in CASES:
        yield compared(use, flip, sigpys(use, ptype, ftype))
