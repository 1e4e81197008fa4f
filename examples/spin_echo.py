"""A two-dimensional spin echo from two optimised pulses. It writes spin_echo.seq.

Copy it with body_90.yaml and body_180.yaml, which set the slice and the pulses' durations.
Change the scan and the system to yours.
"""

from pathlib import Path

import numpy as np
import pypulseq as pp

import blochpulse as bp

fov, size = 0.256, 64  # in metres, and in pixels
te, tr = 25e-3, 500e-3
system = pp.Opts(
    max_grad=30,
    grad_unit="mT/m",
    max_slew=120,
    slew_unit="T/m/s",
    rf_dead_time=100e-6,
    rf_ringdown_time=30e-6,
    adc_dead_time=10e-6,
)

# The pulses, each with the proof of its slice.
excitation = bp.optimise(Path(__file__).with_name("body_90.yaml"))
refocusing = bp.optimise(Path(__file__).with_name("body_180.yaml"))
print(excitation, refocusing, sep="\n\n")
rf90, gz90, rewinder = excitation.to_pulseq(system)
rf180, gz180, _ = refocusing.to_pulseq(system)
rf180.phase_offset = np.pi / 2

# The readout, and the crushers that leave only the echo: four turns across a pixel.
gx = pp.make_trapezoid("x", flat_area=size / fov, flat_time=3.2e-3, system=system)
adc = pp.make_adc(size, duration=gx.flat_time, delay=gx.rise_time, system=system)
prephaser = pp.make_trapezoid("x", area=gx.area / 2, system=system)
crushers = [pp.make_trapezoid(axis, area=4 * size / fov, system=system) for axis in "xz"]
widest = pp.make_trapezoid("y", area=size / fov / 2, system=system)


def wait(duration):
    """A delay on the blocks' raster."""
    if duration < 0:
        raise ValueError("The events do not fit: raise te or tr, or shorten the pulses.")
    raster = system.block_duration_raster
    return pp.make_delay(round(duration / raster) * raster)


# The echo time counts from each pulse's centre, which need not be its middle.
centre90, centre180 = rf90.delay + rf90.center, rf180.delay + rf180.center
encoding = pp.calc_duration(rewinder, prephaser, widest)
after90 = pp.calc_duration(rf90, gz90) - centre90 + encoding
after180 = pp.calc_duration(rf180, gz180) - centre180
half = te / 2 - pp.calc_duration(*crushers)
readout = pp.calc_duration(gx)

seq = pp.Sequence(system)
for line in range(size):
    gy = pp.scale_grad(widest, 1 - 2 * line / size)
    seq.add_block(rf90, gz90)
    seq.add_block(rewinder, prephaser, gy)
    seq.add_block(wait(half - after90 - centre180))
    seq.add_block(*crushers)
    seq.add_block(rf180, gz180)
    seq.add_block(*crushers)
    seq.add_block(wait(half - after180 - readout / 2))
    seq.add_block(gx, adc)
    seq.add_block(wait(tr - centre90 - te - readout / 2))

ok, errors = seq.check_timing()
if not ok:
    raise SystemExit(f"The timing check failed: {errors}")
seq.set_definition("Name", "spin_echo")
seq.set_definition("FOV", [fov, fov, 5e-3])
seq.write("spin_echo.seq", v141_compat=True)  # which interpreters of 1.4 and of 1.5 both play
print("\nThe timing check passed. Wrote spin_echo.seq.")
