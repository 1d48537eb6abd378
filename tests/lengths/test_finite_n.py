"""ξ from the lattice at a finite N."""

import itertools

import numpy as np
import pytest

import qtm
from tests.references.dense import dense_spectrum


@pytest.mark.parametrize(
    "model", [qtm.Chain(1, [-1, 0, 0.3]), qtm.Chain(-2, [0, 0, 4]), qtm.Chain(2.2, [0, 9])]
)
def test_correlation_length_is_over_all_sectors(model):
    sectors = [
        w
        for w in itertools.product(range(-3, 4), repeat=len(model.levels))
        if not sum(w) and sum(map(abs, w)) <= 6
    ]
    values = np.concatenate([dense_spectrum(model, 6, w) for w in sectors])
    first, second = values[np.argsort(-np.abs(values))[:2]]
    found = qtm.correlation_length(model, 1.0, 6)
    assert found.correlation_length == pytest.approx(
        1 / np.log(abs(first / second)), abs=1e-10, rel=0
    )
    assert found.wave_number == pytest.approx(abs(np.angle(second)), abs=1e-9, rel=0)


def test_free_sites_have_no_correlations():
    assert qtm.correlation_length(qtm.Chain(0, [0, 1]), 1.0, 4).correlation_length == 0


@pytest.mark.parametrize("j", [4, -4])
def test_a_finite_n_correlation_length_far_from_the_limit_warns(j):
    with pytest.warns(qtm.AccuracyWarning, match="far from its limit"):
        qtm.correlation_length(qtm.Chain(j, [0, 0]), 1, 6)


@pytest.mark.parametrize("j", [1e-12, 5.55e-17, 1e-200])
def test_the_correlation_length_at_a_coupling_of_rounding_size(j):
    """To first order Λ₂/Λ₁ = J/2T."""
    found = qtm.correlation_length(qtm.Chain(j, [0, 0]), 1.0, 8, sector=(1, -1))
    assert abs(found.correlation_length + 1 / np.log(j / 2)) <= found.error + j
    assert found.error < 0.02
