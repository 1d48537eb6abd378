"""The observables at T = 0."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm

B5I2AT = qtm.compound("b5i2at", mu_b=0.672)


def test_su4_energy():
    assert qtm.thermodynamics(qtm.Chain(1, [0] * 4), 0).energy == pytest.approx(
        1 - 1.5 * np.log(2) - np.pi / 4, abs=1e-14, rel=0
    )


def test_magnetization_of_an_independent_calculation():
    found = qtm.thermodynamics(B5I2AT, 0, [8.7, 9.0, 9.8, 10.2])
    np.testing.assert_allclose(
        found.magnetization, [0.396290773, 0.758630729, 1.300839911, 1.828734207], atol=1e-9, rtol=0
    )
    assert found.error.magnetization.max() < 1e-10


@given(st.lists(st.integers(0, 30), min_size=2, max_size=6), st.integers(0, 10**6))
def test_m_and_chi_are_the_derivatives_of_the_energy(tenths, seed):
    moments = np.random.default_rng(seed).normal(size=len(tenths))
    model, h = qtm.Chain(1, 0.1 * np.array(tenths), moments, mu_b=1), 1e-6
    found = qtm.thermodynamics(model, 0, [0.137, 0.137 - h, 0.137 + h])
    assert found.magnetization[0] == pytest.approx(
        (found.energy[1] - found.energy[2]) / (2 * h), abs=1e-7, rel=0
    )
    assert found.susceptibility[0] == pytest.approx(
        np.diff(found.magnetization[1:])[0] / (2 * h), abs=1e-6, rel=1e-5
    )


@pytest.mark.parametrize(
    ("model", "field"),
    [(qtm.Ladder(1, 2), 0.3), (qtm.MixedLadder(1, 3.25, 2.22, 2.09), 1.65), (qtm.Ladder(1, -1), 0)],
)
def test_finite_temperature_tends_to_it_like_t_squared(model, field):
    found = qtm.thermodynamics(model, [0, 0.01, 0.02], field, tol=1e-7)
    _, near, far = found.free_energy - found.free_energy[0]
    assert far / near == pytest.approx(4, rel=0.05, abs=0)
    assert found.magnetization[1] == pytest.approx(found.magnetization[0], abs=5e-3, rel=0)
    assert found.susceptibility[1] == pytest.approx(found.susceptibility[0], rel=0.08, abs=0)


def test_without_antiferromagnetic_coupling():
    found = qtm.thermodynamics(qtm.Ladder(-1, -2), 0, [0, 1])
    np.testing.assert_array_equal(
        [found.magnetization, found.susceptibility], [[0, 2], [np.inf, 0]]
    )
    assert qtm.thermodynamics(qtm.Ladder(0, -2), 0).entropy == pytest.approx(
        np.log(3), abs=1e-12, rel=0
    )
