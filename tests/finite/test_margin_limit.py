"""The margins for N → ∞."""

import numpy as np
import pytest

import qtm

CHAIN = qtm.Chain(1, [-2, 0, 0, 0])


@pytest.mark.parametrize(
    ("model", "temperature"),
    [(CHAIN, 0.5), (qtm.Chain(1, [0, 6]), 0.5), (qtm.Chain(-1, [0, 0, 1]), 1.0)],
)
def test_the_extrapolated_margin_is_where_large_n_goes(model, temperature):
    found, large = (
        qtm.zeros(model, temperature, 40, extrapolate=True),
        qtm.zeros(model, temperature, 300, extrapolate=True),
    )
    assert (
        np.abs(found.margin_limit - large.margin_limit)
        <= found.margin_limit_error + large.margin_limit_error
    ).all()
    assert found.margin_limit_error.max() < 1e-5
    np.testing.assert_allclose(large.margin, found.margin_limit, atol=2e-4, rtol=0)


def test_the_margins_limit_at_a_critical_field():
    """The plain sequence u = -J/(T N) needs N in the thousands for these values."""
    at_24, at_50 = (
        qtm.zeros(qtm.Chain(1, [0, 4]), 1 / beta, 7 * beta, extrapolate=True) for beta in (24, 50)
    )
    assert at_50.margin_limit[0] == pytest.approx(0.04476, abs=5e-6, rel=0)
    assert at_50.margin_limit_error[0] < 1e-6
    plain = [qtm.zeros(qtm.Chain(1, [0, 4]), 1 / 24, n).margin[0] for n in (400, 600, 900)]
    limit = np.polyfit(np.array([400, 600, 900]) ** -2.0, plain, 2)[-1]
    assert at_24.margin_limit[0] == pytest.approx(limit, abs=2e-6, rel=0)


def test_the_margins_limit_warns_where_a_second_sea_is_not_resolved():
    with pytest.warns(qtm.AccuracyWarning, match="only for N ≥"):
        qtm.zeros(qtm.Chain(1, [0, 0, 2 * np.log(2)]), 1 / 25, 160, extrapolate=True)
    with pytest.raises(qtm.InputError, match="beyond the roots"):
        qtm.zeros(CHAIN, 1e-3, 100, extrapolate=True)


@pytest.mark.parametrize("gap", [60, 400, 1e5])
def test_the_margins_limit_while_the_zeros_still_cling_to_their_poles(gap):
    """For a large gap the margin is ½ - J/gap."""
    found = qtm.zeros(qtm.Chain(4, [0, gap]), 1.0, 30, extrapolate=True)
    larger = qtm.zeros(qtm.Chain(4, [0, gap]), 1.0, 400, extrapolate=True)
    error = found.margin_limit_error[0] + larger.margin_limit_error[0]
    assert abs(found.margin_limit[0] - larger.margin_limit[0]) <= error < 2e-3
    assert found.margin_limit[0] == pytest.approx(0.5 - 4 / gap, abs=error + 20 / gap**2, rel=0)
