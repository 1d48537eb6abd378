"""What `thermodynamics` accepts, what it refuses, and what it then advises."""

import numpy as np
import pytest

import qtm

CHAIN = qtm.Chain(1, [-2, 0, 0, 0])


def test_arrays_broadcast_and_threads_change_nothing(monkeypatch):
    model, fields = qtm.compound("bpcb"), np.linspace(6, 9, 20)
    grid = qtm.thermodynamics(model, [[0.7], [0.0]], fields)
    assert grid.populations.shape == (2, 20, 4)
    assert grid.magnetization[0, 7] == pytest.approx(
        qtm.thermodynamics(model, 0.7, fields[7]).magnetization, abs=1e-11, rel=0
    )
    results = []
    for threads in ("1", "2"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(qtm.thermodynamics(model, 0.07, fields).specific_heat)
    np.testing.assert_array_equal(*results)


def test_masked_points_are_left_out_and_stay_masked():
    t = np.ma.masked_invalid([[1.0], [np.nan], [2.0]])
    found = qtm.thermodynamics(CHAIN, t, np.ma.array([0.0, 1e200], mask=[False, True]))
    kept = np.array([[True, False], [False, False], [True, False]])
    for array in (found.entropy, found.error.entropy, found.trotter, found.populations[..., 2]):
        np.testing.assert_array_equal(array.mask, ~kept)
    plain = qtm.thermodynamics(CHAIN, [1.0, 2.0])
    np.testing.assert_array_equal(found.populations[kept], plain.populations)
    assert np.isnan(found.entropy.data[~kept]).all()
    assert qtm.thermodynamics(CHAIN, np.ma.masked).entropy.mask
    for v in (np.ma.array([0.3, 0.9j], mask=[False, True]), np.ma.masked_all(2)):
        values = qtm.t_function(CHAIN, 1.0, 10, v).value
        np.testing.assert_array_equal(values.mask, v.mask)
        assert values.compressed().tolist() == [qtm.t_function(CHAIN, 1, 10, 0.3).value] * v.count()


def test_numpy_booleans_are_booleans():
    found = [qtm.thermodynamics(CHAIN, 3, method="hte", order=12, pade=x) for x in (True, np.True_)]
    assert found[0].entropy == found[1].entropy
    assert qtm.thermodynamics(CHAIN, 3, pade=np.False_).trotter > 0
    with pytest.raises(qtm.InputError, match="true or false"):
        qtm.thermodynamics(CHAIN, 3, method="hte", pade=np.array([True]))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((CHAIN, 1 / 1.01e6), {}, "outside the range"),
        ((qtm.Chain(-1, [0, 0]), [1, 1 / 1.01e4]), {}, "outside the range"),
        ((qtm.Chain(1, [0] * 10), 1), {}, "up to 9"),
        ((CHAIN, [1, -1]), {}, "negative"),
        ((CHAIN, [1, np.nan]), {}, "finite"),
        ((CHAIN, [1, 2], [1, 2, 3]), {}, "broadcast"),
        ((CHAIN, "warm"), {}, "number"),
        ((CHAIN, 1j), {}, "number"),
        (("bpcb", 1), {}, "expected a model"),
        ((CHAIN, 1), {"order": 5}, "hte"),
        ((CHAIN, 1), {"tol": 0}, "tol"),
    ],
)
def test_refusals(arguments, options, message):
    with pytest.raises(qtm.InputError, match=message):
        qtm.thermodynamics(*arguments, **options)


def test_a_tolerance_below_rounding_raises():
    with pytest.raises(qtm.ConvergenceError, match="try `tol="):
        qtm.thermodynamics(CHAIN, 1.0, tol=1e-14)


@pytest.mark.parametrize(
    ("j", "method", "advises_bethe"),
    [
        (1, "lattice", True),
        (70, "roots", True),
        (1e6, "lattice", False),
        (-2e3, "hte", False),
        (-7e3, "nlie", False),
    ],
)
def test_advice_names_only_a_method_that_accepts_the_point(j, method, advises_bethe):
    with pytest.raises((qtm.InputError, qtm.AccuracyWarning)) as caught:
        qtm.thermodynamics(qtm.Chain(j, [0, 0]), 0.1, method=method)
    assert ("bethe" in str(caught.value)) == advises_bethe


@pytest.mark.parametrize("j", [1, -1.00004, 7e-9])
def test_the_advised_temperature_is_in_range(j):
    model = qtm.Chain(j, [0, 1e3])
    with pytest.raises(qtm.InputError, match="T ≥") as caught:
        qtm.thermodynamics(model, abs(j) / 1e7)
    coldest = float(str(caught.value).split("T ≥ ")[1].split()[0])
    assert qtm.thermodynamics(model, coldest).populations[0] == 1
