"""The `use` and the `center` of an RF event, from which sequences derive their timing."""

import math
from dataclasses import replace

import numpy as np

from blochpulse.pulses import response
from blochpulse.pulses.samples import Samples
from blochpulse.spins.conditions import Spins


def use(pulse: Samples) -> str:
    if pulse.role or not pulse.gradient:
        return response.role_of(pulse)
    if pulse.centre_s is not None:
        return "excitation"  # nothing else is rewound
    selected = response.slice_of(pulse)  # which need not lie at position 0
    return "inversion" if selected and selected.inverts else response.role_of(pulse)


def centre_s(pulse: Samples, use: str) -> float:
    if pulse.centre_s is not None:
        return pulse.centre_s
    if use == "refocusing" and pulse.gradient and _refocuses_about_its_middle(pulse):
        return pulse.duration_s / 2
    return response.centre_s(pulse)


def _refocuses_about_its_middle(pulse: Samples) -> bool:
    """As one with a flat `echo_phase` does, however lopsided its amplitude.

    If it refocuses about a moment δ from the middle, its echo turns by 2δ·Δ with the offset Δ.
    """
    pulse = replace(pulse.thinned(500), gradient=None)
    step = math.tau / (4 * pulse.duration_s)
    reach = 2 * max(pulse.samples, 20)
    echo = pulse.simulate(Spins(offset=step * np.arange(-reach, reach + 1)), echo=True).echo
    weighted = echo * abs(echo)
    turn = np.angle(np.vdot(weighted[:-1], weighted[1:]))  # from one offset to the next
    return bool(abs(turn) / (2 * step) < 0.02 * pulse.duration_s)
