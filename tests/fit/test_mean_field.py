"""The mean field between ladders, against its self-consistent solution for isolated dimers."""

import numpy as np
import pytest
from scipy.optimize import brentq

import qtm
from qtm.fit._points import Points
from qtm.fit._prediction import Predictor

MU_B = 0.67171381472
NO_BACKGROUND = {"impurity": 0, "chi0": 0, "lattice_heat": 0}


def mean_field_dimers(dimers, t, field, zj):
    """M and S, by solving ⟨Sᶻ⟩ = s(H - zj ⟨Sᶻ⟩/(g μ_B)) for the spin."""

    def states(spin):
        return dimers.states(t, field - zj * spin / (2.1 * MU_B), 2.1)

    spin = brentq(lambda s: states(s)[0].item() - s, -0.1, 1.1, xtol=1e-15)
    return 2.1 * spin, states(spin)[1].item()


@pytest.mark.parametrize("zj", [-3.0, 0.5, 40.0])
@pytest.mark.parametrize(("t", "field"), [(1.0, 7.5), (3.0, 4.0), (8.0, 12.0)])
def test_the_mean_field_against_its_self_consistent_solution(dimers, zj, t, field):
    points = Points(np.full(3, t), np.array([field, 0.0, field]), np.arange(3))
    found = Predictor(qtm.Ladder(0, 10), points)(
        {"j_rung": 10, "g": 2.1, "zj": zj, **NO_BACKGROUND}
    )
    warm, cold = (mean_field_dimers(dimers, t * (1 + x), field, zj)[1] for x in (1e-5, -1e-5))
    expected = [
        mean_field_dimers(dimers, t, field, zj)[0],
        mean_field_dimers(dimers, t, 1e-4, zj)[0] / 1e-4,
        (warm - cold) / 2e-5,
    ]
    np.testing.assert_allclose(found, expected, rtol=2e-6, atol=1e-9)


@pytest.mark.parametrize("zj", [-2.0, 1.5])
def test_a_mean_field_is_fitted(dimers, fit_dimers, zj):
    fields = np.linspace(1, 14, 8)
    moments = np.array([mean_field_dimers(dimers, 2.0, x, zj)[0] for x in fields])
    done = fit_dimers(
        "", dimers.write("m.csv", "# T = 2 K\nH (T),M (muB)", fields, moments), free="j_rung,g,zJ"
    )
    assert (done.status, done.err) == (0, "")
    expected = {"j_rung": 10, "g": 2.1, "zj": zj}
    assert done.json["parameters"] == pytest.approx(expected, rel=2e-5, abs=0)
    assert "zj ⟨m⟩" in done.json["hamiltonian"]


def test_a_mean_field_that_orders_the_ladders(dimers, fit_dimers):
    done = fit_dimers("--j-rung 10 --zj -60", dimers.chi())
    assert (done.status, "order ferromagnetically" in done.err) == (1, True)
    ends = dimers.write("m.csv", "H (T),M (muB)", [0.5, 13, 14], np.array([0, 2.1, 2.1]))
    assert "has a jump" in fit_dimers("--j-rung 10 --zj -4 -T 0.5", ends, free="g").err
