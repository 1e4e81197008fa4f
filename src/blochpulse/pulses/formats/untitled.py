"""What columns with no titles hold, if their values leave only one plausible reading."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.formats import remarks
from blochpulse.pulses.formats.common import rises_evenly
from blochpulse.pulses.formats.layout import NAME_THEM
from blochpulse.text.notices import notice
from blochpulse.theory.arrays import Array

AMPLITUDE_FIRST = ("amplitude", "phase (deg)", "length", "gradient (G/cm)")  # SIMPSON and FID-A
PHASE_FIRST = ("phase (deg)", "amplitude", "length", "gate")  # Varian's .RF
_DEGREES = re.compile(r"(?i)(?<![\d.] )(?<![\d.])\bdeg")  # as a unit, and not of a flip angle
_FULL_SCALES = (1024, 4096)  # of Varian's amplitudes, in 10 or 12 bits


def titles(numbers: NDArray[Any], extension: str, comments: str) -> list[str]:
    """With a notice of the reading."""
    if len(numbers) == 1:
        return remarks.amend(["amplitude"], comments)
    if len(numbers) > 4 or numbers.imag.any():
        raise _doubt(f"what its {len(numbers)} columns are. They may be several channels")
    first, second, *more = numbers.real
    phase_first = _is_phase_first(first, second, extension == ".rf", bool(more))
    if more and not _are_lengths(more[0], strictly=len(more) > 1 and not phase_first):
        raise _doubt("what its third column is")
    found = list((PHASE_FIRST if phase_first else AMPLITUDE_FIRST)[: len(numbers)])
    found = remarks.amend(found, comments)
    phase, size = (first, second) if phase_first else (second, first)
    if abs(np.diff(phase)).max(initial=0) > 720 < abs(phase).max() - 360:
        raise _doubt("a phase: it would leap by turns. They may be x and y")
    has_steps = bool(more) and more[0].max() >= 1
    if extension == ".rf" and has_steps and size.min() >= 0 and _is_full(size) and phase_first:
        return found  # Varian's own layout
    if found[3:] == ["gate"] and (extension == ".mat" or (more[1] % 1).any()):
        raise _doubt("whether its fourth column is Varian's gate or FID-A's gradient")
    if "phase (deg)" in found and not _DEGREES.search(comments):
        found[not phase_first] = _phase_title(phase, size, len(numbers) == 4)
    notice(f"The columns have no titles, and are read as: {', '.join(found)}. See --columns.")
    return found


def _is_phase_first(first: Array, second: Array, named_rf: bool, has_lengths: bool) -> bool:
    normalised = math.isclose(abs(first).max(), 1, abs_tol=0.01)
    if not second.any():
        return False
    is_varians = has_lengths and _is_full(second) and (named_rf or _in_quarter_turns(first))
    if rises_evenly(first) and not is_varians:
        raise _doubt("whether its first column, which rises evenly, is the time")
    if not first.any() or (_is_full(second) and not normalised):
        return True
    if normalised:
        return False
    most = max(_FULL_SCALES) if named_rf else math.inf
    could_be_amplitude = [x.min() >= 0 and x.max() <= most for x in (first, second)]
    looks_like_phase = [_in_quarter_turns(x) or _wraps(x, 360) for x in (first, second)]
    if looks_like_phase == [False, True]:
        return False
    if has_lengths and could_be_amplitude[0] != could_be_amplitude[1]:
        return bool(could_be_amplitude[1])
    if named_rf and could_be_amplitude[1] and (has_lengths or looks_like_phase == [True, False]):
        return True
    in_percent = second.max() == 100 != first.max()
    doubtful = named_rf or has_lengths or in_percent or looks_like_phase == [True, False]
    if could_be_amplitude[1] and doubtful:
        raise _doubt("whether its first column is the phase or the amplitude")
    return False


def _phase_title(phase: Array, size: Array, has_gradient: bool) -> str:
    """It must show that it is a phase: an imaginary part or a frequency can look much like one."""
    largest, peak, step = abs(phase).max(), abs(size).max(), abs(np.diff(phase)).max(initial=0)
    if largest < 1e-9 * min(peak, 1) or _in_quarter_turns(phase) or _wraps(phase, 360):
        return "phase (deg)"
    if largest <= 2.001 * math.pi:
        if size.min() >= 0 and (_wraps(phase, math.tau) or _in_quarter_turns(np.degrees(phase))):
            return "phase (rad)"
        raise _doubt("whether its second column is radians, degrees or an imaginary part")
    # Else the amplitude must show itself, by a scale that no real part would have.
    is_full = _is_full(size, (1, 100)) and largest > 1.5 * peak
    if not (is_full or (peak > 360 and not np.ptp(size))):
        raise _doubt("whether it holds amplitude and phase, or else x and y")
    if has_gradient or _wraps(phase, 360, leap=0.47):
        return "phase (deg)"
    rises = np.diff(phase)
    is_sweep = np.ptp(phase + phase[::-1]) < 0.2 * np.ptp(phase) or rises.min() * rises.max() >= 0
    if is_sweep or step > 270 or np.median(abs(np.diff(rises))) > 0.02 * np.ptp(phase):
        raise _doubt("whether its second column is a phase or a frequency")
    if np.ptp(phase) < 200:
        raise _doubt("whether its second column is radians or degrees")
    return "phase (deg)"


def _is_full(size: Array, scales: tuple[int, ...] = _FULL_SCALES) -> bool:
    return any(0.996 * full <= abs(size).max() <= full for full in scales)


def _are_lengths(values: Array, strictly: bool) -> bool:
    """They are counts of a step, or all alike. Beside a gradient, the step itself is among them."""
    if values.min() < 0 or not values.any() or rises_evenly(values):
        return False
    if strictly and values[values > 0].min() > 1:
        return False
    return bool(len(np.unique(values)) <= 10 or (values % 1 == 0).all())


def _in_quarter_turns(values: Array) -> bool:
    return bool(abs(values - 90 * np.rint(values / 90)).max() < 1e-2 and abs(values).max() > 1) or (
        not values.any()
    )


def _wraps(values: Array, turn: float, leap: float = 5 / 6) -> bool:
    """Whether they keep to one turn, from 0 or about it, and leap across most of it."""
    turns = values / turn
    within = min(abs(turns).max(), abs(turns - 0.5).max()) < 0.5001
    return bool(within and len(np.unique(turns)) > 2 and abs(np.diff(turns)).max() > leap)


def _doubt(question: str) -> ValueError:
    return ValueError(f"it does not show {question}. {NAME_THEM}")
