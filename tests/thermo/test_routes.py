import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm
from qtm._support.extrapolation import TrotterLimit

CHAIN = qtm.Chain(1, [-2, 0, 0, 0])
SIX = ("free_energy", "energy", "entropy", "specific_heat", "magnetization", "susceptibility")
models = st.one_of(
    st.builds(
        qtm.Ladder,
        st.sampled_from([-1, 1]),
        st.floats(-6, 6),
        st.none(),
        st.floats(1, 3),
        st.floats(1, 3),
    ),
    st.builds(qtm.MixedLadder, st.sampled_from([-1, 1]), st.floats(-3, 3)),
    st.builds(qtm.SpinOrbital, st.sampled_from([-1, 1]), st.floats(-6, 6), st.floats(-3, 3)),
)


def assert_consistent(one, other):
    for name in (*SIX, "populations"):
        apart = np.abs(getattr(one, name) - getattr(other, name))
        assert np.all(apart <= getattr(one.error, name) + getattr(other.error, name)), name


@pytest.mark.parametrize("model", [CHAIN, qtm.Chain(-1, [0, 0.5, 3]), qtm.Chain(1, [0, 0])])
def test_the_limit_equals_the_summed_series(model):
    temperatures = np.array([2.0, 10.0])
    bethe = qtm.thermodynamics(model, temperatures, tol=1e-13)
    series = qtm.thermodynamics(model, temperatures, method="hte", order=44)
    np.testing.assert_allclose(bethe.free_energy, series.free_energy, atol=1e-12, rtol=0)
    assert_consistent(bethe, series)


@pytest.mark.parametrize(
    "route",
    [
        {"method": "lattice", "tol": 1e-6},
        {"method": "nlie"},
        {"method": "hte", "order": 5},
        {"method": "hte", "pade": True},
    ],
)
@pytest.mark.parametrize("j", [0.5, -0.5])
def test_every_route_agrees_within_its_error(route, j):
    model = qtm.Chain(j, [-1, 0, 0.4], [1, 0, -2])
    found = qtm.thermodynamics(model, 1.0, 0.3, **route)
    assert_consistent(found, qtm.thermodynamics(model, 1.0, 0.3))
    assert found.error.free_energy < (1e-2 if "order" in route else 1e-6)


@given(models, st.floats(0.1, 5), st.floats(0, 5))
def test_observables_are_the_derivatives_of_f(model, t, field):
    h = 2e-4 * t
    found = qtm.thermodynamics(
        model, [t, t - h, t + h, t, t], [field, field, field, field - h, field + h]
    )

    def slope(values, start):
        return (values[start + 1] - values[start]) / (2 * h)

    assert found.entropy[0] == pytest.approx(-slope(found.free_energy, 1), abs=1e-6, rel=0)
    assert found.specific_heat[0] == pytest.approx(slope(found.energy, 1), abs=1e-5, rel=0)
    assert found.magnetization[0] == pytest.approx(
        -slope(found.free_energy, 3) / model.mu_b, abs=1e-4, rel=1e-4
    )
    assert found.susceptibility[0] == pytest.approx(
        slope(found.magnetization, 3), abs=1e-5, rel=1e-3
    )
    np.testing.assert_allclose(
        found.moment_s + found.moment_t, found.magnetization, atol=1e-12, rtol=0
    )
    np.testing.assert_allclose(found.populations.sum(axis=-1), 1, atol=1e-10, rtol=0)


@pytest.mark.parametrize(
    ("j", "t", "levels"), [(1, 0.008, [0, 2, 2, 2]), (-1, 0.014, [0, 0.1, 0.45])]
)
def test_the_specific_heat_is_the_slope_of_the_energy_when_cold(j, t, levels):
    h = 1e-3 * t
    found = qtm.thermodynamics(qtm.Chain(j, levels), [t, t - h, t + h])
    assert found.specific_heat[0] == pytest.approx(
        (found.energy[2] - found.energy[1]) / (2 * h), abs=2e-6, rel=0
    )


