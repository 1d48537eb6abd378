"""A misfit is said, and the weights are the user's choice."""

import numpy as np
import pytest

import qtm
from qtm._support.scans import scans_of
from qtm.fit._misfit import chance_of_noise
from tests.references.fits import is_warned, synthetic

DIMERS = qtm.Ladder(0, 10, g=2.1)


@pytest.mark.parametrize("count", [10, 16, 100])
def test_the_chance_of_noise_is_a_probability(count):
    random, t = np.random.default_rng(count), np.geomspace(2, 80, count)
    slopes = np.column_stack([1 / t, np.exp(-5 / t)])
    noise = random.standard_normal((count, 600))
    residuals = noise - slopes @ np.linalg.lstsq(slopes, noise)[0]
    chances = np.array([chance_of_noise(x, slopes, 2, scans_of(t, 0 * t)) for x in residuals.T])
    assert 0.02 < np.mean(chances < 0.05) < 0.07


@pytest.mark.parametrize(
    ("fault", "fewest", "most"), [("none", 0, 1), ("impurity", 9, 12), ("mass", 9, 12)]
)
def test_ten_points_are_enough(fault, fewest, most):
    assert fewest <= sum(is_warned(fault, 10, seed) for seed in range(12)) <= most


def test_the_order_of_the_rows_does_not_hide_a_misfit():
    random = np.random.default_rng(0)
    t = random.permutation(np.geomspace(2, 80, 15))
    data = synthetic(DIMERS, "susceptibility", t, 0, random, "relative", impurity=0.1)
    with pytest.warns(qtm.AccuracyWarning, match="systematic"):
        qtm.fit_model(data, DIMERS, ["j_rung", "g"])


@pytest.mark.parametrize("count", [4, 12])
def test_a_file_that_is_outvoted_is_named(dimers, fit_dimers, count):
    files = dimers.heat("a.csv", 0, count, 0.003), dimers.heat("b.csv", 5, 12, 0.003)
    done = fit_dimers("-H 5", *files)
    assert any("a.csv" in x and "little weight" in x for x in done.json["warnings"])
    wrong, right = (curve["relative_misfit"] for curve in done.json["curves"])
    assert right < 0.01 < 0.3 < wrong
    equal = fit_dimers("-H 5 --weighting absolute", *files).json["curves"]
    assert min(curve["relative_misfit"] for curve in equal) > 3 * right


def test_a_file_beyond_its_own_uncertainties_is_named():
    random, t = np.random.default_rng(0), np.geomspace(2, 80, 100)
    good, bad = (synthetic(DIMERS, "susceptibility", x, 0, random) for x in (t, t[::13]))
    bad.curves[0].error[:] /= 3
    with pytest.warns(qtm.AccuracyWarning, match="times its uncertainties"):
        qtm.fit_model([good, bad], DIMERS, ["g"])


@pytest.mark.parametrize(
    ("weighting", "power"), [("absolute", 0), ("chi-t", 1), ("relative", None)]
)
def test_each_weighting_by_its_closed_form(weighting, power):
    """χ₀ enters linearly, and so is a weighted mean with a known variance."""
    t = np.geomspace(2, 80, 12)
    data = synthetic(DIMERS, "susceptibility", t, 0, np.random.default_rng(1), chi0=1e-3)
    curve = data.curves[0].to_lab_units()
    rest = curve.value - qtm.thermodynamics(DIMERS, t).to_lab_units().susceptibility
    weights = (1 / curve.value if power is None else t**power) ** 2
    weights /= weights.sum()
    fit = qtm.fit_model(data, DIMERS, ["chi0"], weighting=weighting)
    spread = np.linalg.norm(weights * curve.error) * max(1, fit.reduced_chi_squared) ** 0.5
    found = fit.parameters["chi0"], fit.uncertainties["chi0"]
    np.testing.assert_allclose(found, [weights @ rest, spread], rtol=1e-4, atol=0)


def test_only_real_error_bars_are_drawn(pyplot):
    data = synthetic(DIMERS, "susceptibility", np.geomspace(2, 80, 12), 0, np.random.default_rng(1))
    for weighting, label in (("auto", r"residual/$\sigma$"), ("estimated", "residual (%)")):
        fit = qtm.fit_model(data, DIMERS, ["g"], weighting=weighting)
        assert fit.plot().containers[0].has_yerr == (weighting == "auto")
        assert fit.curves[0].plot(residuals=True).get_ylabel() == label
