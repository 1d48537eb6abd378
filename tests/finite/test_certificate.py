"""The exact parameters that a certificate is about."""

import numpy as np
import pytest
from flint import fmpq

import qtm
from qtm.finite._certificate import exact, exact_levels


@pytest.mark.parametrize(
    "model",
    [
        qtm.Ladder(1, -2.3, gs=2.2, gt=1.4),
        qtm.Ladder(1, 3),
        qtm.MixedLadder(1, 1.3, 2.22, 2.09),
        qtm.SpinOrbital(1, 3, -1),
        qtm.Chain(1, [0.1, 2], [1, -1]),
    ],
)
def test_exact_levels_are_the_models_levels(model):
    np.testing.assert_allclose(
        sorted(map(float, exact_levels(model, 1.7))),
        sorted(model.chemical_potentials(1.7)),
        atol=1e-14,
        rtol=0,
    )
    assert exact(0.1) == fmpq(1, 10)
