"""The names that version 1.1 listed in its reference, on which users' programs rely."""

import inspect
import json

import numpy as np
import pytest
from helpers import BONE_90, PI

import blochpulse as bp

PROBLEM = {"duration": "0.5 ms", "samples": 10, "species": [{"name": "a", "flip": [70, 110]}]}
SIZE = "duration_s dwell_s samples peak_hz peak_ut area_deg b1_squared_ut2_ms"
FLIPS = "flip_deg retained miss flip_deg_with_t1 retained_with_t1 energy saving"
VERDICT = "met verdict species worst least_b1_squared_ut2_ms gap complete"
CONSTANTS = "kappa h energy switchings theta1 theta2 r_reached summary_row"
READING, TIMING = "duration peak area event nucleus b0", "scanner dead_time ringdown"
DESIGN = f"t2 r2 flip retain b1_max nucleus duration t1 dwell samples name {TIMING}"


def pulse():
    return bp.design(**BONE_90, samples=20)


@pytest.mark.parametrize(
    ("function", "in_order", "by_name"),
    [
        (bp.solve, "m r theta", "duration"),
        (bp.solve_many, "m r theta", ""),
        (bp.landmarks, "m", ""),
        (bp.curves, "m points", ""),
        (bp.design, "", DESIGN),
        (bp.read, "path", f"{READING} format"),
        (bp.Waveform, "samples_hz dwell_s nucleus name", ""),
        (bp.check, "pulse problem", ""),
        (bp.optimise, "problem start", ""),
        (bp.optimize, "problem start", ""),
        (bp.Solution.in_time, "self epsilon", ""),
        (bp.Pulse.simulate, "self", "t1_s offset_hz b1_scale"),
        (bp.Pulse.write, "self path format", ""),
        (bp.Waveform.write, "self path format", TIMING),
        (bp.Optimised.write, "self path format", TIMING),
    ],
)
def test_arguments(function, in_order, by_name):
    signature, first = inspect.signature(function), in_order.split()
    bound = signature.bind(*first, **{name: name for name in by_name.split()})
    assert all(name == value for name, value in bound.arguments.items())


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (lambda: bp.solve(2, 0.39, PI), f"{CONSTANTS} arcs control radius to_dict"),
        (lambda: bp.solve(2, 0.39, PI).in_time(), "control angle radius duration joints"),
        (lambda: bp.solve_many(2, 0.39, PI), "reachable kappa switchings theta1 theta2 energy"),
        (lambda: bp.landmarks(2)["C1"], "r theta z y"),
        (pulse, f"{SIZE} {FLIPS} amplitude_hz times_s magnetisation solution notes warnings"),
        (lambda: pulse().waveform, f"{SIZE} samples_hz amplitude_hz phase_deg times_s"),
        (lambda: bp.check(pulse(), PROBLEM), f"{VERDICT} to_dict"),
        (lambda: bp.optimise(PROBLEM), "waveform check to_dict"),
    ],
)
@pytest.mark.filterwarnings("ignore:The problem's duration")
def test_attributes(make, names):
    result = make()
    assert [name for name in names.split() if not hasattr(result, name)] == []


def test_a_spin_unpacks_into_four_and_a_check_has_five_measures():
    asked = {"species": [{"name": "a", "b1": [0.8, 1], "flip": [70, 100]}]}
    found = bp.check(bp.Waveform([250], 1e-3), asked)
    b1, offset_hz, t2_s, t1_s = found.worst["a"]["flip"]
    assert (b1, offset_hz, t2_s, t1_s) == (0.8, 0, np.inf, np.inf)
    assert list(found.to_dict()["worst"]["a"]["flip"]) == ["b1", "offset_hz", "t2_s", "t1_s"]
    assert list(found.species["a"]) == ["flip", "retain", "mz", "mxy", "my"]


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("reproduce", "slurm"),
        ("solve", "m r theta duration json plot"),
        ("design", f"{DESIGN} output format json plot"),
        ("batch", "output encoding"),
        ("check", f"{READING} input_format offset b1 t2 t1 flip retain mz mxy my b1_max json plot"),
        ("convert", f"{READING} input_format {TIMING} output format dwell"),
        ("optimise", f"{READING} input_format {TIMING} start output format json plot"),
    ],
)
def test_options(run, capsys, command, options):
    with pytest.raises(SystemExit):
        run(f"{command} --help")
    offered = set(capsys.readouterr().out.replace(",", " ").split())
    assert {f"--{name}".replace("_", "-") for name in options.split()} <= offered


def test_json_keys(run, tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(PROBLEM))
    checked = f"{SIZE} {VERDICT} nucleus reached extremes misses warnings"
    for line, keys in {
        "solve --m 2 --r 0.39 --theta pi": f"{CONSTANTS} m r theta duration landmarks",
        "design --t2 1ms --flip 90 --retain 0.6": f"{SIZE} {FLIPS} notes warnings solution",
        "optimise a.yaml -o a.pk": f"{checked} instrument",
        "check a.pk a.yaml": checked,
    }.items():
        status, printed, _ = run(f"{line} --json")
        assert (status, set(keys.split()) - set(json.loads(printed))) == (0, set())
