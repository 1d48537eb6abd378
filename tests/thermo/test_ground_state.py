import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import digamma

import qtm
from bethe.tba import _kernels
from bethe.tba._kernels import kernel
from bethe.tba._seas import Seas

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


@pytest.mark.parametrize(
    "levels", [[0, 0, 0, 0], [0, 1, 1, 1], [0, 0, 0.5, 0.5, 0.6], [0, 0.3, 0.3, 9]]
)
def test_eliminated_full_seas_equal_very_wide_finite_ones(levels):
    full, wide = (
        Seas(np.array(levels) + apart * np.arange(len(levels))).ground_state()
        for apart in (0.0, 1e-10)
    )
    assert full.energy == pytest.approx(wide.energy, abs=1e-9, rel=0)
    np.testing.assert_allclose(full.populations, wide.populations, atol=1e-8, rtol=0)
    # The response approaches that of a full sea only logarithmically.
    np.testing.assert_allclose(
        full.response, wide.response, atol=0.12 * np.abs(full.response).max(), rtol=0
    )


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


@pytest.mark.parametrize(
    ("model", "expected", "within"),
    [
        (B5I2AT, np.array([13.3 - 1.15, 13.3 + 1.15]) / (2.1 * 0.672), 1e-10),
        (qtm.MixedLadder(0.4, 6, 2.22, 2.09, 0.672), [1.052, 5.162, 7.394], 0.01),  # the paper's
        (qtm.SpinOrbital(0.4, jz=18, mu_b=1), [1.6, 7.4, 10.6], 1e-10),
        (qtm.SpinOrbital(0.4, delta=8, mu_b=1), [0.8, 6.4, 9.6], 1e-10),
        (qtm.Ladder(1e-3, 500, g=1, mu_b=1), [499.996, 500.004], 1e-9),
        (qtm.Ladder(-1, 3, g=1, mu_b=1), [3], 1e-12),
        (qtm.Chain(1, [0, 1]), [], 0),
        (qtm.Chain(1, [0, 9], [1, 1 + 2**-20], mu_b=1), [5 * 2**20, 13 * 2**20], 0.1),
    ],
)
def test_critical_fields(model, expected, within):
    found = qtm.critical_fields(model).critical_fields
    assert len(found) == len(expected)
    np.testing.assert_allclose(found, expected, atol=within, rtol=0)


def test_the_occupied_levels_change_at_the_critical_fields_and_only_there():
    model = qtm.Ladder(1, 2, gs=2.3, gt=1.5)
    critical = np.array(qtm.critical_fields(model).critical_fields)
    fields = np.union1d(np.linspace(1e-3, 8, 40), critical[:, None] + [-1e-7, 1e-7])
    occupied = (qtm.thermodynamics(model, 0, fields).populations > 1e-9).sum(axis=1)
    np.testing.assert_allclose(
        fields[1:][np.diff(occupied) != 0], critical + 1e-7, atol=1e-12, rtol=0
    )


def test_a_far_transition_between_levels_of_equal_final_moment():
    """The two lowest levels are J⊥/2 (1 - J⊥/2h) apart for large h; they reach 4J."""
    model = qtm.Ladder(1, -8.1, gs=2, gt=0)
    lowest, second = sorted(
        model.chemical_potentials(qtm.critical_fields(model).critical_fields[-1])
    )[:2]
    assert second - lowest == pytest.approx(4, abs=1e-10, rel=0)


def test_square_root_laws():
    low, high = qtm.critical_fields(B5I2AT).critical_fields
    m = qtm.thermodynamics(B5I2AT, 0, [low + 1e-8, high - 1e-8, low, high]).magnetization / 2.1
    law = np.sqrt(0.672 * 2.1 * 1e-8 / 0.2875) / np.pi
    np.testing.assert_allclose([m[0], 1 - m[1]], law, rtol=1e-3, atol=0)
    np.testing.assert_allclose(m[2:], [0, 1], atol=1e-6, rtol=0)


def test_without_antiferromagnetic_coupling():
    found = qtm.thermodynamics(qtm.Ladder(-1, -2), 0, [0, 1])
    np.testing.assert_array_equal(
        [found.magnetization, found.susceptibility], [[0, 2], [np.inf, 0]]
    )
    assert qtm.thermodynamics(qtm.Ladder(0, -2), 0).entropy == pytest.approx(
        np.log(3), abs=1e-12, rel=0
    )


