"""Sweep the (m, r) plane in shards. A shard is a block of the values of m, on one common grid."""

import io
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from blochpulse.text.files import write
from blochpulse.theory.arrays import Array
from blochpulse.theory.reach import rectangular_pulse
from blochpulse.theory.solvers import solve_many

_BY_M = ("m", "switchings", "energy", "saving")


def sweep(m_points: int, r_points: int, m_max: float, shards: int, shard: int) -> dict[str, Array]:
    """The axes m, theta and r, and three maps indexed in that order; NaN is out of reach."""
    m = np.array_split(np.geomspace(0.505, m_max, m_points), shards)[shard]
    theta, r = np.array([math.pi / 2, math.pi]), (np.arange(r_points) + 0.5) / r_points
    best = solve_many(m[:, None, None], r, theta[:, None])
    flat = np.array([rectangular_pulse(r, angle).energy for angle in theta])
    maps = {"switchings": best.switchings, "energy": best.energy, "saving": 1 - best.energy / flat}
    return {"m": m, "theta": theta, "r": r, **maps}


def save(path: Path, atlas: dict[str, Array]) -> None:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **atlas)
    write(path, buffer.getvalue())


def join(paths: Sequence[Path]) -> dict[str, Array]:
    parts = [dict(np.load(path)) for path in paths]
    return parts[0] | {name: np.concatenate([part[name] for part in parts]) for name in _BY_M}
