"""What columns with no titles hold, if their values leave only one plausible reading."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blochpulse.pulses.formats import remarks
from blochpulse.pulses.formats.common import rises_evenly, shows_radians
from blochpulse.pulses.formats.layout import NAME_THEM
from blochpulse.text.notices import notice
from blochpulse.theory.arrays import Array

AMPLITUDE_FIRST = ("amplitude", "phase (deg)", "length", "gradient (G/cm)")  # SIMPSON and FID-A
PHASE_FIRST = ("phase (deg)", "amplitude", "length", "gate")  # Varian's .RF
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
    if found[1] == "phase (deg)" and "deg" not in comments:
        found[1] = _second_title(first, second, bool(more))
    if not (phase_first and more and extension == ".rf"):  # which is Varian's own layout
        notice(f"The columns have no titles, and are read as: {', '.join(found)}. See --columns.")
    return found


def _is_phase_first(first: Array, second: Array, named_rf: bool, has_lengths: bool) -> bool:
    normalised = math.isclose(abs(first).max(), 1, abs_tol=0.01)
    if not second.any():
        return False
    at_full_scale = any(0.996 * full <= abs(second).max() <= full for full in _FULL_SCALES)
    if not first.any() or (at_full_scale and not normalised):
        return True
    if rises_evenly(first) and not (named_rf and has_lengths):
        raise _doubt("whether its first column, which rises evenly, is the time")
    if normalised:
        return False
    most = max(_FULL_SCALES) if named_rf else math.inf
    could_be_amplitude = [x.min() >= 0 and x.max() <= most for x in (first, second)]
    looks_like_phase = [_in_quarter_turns(x) or _wraps(x) for x in (first, second)]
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


def _second_title(first: Array, second: Array, has_lengths: bool) -> str:
    largest = abs(second).max()
    if _in_quarter_turns(second) or largest < 1e-4 * min(abs(first).max(), 1):
        return "phase (deg)"
    if largest <= 2.001 * math.pi:
        if first.min() >= 0 and shows_radians(second):
            return "phase (rad)"
        raise _doubt("whether its second column is radians, degrees or an imaginary part")
    if not has_lengths and not _wraps(second):
        leaps = abs(np.diff(second)).max(initial=0) > 361 and largest < 2 * first.max()
        if leaps or (first.min() < 0 and largest < 20 * abs(first).max()):
            raise _doubt("whether it holds amplitude and phase, or real and imaginary parts")
        is_odd = abs(second + second[::-1]).max() < 0.1 * largest
        if is_odd and largest > 360:
            raise _doubt("whether its second column is a phase or a frequency")
    return "phase (deg)"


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


def _wraps(values: Array) -> bool:
    return bool(np.ptp(values) <= 360.01 and abs(np.diff(values)).max(initial=0) > 300)


def _doubt(question: str) -> ValueError:
    return ValueError(f"it does not show {question}. {NAME_THEM}")