def test_maxima_of_the_heisenberg_chain():
    chain, beside = qtm.Chain(0.5, [0, 0], [0.5, -0.5], mu_b=1), np.array([0, -1e-3, 1e-3])
    for name, t, top in (
        ("susceptibility", 0.640851, 0.146926279),
        ("specific_heat", 0.480285, 0.349712124),
    ):
        middle, low, high = getattr(qtm.thermodynamics(chain, t + beside), name)
        assert middle == pytest.approx(top, abs=1e-9, rel=0)
        assert 1e-3 * (high - low) / (2 * (2 * middle - high - low)) == pytest.approx(
            0, abs=3e-6, rel=0
        )


@pytest.mark.parametrize(
    ("model", "t", "field", "expected"),
    [
        (
            qtm.Chain(1, [0] * 4),
            0.1,
            0,
            {"free_energy": -0.83546433068, "specific_heat": 0.23912997},
        ),
        (
            qtm.compound("cuhpcl", mu_b=0.672),
            0.42,
            8,
            {"free_energy": -10.31213573898, "susceptibility": 0.42357152},
        ),
        (
            qtm.MixedLadder(0.4, 6, 2.22, 2.09, 0.672),
            0.6,
            5,
            {"free_energy": -9.52797555319, "magnetization": 1.47161042},
        ),
    ],
)
def test_values_of_an_independent_calculation(model, t, field, expected):
    found = qtm.thermodynamics(model, t, field)
    for name, value in expected.items():
        assert getattr(found, name) == pytest.approx(
            value, abs=1e-10 if name == "free_energy" else 1e-7, rel=0
        )


def test_the_ends_of_the_range():
    assert qtm.thermodynamics(qtm.Chain(1, [0, 0]), 1 / 300).specific_heat * 300 == pytest.approx(
        1 / 3, rel=1e-3, abs=0
    )
    ferromagnet = qtm.thermodynamics(qtm.Chain(-0.5, [0, 0]), 0.005)
    spin_waves = -1.042187 + 0.005**0.5
    assert (ferromagnet.free_energy + 0.5) / 0.005**1.5 == pytest.approx(
        spin_waves, abs=0.01, rel=0
    )
    frozen = qtm.thermodynamics(qtm.compound("cucon"), 0.1, [0, 400])
    np.testing.assert_allclose(frozen.magnetization, [0, 2.14], atol=1e-12, rtol=0)
    free = qtm.thermodynamics(qtm.Chain(0, [0, 1]), 1.0)
    assert free.free_energy == pytest.approx(-np.log1p(np.exp(-1)), abs=1e-14, rel=0)


def test_a_frozen_level_is_within_the_error():
    point = qtm.Chain(1, [0, 49.5], [0, 3]), 1.0
    frozen, kept = (qtm.thermodynamics(*point, method=x) for x in ("roots", "tba"))
    assert frozen.populations[1] == 0 < kept.specific_heat
    assert_consistent(frozen, kept)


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


def test_the_papers_routes_say_where_they_fail():
    with pytest.warns(qtm.AccuracyWarning, match="does not converge"):
        assert qtm.thermodynamics(CHAIN, 0.5, method="hte", order=5).error.free_energy == np.inf
    with pytest.warns(qtm.AccuracyWarning, match="Padé"):
        qtm.thermodynamics(CHAIN, 0.1, method="hte", order=8, pade=True)
    with pytest.warns(qtm.AccuracyWarning, match="does not converge"):  # every term is tiny
        qtm.thermodynamics(qtm.Chain(1, [0, 3]), 0.01, method="hte", order=5)
    with pytest.raises(qtm.ConvergenceError, match="bethe"):
        qtm.thermodynamics(CHAIN, 0.25, method="lattice")


def test_a_tolerance_below_rounding_raises():
    with pytest.raises(qtm.ConvergenceError, match="try `tol="):
        qtm.thermodynamics(CHAIN, 1.0, tol=1e-14)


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


def test_richardson_bounds_its_error():
    limit = TrotterLimit()
    for trotter in (4, 6, 8, 10):
        limit.add(trotter, [np.cos(3 / trotter)], 0.0)
    assert 0 < abs(limit.value[0] - 1) < limit.error[0] < 1e-3


