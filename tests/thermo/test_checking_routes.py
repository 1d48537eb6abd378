"""The series, the NLIE and the lattice, at the ends of their ranges and where they fail."""

import numpy as np
import pytest

import qtm
from tests.thermo.consistency import assert_consistent

CHAIN = qtm.Chain(1, [-2, 0, 0, 0])


def test_the_papers_routes_say_where_they_fail():
    with pytest.warns(qtm.AccuracyWarning, match="does not converge"):
        assert qtm.thermodynamics(CHAIN, 0.5, method="hte", order=5).error.free_energy == np.inf
    with pytest.warns(qtm.AccuracyWarning, match="Padé"):
        qtm.thermodynamics(CHAIN, 0.1, method="hte", order=8, pade=True)
    with pytest.warns(qtm.AccuracyWarning, match="does not converge"):  # every term is tiny
        qtm.thermodynamics(qtm.Chain(1, [0, 3]), 0.01, method="hte", order=5)
    with pytest.raises(qtm.ConvergenceError, match="bethe"):
        qtm.thermodynamics(CHAIN, 0.25, method="lattice")


@pytest.mark.parametrize("j", [1, -1])
def test_the_series_keeps_its_precision_far_outside_its_convergence(j):
    # Equal levels make the exact coefficients rational, and some derivatives cancel to zero.
    with pytest.warns(qtm.AccuracyWarning):
        found = qtm.thermodynamics(qtm.Chain(j, [0] * 4), 0.01, method="hte", order=30)
    series = qtm.hte_coefficients(30, [1] * 4).coefficients
    expected = j - 0.01 * (np.log(4) + sum(c * (100 * j) ** k for k, c in enumerate(series, 1)))
    assert found.free_energy == pytest.approx(expected, rel=1e-13, abs=0)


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


@pytest.mark.parametrize("tol", [None, 1e-9])
def test_the_lattice_warns_when_any_observable_misses_its_target(tol):
    model = qtm.Chain(1, [0, 1], [1, -1])
    with pytest.warns(qtm.AccuracyWarning, match=f"does not reach the tolerance {tol or 1e-10:g}"):
        found = qtm.thermodynamics(model, 1.5, 0.3, method="lattice", tol=tol)
    assert found.error.free_energy < 1.5e-9
    assert found.error.specific_heat > 1e-7
    assert_consistent(found, qtm.thermodynamics(model, 1.5, 0.3))