@pytest.mark.parametrize(("k", "alpha"), [(1, 0.5), (2, 1.0), (3, 3.0), (9, 4.5)])
def test_the_kernels_and_their_slopes_are_their_sums(k, alpha):
    """D(λ) = Re Σ_j [1/(z + jk) - 1/(z + 1 + jk)]/π with z = α + iλ, the rest as an integral."""
    x = np.append(0.0, np.random.default_rng(k).normal(size=6) * [0.1, 0.3, 1, 3, 10, 30])
    z = alpha + 1j * x + k * np.arange(200_000)[::-1, None]
    end = z[0] + 0.5 * k
    value = (1 / (z * (z + 1))).sum(axis=0) + np.log1p(1 / end) / k
    slope = 1j * ((1 / (z + 1) ** 2 - 1 / z**2).sum(axis=0) - 1 / (k * end * (end + 1)))
    np.testing.assert_allclose(kernel(k, alpha, x), value.real / np.pi, atol=3e-15, rtol=0)
    np.testing.assert_allclose(kernel(k, alpha, x, True), slope.real / np.pi, atol=1e-11, rtol=0)


def test_wide_seas_take_no_more_digammas_than_narrow_ones(monkeypatch):
    evaluated = []
    monkeypatch.setattr(_kernels, "digamma", lambda z: evaluated.append(z.size) or digamma(z))
    _kernels._table.cache_clear()
    found = qtm.thermodynamics(qtm.Ladder(1, 0, g=1, mu_b=1), 0, 1e-9)
    assert sum(evaluated) < 10_000
    # The limit at H = 0 is 4/π², and it is approached from above like 1/ln H.
    assert 0 < found.susceptibility - 4 / np.pi**2 < 0.15 / np.log(1e9)


@pytest.mark.parametrize("j", [1e-300, 5.55e-17, 1e-13, 1e-11, 1e-6, -5.55e-17])
@pytest.mark.parametrize(
    ("make", "crossing"),
    [
        (lambda j: qtm.Ladder(j, 10, mu_b=1), 5.0),
        (lambda j: qtm.Ladder(j, 10, gs=2, gt=1, mu_b=1), 7.5),
        (lambda j: qtm.Chain(j, [0, 0, 5], [1, 1, 2], mu_b=1), 5.0),
    ],
)
def test_a_tiny_coupling_leaves_the_crossing_of_the_free_levels(make, crossing, j):
    found = qtm.critical_fields(make(j))
    assert len(found.critical_fields) == (2 if j == 1e-6 else 1)
    np.testing.assert_allclose(found.critical_fields, crossing, atol=5 * abs(j), rtol=1e-14)
    assert max(found.error) < 1e-8


@pytest.mark.parametrize(
    ("model", "saturation"),
    [
        (qtm.Ladder(1e-10, -10, mu_b=1), 2e-10),
        (qtm.Ladder(-1, 1e-11, mu_b=1), 5e-12),
        (qtm.Ladder(1, 1e12, mu_b=1), 5e11 + 2),
        (qtm.Chain(-1, [0, 1], [0, 1e-150], mu_b=1), 1e150),
        (qtm.Chain(1, [0, 1, 1e20], [0, 1, 0], mu_b=1), 5.0),
    ],
)
def test_critical_fields_far_from_the_models_own_scale(model, saturation):
    found = qtm.critical_fields(model)
    assert abs(found.critical_fields[-1] - saturation) <= found.error[-1] < 0.02 * saturation


def test_a_gap_below_the_error_of_a_coarse_quadrature():
    assert Seas(np.array([0, 1.46549439e-13]), 10).entry_level() == pytest.approx(
        2 * np.log(2), abs=1e-12, rel=0
    )


def test_equal_levels_enter_once_and_exactly():
    found = qtm.critical_fields(qtm.Ladder(1, 0, g=1, mu_b=1))
    assert abs(found.critical_fields[-1] - 4) <= found.error[-1] < 2e-12


@pytest.mark.parametrize(("j_rung", "third_level_at"), [(6, ()), (1.3, (0, 1))])
def test_the_mixed_ladders_fields_against_one_sea_solved_apart(j_rung, third_level_at):
    """A third level enters at -∫a₁ε above the second, with ε + a₂ * ε = gap - 2πa₁ on [-B, B]."""

    def a(n, x):
        return 0.5 * n / (np.pi * (0.25 * n * n + x * x))

    def sea(gap, edge):
        x, w = (edge * part for part in np.polynomial.legendre.leggauss(60))
        matrix = np.eye(60) + a(2, x[:, None] - x) * w
        weighted = w * np.linalg.solve(matrix, gap - 2 * np.pi * a(1, x))
        return gap - 2 * np.pi * a(1, edge) - a(2, edge - x) @ weighted, -a(1, x) @ weighted

    model = qtm.MixedLadder(0.4, j_rung, 2.22, 2.09, 0.672)
    fields = qtm.critical_fields(model).critical_fields
    assert len(fields) == 3
    for k, field in enumerate(fields):
        first, second = np.diff(np.sort(model.chemical_potentials(field)))[:2] / 0.4
        if k in third_level_at:
            edge = brentq(lambda edge, gap=first: sea(gap, edge)[0], 1e-9, 2, xtol=1e-14)
            assert second == pytest.approx(sea(first, edge)[1], abs=1e-10, rel=0)
        else:
            assert first == pytest.approx(4, abs=1e-10, rel=0)
