"""One entry of `problems:`, from its search to its record."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from blochpulse.audit.replay import replay
from blochpulse.figures.checks import check_figure
from blochpulse.figures.lag import lag_figure
from blochpulse.figures.maps import frames
from blochpulse.figures.style import save
from blochpulse.lab.bounds.energy import Bound
from blochpulse.lab.check.grids import Map, maps
from blochpulse.lab.check.report import Check, uncovered
from blochpulse.lab.optimise.optimise import optimise
from blochpulse.lab.optimise.optimised import NotFoundError, judge_as_played
from blochpulse.lab.problem.conditions import OF_SCANNER
from blochpulse.pipeline.records import save_pulse
from blochpulse.spins.measures import MEASURES
from blochpulse.text.files import write


def solve_problem(
    problem: Mapping[str, Any],
    files: Mapping[str, Path],
    instructions: Path,
    figure: Sequence[Path],
) -> dict[str, Any]:
    """Write its files and return its record. A search that fails leaves no pulse file."""
    compared = [path.with_name(f"lag_{problem['name']}{path.suffix}") for path in figure]
    # A format with no place for a shaped gradient gets a second file.
    beside = [path.with_name(f"{path.name}.gradient.csv") for path in files.values()]
    for path in (*files.values(), *beside, *compared):
        path.unlink(missing_ok=True)
    try:
        best = optimise(problem)
        names = save_pulse(best, list(files.values()), list(files), instructions)
        names += [path.name for path in beside if path.exists()]
        found, numbers, failure = best.check, best.to_dict(), None
    except NotFoundError as error:  # perhaps of one format's rounding, after others were written
        found, failure, names = error.check, str(error), [instructions.name]
        numbers = found.to_dict()
        write(instructions, f"{error}\n")
        for path in (*files.values(), *beside):
            path.unlink(missing_ok=True)

    pulse = found.waveform
    is_real = not failure and found.problem and found.problem.has_real_gradient
    return {
        "name": problem["name"],
        **numbers,
        **_replayed(found),
        "failure": failure,
        "reason": found.reason,
        "gradient_mt_per_m": pulse.gradient and pulse.gradient.peak_hz_per_m / pulse.hz_per_mt,
        "response": problem.get("gradient_response"),
        "described": _described(found),
        "uncovered": list(uncovered(found)),
        "pointing": _draw(found, figure),
        "files": names,
        "ideal": _for_an_ideal_gradient(problem, found, compared) if is_real else None,
    }


def _for_an_ideal_gradient(
    problem: Mapping[str, Any], real: Check, figure: Sequence[Path]
) -> dict[str, Any] | None:
    """Design again with no delay, lag or response, and prove what they do to that pulse."""
    assert real.problem is not None
    unknown = *OF_SCANNER, "gradient_response"
    try:
        best = optimise({key: x for key, x in problem.items() if key not in unknown})
    except NotFoundError:
        return None
    found = judge_as_played(best.waveform, real.problem, Bound(0, ""))
    save(lag_figure(found, real), *figure)
    return {
        "b1_squared_ut2_ms": found.b1_squared_ut2_ms,
        "duration_s": found.waveform.duration_s,
        "cost": real.b1_squared_ut2_ms / (found.b1_squared_ut2_ms or math.nan),
        "met": found.met,
        **_replayed(found),
        "described": _described(found),
        "figure": [path.name for path in figure],
    }


def _replayed(found: Check) -> dict[str, Any]:
    pulse, gradient, girf = found.waveform, found.drive.gradient, found.drive.girf
    return replay(
        pulse.samples_hz,
        pulse.dwell_s,
        found.to_dict(),
        (gradient.times_s, gradient.hz_per_m) if gradient else None,
        pulse.centre_s,
        (girf.times_s, girf.weights) if girf else None,
        {one.name: one.rotation for one in found.everyone},
    )


def _described(found: Check) -> list[dict[str, Any]]:
    """Each species in words, with the mean beside each of its goals."""
    assert found.problem is not None
    return [
        {
            "name": one.name,
            "conditions": one.conditions(),
            "goals": [goal | {"mean": _mean(found, one.name, goal)} for goal in found.goals(one)],
        }
        for one in found.problem.species
    ]


def _mean(found: Check, species: str, goal: Mapping[str, str]) -> str:
    mean, unit = found.mean[species][goal["measure"]], MEASURES[goal["measure"]].unit
    return "–" if math.isnan(mean) else f"{mean:z.{2 if unit else 4}f}{unit}"


def _draw(found: Check, paths: Sequence[Path]) -> dict[str, Any] | None:
    """Returns what the report needs to give the value at any point of the figure's maps, if any."""
    figure = check_figure(found)
    save(figure, *paths)
    panes = [_plain(one, frame) for frame, one in zip(frames(figure), maps(found), strict=False)]
    panes = [one for one in panes if not MEASURES[one["measure"]].needs_rotation]
    samples_hz = [[float(f"{x:.9g}") for x in (w.real, w.imag)] for w in found.waveform.samples_hz]
    pulse = {"dwell_s": found.waveform.dwell_s, "samples_hz": samples_hz}
    return {"pulse": pulse, "maps": panes} if panes else None


def _plain(one: Map, frame: Mapping[str, float]) -> dict[str, Any]:
    return {
        "title": one.title,
        "frame": frame,
        "measure": one.measure,
        "goal": one.species.goals.get(one.measure),
        "offset_hz": one.offset_hz[[0, -1]].tolist(),
        "b1": one.b1[[0, -1]].tolist(),
        "ranges": {"offset_hz": one.species.offset_hz, "b1": one.species.b1},
        "r2": 1 / one.t2_s,
        "r1": 1 / one.t1_s,
    }