@pytest.mark.parametrize("j", [1, -1])
def test_the_series_keeps_its_precision_far_outside_its_convergence(j):
    # Equal levels make the exact coefficients rational, and some derivatives cancel to zero.
    with pytest.warns(qtm.AccuracyWarning):
        found = qtm.thermodynamics(qtm.Chain(j, [0] * 4), 0.01, method="hte", order=30)
    series = qtm.hte_coefficients(30, [1] * 4).coefficients
    expected = j - 0.01 * (np.log(4) + sum(c * (100 * j) ** k for k, c in enumerate(series, 1)))
    assert found.free_energy == pytest.approx(expected, rel=1e-13, abs=0)


@pytest.mark.parametrize("tol", [None, 1e-9])
def test_the_lattice_warns_when_any_observable_misses_its_target(tol):
    model = qtm.Chain(1, [0, 1], [1, -1])
    with pytest.warns(qtm.AccuracyWarning, match=f"does not reach the tolerance {tol or 1e-10:g}"):
        found = qtm.thermodynamics(model, 1.5, 0.3, method="lattice", tol=tol)
    assert found.error.free_energy < 1.5e-9
    assert found.error.specific_heat > 1e-7
    assert_consistent(found, qtm.thermodynamics(model, 1.5, 0.3))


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


def test_numpy_booleans_are_booleans():
    found = [qtm.thermodynamics(CHAIN, 3, method="hte", order=12, pade=x) for x in (True, np.True_)]
    assert found[0].entropy == found[1].entropy
    assert qtm.thermodynamics(CHAIN, 3, pade=np.False_).trotter > 0
    with pytest.raises(qtm.InputError, match="true or false"):
        qtm.thermodynamics(CHAIN, 3, method="hte", pade=np.array([True]))


@pytest.mark.parametrize(("t", "field"), [(0.23, 14.5), (0.23, 7.0), (0.3, 14.2)])
def test_pade_approximants_that_agree_and_miss_the_magnons_are_not_trusted(t, field):
    with pytest.warns(qtm.AccuracyWarning, match="not settled"):
        found = qtm.thermodynamics(qtm.compound("bpcb"), t, field, method="hte", pade=True)
    assert_consistent(found, qtm.thermodynamics(qtm.compound("bpcb"), t, field))


@pytest.mark.parametrize(("t", "field"), [(1.2, 10.7), (1.0, 14.5)])
def test_pade_still_does_better_than_the_series_without_a_warning(t, field):
    point = qtm.compound("bpcb"), t, field
    found = qtm.thermodynamics(*point, method="hte", pade=True)
    assert_consistent(found, qtm.thermodynamics(*point))
    assert found.error.specific_heat < 5e-3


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


@pytest.mark.parametrize("model", [qtm.Chain(6, [0, 0, 9], g=2), qtm.Chain(-6, [0, 0], g=2)])
def test_the_nlie_reaches_the_ends_of_its_range(model):
    found = qtm.thermodynamics(model, 1.0, method="nlie", tol=1e-13)
    assert_consistent(found, qtm.thermodynamics(model, 1.0))


def test_an_nlie_that_does_not_converge_raises(monkeypatch):
    monkeypatch.setattr("bethe.series._nlie._MOST_ITERATIONS", 1)
    with pytest.raises(qtm.ConvergenceError, match=r"does not converge .*bethe"):
        qtm.thermodynamics(CHAIN, 1.0, method="nlie")


def test_too_few_terms_show_in_the_error_of_the_nlie(monkeypatch):
    monkeypatch.setattr("bethe.series._nlie._terms_needed", lambda coupling: 12)
    found = qtm.thermodynamics(CHAIN, 1.0, method="nlie", tol=1e-2)
    assert found.error.free_energy > 1e-10
    assert_consistent(found, qtm.thermodynamics(CHAIN, 1.0))
    with pytest.raises(qtm.ConvergenceError, match="try `tol="):
        qtm.thermodynamics(CHAIN, 1.0, method="nlie")


def test_the_nlie_of_a_ferromagnet_with_close_levels():
    point = qtm.Ladder(-1, -0.3274082035145305, 1.813657992599455), 0.2077860040392738
    assert_consistent(
        qtm.thermodynamics(*point, method="nlie", tol=1e-6), qtm.thermodynamics(*point)
    )
