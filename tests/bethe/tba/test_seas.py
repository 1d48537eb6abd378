"""The solver of the Fermi seas, where levels are equal or almost so."""

import numpy as np
import pytest

from bethe.tba._seas import Seas


@pytest.mark.parametrize(
    "levels", [[0, 0, 0, 0], [0, 1, 1, 1], [0, 0, 0.5, 0.5, 0.6], [0, 0.3, 0.3, 9]]
)
def test_eliminated_full_seas_equal_very_wide_finite_ones(levels):
    full, wide = (
        Seas(np.array(levels) + apart * np.arange(len(levels))).bulk() for apart in (0.0, 1e-10)
    )
    assert full.energy == pytest.approx(wide.energy, abs=1e-9, rel=0)
    np.testing.assert_allclose(full.populations, wide.populations, atol=1e-8, rtol=0)
    # The response approaches that of a full sea only logarithmically.
    np.testing.assert_allclose(
        full.response, wide.response, atol=0.12 * np.abs(full.response).max(), rtol=0
    )


def test_a_gap_below_the_error_of_a_coarse_quadrature():
    assert Seas(np.array([0, 1.46549439e-13]), 10).entry_level() == pytest.approx(
        2 * np.log(2), abs=1e-12, rel=0
    )
