"""One entry of `problems:`, from its search to its record."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from blochpulse.audit.replay import replay
from blochpulse.figures.checks import check_figure
from blochpulse.figures.maps import frames
from blochpulse.figures.style import save
from blochpulse.lab.check.findings import Check
from blochpulse.lab.check.maps import Map, maps
from blochpulse.lab.optimise.optimise import optimise
from blochpulse.lab.optimise.optimised import NotFoundError
from blochpulse.pipeline.records import save_pulse
from blochpulse.text.files import write


def solve_problem(
    problem: Mapping[str, Any],
    files: Mapping[str, Path],
    instructions: Path,
    figure: Sequence[Path],
) -> dict[str, Any]:
    """Write its files and return its record. A search that fails leaves no pulse file."""
    try:
        best = optimise(problem)
        found, failure = best.check, None
        names = save_pulse(best, list(files.values()), list(files), instructions)
    except NotFoundError as error:
        found, failure, names = error.check, str(error), [instructions.name]
        write(instructions, f"{error}\n")
        for path in files.values():
            path.unlink(missing_ok=True)

    numbers = found.to_dict()
    assert found.problem is not None
    species = [
        {"name": one.name, "conditions": one.conditions(), "goals": found.goals(one)}
        for one in found.problem.species
    ]
    return {
        "name": problem["name"],
        **numbers,
        **replay(found.waveform.samples_hz, found.waveform.dwell_s, numbers),
        "failure": failure,
        "reason": found.reason,
        "described": species,
        "pointing": _draw(found, figure),
        "files": names,
    }


def _draw(found: Check, paths: Sequence[Path]) -> dict[str, Any]:
    """Returns what the report needs to give the value at any point of the figure's maps."""
    figure = check_figure(found)
    save(figure, *paths)
    samples_hz = [[float(f"{x:.9g}") for x in (w.real, w.imag)] for w in found.waveform.samples_hz]
    return {
        "pulse": {"dwell_s": found.waveform.dwell_s, "samples_hz": samples_hz},
        "maps": [
            _plain(one, frame) for frame, one in zip(frames(figure), maps(found), strict=False)
        ],
    }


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
