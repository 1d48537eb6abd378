"""Fits of the Heisenberg ladder, to data from the Bethe ansatz and from closed forms."""

import numpy as np
import pytest

import qtm
from qtm.fit import _interpolation
from qtm.fit._prediction import Points, Predictor, response

NOTHING = {"impurity": 0.0, "chi0": 0.0, "lattice_heat": 0.0}


def scattered():
    """A scan in T and one in H, each with an instrument's jitter, and a few lone points."""
    random, ones = np.random.default_rng(1), np.ones(40)
    t = np.r_[np.geomspace(1.2, 9, 40), 1.2 + 0.01 * random.normal(size=40), 2, 3, 3]
    field = np.r_[2 * ones + 1e-4 * random.normal(size=40), np.linspace(-1, 7, 40), 0, 5.1, -9]
    return t, field


@pytest.mark.slow
def test_a_few_runs_serve_scattered_points(monkeypatch):
    fields, one_run = [], _interpolation.one_run
    monkeypatch.setattr(_interpolation, "one_run", lambda *x: fields.append(x[2]) or one_run(*x))
    t, field = scattered()
    found = _interpolation.interpolated_response(
        qtm.HeisenbergLadder(0.5, 6, 0, 2), t, field, 0.0, 1e-4
    )(t, field)
    for own, exact, target in zip(
        found, response(qtm.Ladder(0.5, 6), t, field), (1e-4, 1e-3, 1e-3), strict=True
    ):
        np.testing.assert_allclose(own, exact, atol=target, rtol=0)
    assert len(fields) < 20


@pytest.mark.parametrize(("j", "j_rung", "g"), [(-1, -10, 2), (0.3, 4, 6)])
@pytest.mark.slow
def test_a_steep_curve_gets_more_fields(j, j_rung, g):
    t, field = np.full(71, 2.0), np.linspace(0, 7, 71)
    model = qtm.HeisenbergLadder(j, j_rung, 0, 4 * j, g)
    found = _interpolation.interpolated_response(model, t, field, 0.0, 1e-3)(t, field)[0]
    np.testing.assert_allclose(
        found, response(qtm.Ladder(j, j_rung, g), t, field)[0], atol=1e-3 * g, rtol=0
    )


def test_the_mean_field():
    points = Points(np.array([1.5, 2, 3, 2]), np.array([0.1, 2, 3, -1]), np.array([1, 0, 2, 2]))
    values = {**NOTHING, "zj": 1.5}
    found, expected = (
        Predictor(model, points)(values)
        for model in (qtm.HeisenbergLadder(0.3, 4, 0, 1.2), qtm.Ladder(0.3, 4))
    )
    np.testing.assert_allclose(found, expected, atol=1e-3, rtol=0)
    assert found[1] == pytest.approx(expected[1], abs=1e-4, rel=0)  # M has the tighter target


@pytest.mark.slow
def test_two_chains_are_found_from_no_start(cli, dimers, tmp_path, monkeypatch):
    monkeypatch.setattr("qtm.heisenberg._thresholds._LENGTHS", (4, 6, 8))
    t = np.geomspace(2.5, 20, 14)
    chi = 2 * qtm.thermodynamics(qtm.Chain(1.0, [0, 0], g=2.15), t).susceptibility
    path = dimers.write("chi.csv", "T (K),chi (muB/T)", t, chi, noise=2e-3)
    words = "fit --model heisenberg-ladder --j-rung 0 --free j,g -H 0 --json --plot"
    found = cli(words, tmp_path / "fit.png", path).json
    for name, value in (("j", 2.0), ("g", 2.15)):
        spread = found["uncertainties"][name]
        assert found["parameters"][name] == pytest.approx(value, abs=3 * spread, rel=0)
        assert spread < 0.02 * value
    assert found["gap"] < found["gap_uncertainty"]
    assert "j_diagonal" in found["hamiltonian"]


def test_the_uncertainties_hold_the_solvers_error(dimers):
    """Without noise, only that error is left."""
    t = np.geomspace(1.5, 12, 8)
    heat = qtm.thermodynamics(qtm.Ladder(0.5, 6), t).specific_heat
    rows = "".join(f"{x},{y},1e-9\n" for x, y in zip(t, heat, strict=True))
    (dimers.folder / "c.csv").write_text(f"T (K),C/R,error\n{rows}")
    data = qtm.read_measurement(dimers.folder / "c.csv", field=0)
    with pytest.warns(qtm.AccuracyWarning) as caught:
        fit = qtm.fit_model(data, qtm.HeisenbergLadder(0.5, 6.3, 0, 2), ["j_rung"])
    assert any("the solver's error is" in str(warning.message) for warning in caught)
    assert fit.model.j_rung == pytest.approx(6, abs=2 * fit.uncertainties["j_rung"], rel=0)
    assert fit.uncertainties["j_rung"] < 2e-3
    assert fit.gap == pytest.approx(fit.model.j_rung - 2, abs=1e-7, rel=0)


def test_a_fixed_coupling_beyond_the_range_is_refused(cli, dimers):
    outcome = cli("fit --model heisenberg-ladder --j 30 --free j_rung -H 0", dimers.chi())
    assert (outcome.status, "use T ≥ 3 K" in outcome.err) == (2, True)


def test_the_integrable_fit_points_to_this_model(fit_dimers, dimers):
    assert "heisenberg-ladder" in fit_dimers("-H 0", dimers.chi()).json["note"]
