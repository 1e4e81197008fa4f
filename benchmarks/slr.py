"""Our energy against that of sigpy's Shinnar-Le Roux pulses, for what those pulses reach.

Each of sigpy's is simulated. Its duration, thickness, time-bandwidth product and ripples then make
the request, with no limit on the peak, as sigpy has none. A request sets its own transition, which
can be the wider, so each case is run again with the band edges of sigpy's pulse.
"""

import math
from collections.abc import Iterator

import numpy as np
from timing import Ratio

import blochpulse as bp
from blochpulse.lab.check.profile import Description, describe, main_band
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


def compared(use: str, flip: float, theirs: bp.Waveform, as_sharp: bool) -> Ratio:
    found = describe(theirs)
    thickness_m, figures = _thickness_m(found), found.figures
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
    if as_sharp:
        inner, outer = _edges_m(found, *ripples)
        inside, outside, *_ = problem["species"]
        inside["position"] = [f"{-inner} m", f"{inner} m"]
        outside["position"] = [["-250 mm", f"{-outer} m"], [f"{outer} m", "250 mm"]]
    best = bp.optimise(problem)
    ours = describe(best.waveform)
    thicker = _thickness_m(ours) / thickness_m - 1
    beside = [
        f"{key.replace('_', ' ')} {ours.figures[key]:.2g} against {figures[key]:.2g}"
        for key in ("passband_ripple", "stopband_ripple", "transition")
    ]
    return Ratio(
        f"energy, {use}{', with its band edges' * as_sharp}; sigpy's `dzrf`",
        best.check.b1_squared_ut2_ms,
        theirs.b1_squared_ut2_ms,
        limit=1,
        faster=False,
        accuracy=f"{'; '.join(beside)}; peak {best.waveform.peak_hz:.0f} against "
        f"{theirs.peak_hz:.0f} Hz; thickness {thicker:+.1%}",
        accurate=abs(thicker) < 0.03,
        unit="µT²·ms",
    )


def _thickness_m(found: Description) -> float:
    assert found.spatial
    return main_band(found.spatial).width


def _edges_m(found: Description, ripple: float, leak: float) -> tuple[float, float]:
    """Where the profile leaves the ripple of its passband, and enters that of its stopband."""
    assert found.spatial
    at = np.linspace(0, _thickness_m(found), 2001)
    heights = found.spatial.respond(at)
    heights /= heights.max()
    return at[heights >= 1 - ripple][-1], at[heights <= leak][0]


def against_sigpy() -> Iterator[Ratio]:
    for as_sharp in False, True:
        for use, flip, ptype, ftype in CASES:
            yield compared(use, flip, sigpys(use, ptype, ftype), as_sharp)
