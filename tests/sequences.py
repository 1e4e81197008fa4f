"""Pulseq sequences as pypulseq sees them, and a plain simulation of what it sees."""

import warnings

import numpy as np
import pypulseq as pp
from scipy.spatial.transform import Rotation

import blochpulse as bp

HZ_PER_MT = 42577.478
SYSTEM = pp.Opts(rf_dead_time=100e-6, rf_ringdown_time=30e-6)


def saved(path, blocks, old=False, system=SYSTEM, **definitions):
    sequence = pp.Sequence(system)
    for block in blocks:
        sequence.add_block(*block)
    for key, value in definitions.items():
        sequence.set_definition(key, value)
    sequence.write(str(path), v141_compat=old)
    return path


def loaded(path, system=SYSTEM):
    sequence = pp.Sequence(system)
    sequence.read(str(path), detect_rf_use=False)
    return sequence


def told(path, **options):
    """The pulse, and all notices as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        pulse = bp.read(path, **options)
    return pulse, " ".join(str(warning.message) for warning in caught)


def gradients_at(sequence, times_s):
    """Indexed [axis, time]."""
    return np.array(
        [
            np.interp(times_s, *corners, left=0, right=0) if corners.size else 0 * times_s
            for corners in sequence.waveforms()
        ]
    )


def play(sequence, z_m, offset_hz=0.0, x_m=0.0, until_s=None, step_s=1e-6):
    """M, indexed [axis, spin], after the sequence is played in small rotations.

    An RF event must have even samples, or be a block.
    """
    edges_s = np.r_[0, np.cumsum(list(sequence.block_durations.values()))]
    times_s = (np.arange(round((until_s or edges_s[-1]) / step_s)) + 0.5) * step_s
    field = np.zeros(len(times_s), complex)
    for number, start_s in zip(sequence.block_events, edges_s, strict=False):
        if rf := sequence.get_block(number).rf:
            t, end_s = times_s - start_s - rf.delay, rf.t[0] + rf.t[-1]
            on = (t > 0) & (t < end_s)
            held = rf.signal[(t[on] / end_s * len(rf.t)).astype(int)]
            field[on] = held * np.exp(1j * (rf.phase_offset + 2 * np.pi * rf.freq_offset * t[on]))
    gx, _, gz = gradients_at(sequence, times_s)
    hz = offset_hz + np.outer(gx, x_m) + np.outer(gz, z_m)
    # Phase 0 turns +z to +y, and a rising phase acts on a positive offset.
    axes = np.stack(np.broadcast_arrays(-field.real[:, None], field.imag[:, None], -hz), axis=-1)
    steps = Rotation.from_rotvec(2 * np.pi * step_s * axes.reshape(-1, 3)).as_matrix()
    m = np.tile([0.0, 0, 1], (len(z_m), 1))[..., None]
    for step in steps.reshape(*hz.shape, 3, 3):
        m = step @ m
    return m[..., 0].T
