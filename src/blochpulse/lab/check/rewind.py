"""The best centre for a pulse. A centre only turns each signal, so one simulation serves all."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from blochpulse.lab.problem.species import Species
from blochpulse.spins.boxes import spread
from blochpulse.spins.conditions import Spins
from blochpulse.spins.drive import Drive, Ends, Field
from blochpulse.spins.measures import MEASURES, excess
from blochpulse.theory.arrays import Array

_SPINS = 1000  # of each species
_MOST_TRIED = 20_000  # centres, in the first scan
_STEP = 0.2  # radians, by which the fastest spin turns from one of them to the next


def best_centre_s(
    drive: Drive, everyone: Sequence[Species], known: Mapping[str, Sequence[Spins]]
) -> float:
    """That which leaves the goals most room; with no such goal, that which gives most signal.

    It is judged by a spread of spins, and by those of each species that are `known` to be bad.
    """
    from blochpulse.spins.kernel import simulate

    judges = [one for one in everyone if one.rewound_goals]
    played = []
    for one in judges or everyone:
        spins = Spins(*np.column_stack([spread(one.boxes, _SPINS), *known.get(one.name, ())]))
        played.append((one, spins, simulate(drive._replace(centre_s=None), spins)))

    def signals(spins: Spins, ends: Ends, centres_s: Array) -> Field:
        turns = (
            drive.gradient.area(centres_s, drive.duration_s) if drive.gradient else 0 * centres_s
        )
        angles = np.outer(drive.duration_s - centres_s, spins.offset)
        angles += np.outer(math.tau * turns, spins.position)
        return np.asarray(ends.signal * np.exp(-1j * angles))

    def badness(centres_s: Array, stride: int) -> Array:
        each = []
        for one, spins, ends in played:
            some = Ends(ends.x[::stride], ends.y[::stride], ends.z[::stride])
            signal = signals(Spins(*(x[::stride] for x in spins)), some, centres_s)
            rewound = Ends(signal.imag, signal.real, some.z)
            each += [
                excess(MEASURES[key], MEASURES[key].value(rewound), one.limits[key]).max(axis=1)
                for key in one.rewound_goals
            ] or [-abs(signal.mean(axis=1))]
        return np.asarray(np.max(each, axis=0) if judges else np.sum(each, axis=0))

    turning = math.tau * drive.gradient.peak_hz_per_m if drive.gradient else 0
    fastest = max((abs(x.offset) + turning * abs(x.position)).max() for _, x, _ in played)
    count = min(math.ceil(fastest * drive.duration_s / _STEP) + 16, _MOST_TRIED)
    return _least(badness, drive.duration_s, count)


def _least(badness: Callable[[Array, int], Array], duration_s: float, count: int) -> float:
    """Scan with a few of the spins, and close in on the best dips with all. Ties go to the end."""
    times_s = np.linspace(duration_s, 0, count + 1)
    scan = np.concatenate([badness(part, 7) for part in np.array_split(times_s, count // 500 + 1)])
    walled = np.r_[np.inf, scan, np.inf]
    dips = np.flatnonzero((scan < walled[:-2]) & (scan <= walled[2:]))
    found = []
    for best_s in times_s[dips[np.argsort(scan[dips].round(12), kind="stable")[:3]]]:
        width_s = 2 * duration_s / count
        while width_s > 1e-11 * duration_s:
            near_s = np.clip(best_s + width_s * np.linspace(1, -1, 7), 0, duration_s)
            values = badness(near_s, 1).round(13)
            best_s, width_s = near_s[values.argmin()], width_s / 3
        found.append((values.min(), -best_s))
    return float(-min(found)[1])
