import math
import tracemalloc

import numpy as np
import pytest
from helpers import PI, edge

import blochpulse as bp
from blochpulse.pipeline import atlas

NAMES = ("kappa", "switchings", "theta1", "theta2", "energy")


def test_broadcasts_and_agrees_with_solve():
    m = np.array([0.3, 0.5, 0.6, 1, 2, 1e6, math.inf])[:, None, None]
    r = np.array([1e-100, 1e-3, 0.2, 0.39, edge(2, PI), 0.58, 0.61, 0.999])[:, None]
    theta = np.array([0.2, 1, PI / 2, 2, PI])
    many = bp.solve_many(m, r, theta)
    for index in np.ndindex(7, 8, 5):
        found = [getattr(many, name)[index] for name in NAMES]
        try:
            one = bp.solve(m.flat[index[0]], r.flat[index[1]], theta[index[2]])
        except bp.UnreachableError:
            assert not many.reachable[index]
            assert np.isnan(found).all()
        else:
            expected = np.array([getattr(one, name) for name in NAMES], dtype=float)
            assert many.reachable[index]
            assert found == pytest.approx(expected, rel=1e-12, abs=0, nan_ok=True)


def test_a_frame_has_a_row_for_each_target_as_it_was_asked():
    r = np.array([0.25, 0.39, 0.5])
    many = bp.solve_many([[2], [math.inf]], r, "pi")
    r[:] = 0.1
    table = many.to_frame().set_index(["m", "r"])
    assert table.index.tolist() == [(m, r) for m in (2, math.inf) for r in (0.25, 0.39, 0.5)]
    assert table.reachable.tolist() == [True, True, False, True, True, True]
    assert table.loc[(2, 0.39), "energy"] == pytest.approx(bp.solve(2, 0.39, PI).energy)
    assert table.loc[(2, 0.5), list(NAMES)].isna().all()
    assert [len(bp.solve_many(m, 0.3, PI).to_frame()) for m in ([], 2)] == [0, 1]


def test_scalars_and_empty_arrays():
    assert bp.solve_many(2, 0.39, "pi").energy == pytest.approx(2.29692201667575)
    assert bp.solve_many([], 0.39, PI).reachable.shape == (0,)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (([2, math.nan], 0.3, PI), "m is NaN"),
        ((2, [0.3, 1.5], PI), "outside"),
        ((["a"], 0.3, PI), "real numbers"),
        ((np.ones((10**5, 1)), np.full(10**5, 0.1), PI), "too many"),
    ],
)
def test_bad_input_raises(target, message):
    with pytest.raises(ValueError, match=message):
        bp.solve_many(*target)


def test_memory_is_little_more_than_the_results():
    tracemalloc.start()
    many = bp.solve_many(np.linspace(1, 3, 1000)[:, None], np.linspace(0.01, 0.6, 1000), PI)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * sum(getattr(many, name).nbytes for name in NAMES)


@pytest.mark.parametrize("shards", [3, 40])
def test_the_atlas_does_not_depend_on_its_shards(tmp_path, shards):
    paths = [tmp_path / f"{n}.npz" for n in range(shards)]
    for n, path in enumerate(paths):
        atlas.save(path, atlas.sweep(37, 53, 10, shards, n))
    whole, joined = atlas.sweep(37, 53, 10, 1, 0), atlas.join(paths)
    assert {key: joined[key].tobytes() for key in whole} == {
        k: v.tobytes() for k, v in whole.items()
    }


def test_the_saving_tends_to_its_known_limits():
    saving = atlas.sweep(30, 1000, 1e6, 1, 0)["saving"]
    assert np.nanmin(saving) > 0
    assert saving[-1, :, -1] == pytest.approx(1 - 8 / PI**2, abs=1e-3)
    assert saving[-1, 1, 599:601].mean() == pytest.approx(1 - 4 / 4.958, abs=1e-4)
