"""The kernels that the full Fermi seas leave behind at T = 0."""

import numpy as np
import pytest
from scipy.special import digamma

import qtm
from bethe.tba import _kernels
from bethe.tba._kernels import kernel


@pytest.mark.parametrize(("k", "alpha"), [(1, 0.5), (2, 1.0), (3, 3.0), (9, 4.5)])
def test_the_kernels_and_their_slopes_are_their_sums(k, alpha):
    """D(λ) = Re Σ_j [1/(z + jk) - 1/(z + 1 + jk)]/π with z = α + iλ, the rest as an integral."""
    x = np.append(0.0, np.random.default_rng(k).normal(size=6) * [0.1, 0.3, 1, 3, 10, 30])
    z = alpha + 1j * x + k * np.arange(200_000)[::-1, None]
    end = z[0] + 0.5 * k
    value = (1 / (z * (z + 1))).sum(axis=0) + np.log1p(1 / end) / k
    slope = 1j * ((1 / (z + 1) ** 2 - 1 / z**2).sum(axis=0) - 1 / (k * end * (end + 1)))
    np.testing.assert_allclose(kernel(k, alpha, x), value.real / np.pi, atol=3e-15, rtol=0)
    np.testing.assert_allclose(
        kernel(k, alpha, x, slope=True), slope.real / np.pi, atol=1e-11, rtol=0
    )


def test_wide_seas_take_no_more_digammas_than_narrow_ones(monkeypatch):
    evaluated = []
    monkeypatch.setattr(_kernels, "digamma", lambda z: evaluated.append(z.size) or digamma(z))
    _kernels._interpolant.cache_clear()
    found = qtm.thermodynamics(qtm.Ladder(1, 0, g=1, mu_b=1), 0, 1e-9)
    assert sum(evaluated) < 10_000
    # The limit at H = 0 is 4/π², and it is approached from above like 1/ln H.
    assert 0 < found.susceptibility - 4 / np.pi**2 < 0.15 / np.log(1e9)
