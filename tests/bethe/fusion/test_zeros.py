"""The zeros of T̃, against the function itself and against the argument principle."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm


@pytest.mark.parametrize(
    ("j", "temperature", "trotter"), [(1, 0.1, 200), (-1, 0.2, 70), (1, 0.5, 14)]
)
def test_the_zeros_rebuild_the_function(j, temperature, trotter):
    """One wrong, missing or doubled zero would spoil the product next to it."""
    model = qtm.Chain(j, [-2, 0, 0.3, 1])
    found = qtm.zeros(model, temperature, trotter)
    for a, zeros in enumerate(found.zeros, 1):
        apart = np.abs(zeros[:, None] - zeros) + np.eye(trotter)
        distance = 0.3 * apart.min(axis=1)
        v, pole = (
            zeros + distance * np.exp(0.7j),
            1j * (0.5 * (a + 1) - j / (temperature * trotter)),
        )
        logs = qtm.t_function(model, temperature, trotter, np.append(v, 1e12), a).log_value
        product = np.log(v[:, None] - zeros).sum(axis=1) - 0.5 * trotter * np.log(
            (v - pole) * (v + pole)
        )
        assert (np.abs(np.exp(product + logs[-1] - logs[:-1]) - 1) * distance).max() < 1e-10
    assert found.error < 1e-10


@given(
    st.lists(st.floats(-40, 40), min_size=2, max_size=5),
    st.floats(-0.3, 0.3),
    st.integers(1, 10),
    st.floats(0.1, 2.9),
)
def test_the_count_agrees_with_the_zeros_in_any_strip(levels, u, m, width):
    found = qtm.zeros(qtm.Chain(-2 * m * u, levels), 1.0, 2 * m, half_width=width + 1e-3 * np.pi)
    assert found.count == tuple((np.abs(found.zeros.imag) < found.half_width).sum(axis=1))
    assert found.holds == (sum(found.count) == 0)


@pytest.mark.parametrize("j", [5.55e-17, -5.55e-17])
def test_zeros_whose_distance_from_the_pole_underflows_when_squared(j):
    found = qtm.zeros(qtm.Chain(j, [0, 704]), 0.17, 10, extrapolate=True)
    np.testing.assert_allclose([found.margin, found.margin_limit], 0.5, atol=1e-15, rtol=0)
