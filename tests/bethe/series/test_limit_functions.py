"""The limit 𝒯^(a)(v) of `t_function`, against the Bethe roots, the TBA and its own equations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import barycentric_interpolate

import qtm

LEVELS = st.lists(st.floats(-3, 3), min_size=2, max_size=4)
SEEDS = st.integers(0, 10**6)


def by_extrapolating_the_roots(model, v, a):
    """T̃ is analytic in 1/N, so a polynomial through a few N gives its limit."""
    trotters = np.array([64, 80, 100, 128, 160, 200, 256, 400])
    values = [qtm.t_function(model, 1.0, int(trotter), v, a).value for trotter in trotters]
    return barycentric_interpolate(1.0 / trotters, values, 0.0)


@settings(max_examples=3)
@given(LEVELS, st.floats(-2, 2), SEEDS)
def test_the_limit_is_that_of_the_bethe_roots(levels, j, seed):
    model = qtm.Chain(j, levels)
    rng = np.random.default_rng(seed)
    v = rng.choice([-1, 1], 4) * rng.uniform(0.7, 3, 4) + 1j * rng.uniform(-3, 3, 4)
    for a in range(len(levels) + 1):
        found = qtm.t_function(model, 1.0, None, v, a)
        expected = by_extrapolating_the_roots(model, v, a)
        np.testing.assert_allclose(found.value, expected, rtol=1e-8, atol=0)
        assert found.error.max() < 1e-11


@pytest.mark.parametrize("j", [0.01, -0.01])
def test_beside_the_singularity_it_is_that_of_the_bethe_roots(j):
    """At |β/y| = 31 the other of the two sums is used. ln T̃ is smooth there, on the large side."""
    model = qtm.Chain(j, [0, 0.4, 1])
    v = 1j * (1 - j / np.array([29.0, 31.0]))
    trotters = np.array([800, 1000, 1200, 1500, 2000, 3000])
    logs = [qtm.t_function(model, 1.0, int(trotter), v).log_value.real for trotter in trotters]
    found = qtm.t_function(model, 1.0, None, v).log_value.real
    expected = barycentric_interpolate(1.0 / trotters, logs, 0.0)
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize("j", [0.7, pytest.param(6.0, marks=pytest.mark.slow)])
def test_at_the_origin_it_gives_the_free_energy_of_the_tba(j):
    model = qtm.Chain(j, [-1, 0, 0.5])
    found = qtm.t_function(model, 1.0, None, 0)
    expected = qtm.thermodynamics(model, 1.0, method="tba").free_energy
    assert j - found.log_value.real == pytest.approx(expected, abs=1e-9, rel=0)


@pytest.mark.parametrize("j", [-0.3, 1e-3, 2.0, pytest.param(-6.0, marks=pytest.mark.slow)])
def test_the_pole_free_combination_of_the_t_system_has_no_singularity(j):
    """T_2 = T_1(v + i/2) T_1(v - i/2) - T^(0) T^(2) is regular where the two terms are not.

    So its mean over a small circle around v = i/2 vanishes when weighted with v - i/2. Each term is
    as large as e^(|β|/radius) there.
    """
    model = qtm.Chain(j, [0, 0.4, 1])
    offsets = abs(j) / 15 * np.exp(2j * np.pi * (np.arange(128) + 0.5) / 128)

    def t(a, shift):
        return qtm.t_function(model, 1.0, None, 0.5j + offsets + shift, a).value

    product = t(1, 0.5j) * t(1, -0.5j)
    residue = ((product - t(0, 0) * t(2, 0)) * offsets).mean()
    assert abs(residue) < 1e-10 * np.abs(product * offsets).mean()


@settings(max_examples=8)
@given(LEVELS, st.floats(-3, 3), SEEDS)
def test_the_error_covers_the_rounding_of_the_input(levels, j, seed):
    """Another temperature with the same ratios rounds β and the log-weights differently."""
    rng = np.random.default_rng(seed)
    a = int(rng.integers(0, len(levels) + 1))
    offsets = np.geomspace(1e-6, 3, 20) * np.exp(2j * np.pi * rng.random(20))
    v = 0.5j * (a + 1) + offsets
    found = qtm.t_function(qtm.Chain(j, levels), 1.0, None, v, a)
    scale = rng.uniform(1, 2)
    other = qtm.t_function(qtm.Chain(scale * j, scale * np.array(levels)), scale, None, v, a)
    assert (np.abs(np.expm1(found.log_value - other.log_value)) <= found.error).all()


def test_far_away_it_is_the_character_even_for_levels_far_apart():
    found = qtm.t_function(qtm.Chain(1, [-3000, 0, 1, 5000]), 1.0, None, 1e9, a=2)
    assert found.log_value.real == pytest.approx(3000 + np.log1p(np.exp(-1)), abs=1e-11, rel=0)


def test_without_coupling_there_is_no_singularity():
    found = qtm.t_function(qtm.Chain(0, [0, 0, 0]), 1.0, None, [0, 1j])
    np.testing.assert_allclose(found.value, 3, rtol=1e-15, atol=0)


@pytest.mark.parametrize(
    ("model", "arguments", "cause"),
    [
        (qtm.Chain(1, [0, 0]), {"v": -1j}, "essential singularity"),
        (qtm.Chain(1, [0, 0]), {"v": [0, 1e-12 + 0.5j], "a": 0}, "essential singularity"),
        (qtm.Chain(6.1, [0, 0]), {"v": 0}, "J./T ≤ 6"),
        (qtm.Chain(1, [0] * 10), {"v": 0}, "up to 9 levels"),
        (qtm.Chain(1, [0, 0]), {"v": 0, "m": 2}, "only for `m=1`"),
        (qtm.Chain(1, [0, 0]), {"v": 0, "a": 3}, "a must"),
        (qtm.Chain(1, [0, 0]), {"v": np.zeros(10**6 + 1)}, "points"),
    ],
)
def test_what_cannot_be_had_is_refused(model, arguments, cause):
    with pytest.raises(qtm.InputError, match=cause):
        qtm.t_function(model, 1.0, None, **arguments)
