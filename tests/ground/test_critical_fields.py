"""`qtm.critical_fields` against exact fields, and against the ground state around them."""

import numpy as np
import pytest
from scipy.optimize import brentq

import qtm

B5I2AT = qtm.compound("b5i2at", mu_b=0.672)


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


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (qtm.Ladder(1, 6, mu_b=1), [3]),
        (qtm.Chain(1, [0, 2, 6], [0, 1, 2], mu_b=1), [2, 4]),
        (qtm.Ladder(1, -1), []),
        (qtm.Ladder(-1, 6), []),
    ],
)
def test_inflection_fields(model, expected):
    found = qtm.critical_fields(model)
    np.testing.assert_allclose(
        found.inflection_fields, expected, atol=max((0, *found.inflection_error)), rtol=0
    )
    for field in found.inflection_fields:
        populations = np.sort(qtm.thermodynamics(model, 0, field).populations)
        assert populations[-1] == pytest.approx(populations[-2], abs=1e-9, rel=0)
