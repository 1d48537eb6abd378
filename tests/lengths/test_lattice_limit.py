"""The lattice's ξ for N → ∞, and whether its error holds."""

from contextlib import nullcontext

import numpy as np
import pytest

import qtm


def test_extrapolated_correlations_are_within_their_error():
    model = qtm.Chain(1, [0, 0.8])
    for sector in ((0, 0), (1, -1)):
        rough, fine = (
            qtm.correlation_length(model, 1.0, trotter, sector=sector, extrapolate=True)
            for trotter in (10, 16)
        )
        assert abs(rough.correlation_length - fine.correlation_length) <= rough.error < 1e-3
        assert abs(rough.wave_number - fine.wave_number) <= rough.wave_number_error < 1e-2


@pytest.mark.parametrize("sector", [(4, -4), (3, -3)])
def test_a_sector_with_too_few_trotter_numbers_is_not_passed_off_as_a_limit(sector):
    with pytest.warns(qtm.AccuracyWarning, match="does not tell the limit"):
        found = qtm.correlation_length(qtm.Chain(1, [0, 0]), 1, 8, sector=sector, extrapolate=True)
    assert found.error == np.inf


def test_the_limit_of_free_sites_has_no_correlations():
    found = qtm.correlation_length(qtm.Chain(0, [0, 1]), 1.0, 8, extrapolate=True)
    assert (found.correlation_length, found.error) == (0, 0)


@pytest.mark.parametrize(
    ("point", "trotter", "sector"),
    [
        ((qtm.Chain(-1, [57.114, 0]), 8.558), 10, (-2, 2)),
        ((qtm.Chain(1, [0, 18.44]), 1.054), 8, (0, 0)),
    ],
)
def test_the_error_of_a_limit_that_pauses_or_is_slow(point, trotter, sector):
    rough, fine = (
        qtm.correlation_length(*point, size, sector=sector, extrapolate=True)
        for size in (trotter, 16)
    )
    assert abs(rough.correlation_length - fine.correlation_length) <= rough.error < 1
    assert abs(rough.wave_number - fine.wave_number) <= rough.wave_number_error < 1


@pytest.mark.parametrize("j", [1, -1])
@pytest.mark.parametrize("gap", [25, 45, 104, 1004])
def test_the_limit_in_a_gapped_phase_is_the_pole_of_one_magnon(j, gap):
    """Dilute magnons have cosh(1/ξ) = (gap - 2J)/2|J|."""
    doubt = pytest.warns(qtm.AccuracyWarning, match="does not tell") if gap > 50 else nullcontext()
    with doubt:
        found = qtm.correlation_length(
            qtm.Chain(j, [0, gap]), 1, 16, sector=(1, -1), extrapolate=True
        )
    assert abs(found.correlation_length - 1 / np.arccosh(0.5 * gap - j)) <= found.error < 0.3


def test_a_far_level_does_not_spoil_the_limit_of_the_near_ones():
    near, with_far = (
        qtm.correlation_length(qtm.Chain(1, levels), 1, 8, extrapolate=True)
        for levels in ([0, 0.5], [0, 0.5, 500])
    )
    assert abs(near.correlation_length - with_far.correlation_length) <= with_far.error < 0.05


@pytest.mark.parametrize(
    ("levels", "temperature", "sector"),
    [
        ([0, 0, 0], 1.3953, (0, 1, -1)),  # two real eigenvalues meet at N = 10
        ([0, 0, 0], 1.41, (0, 0, 0)),
        ([0.39, 0.68, 0.01], 1.102, (1, 0, -1)),  # they have just met
        ([0, 0, 0], 1.394, (1, -1, 0)),
        ([1.82, 2.91, 2.58], 0.809, (0, 0, 0)),  # a complex pair overtakes
    ],
)
def test_a_limit_on_another_branch_than_that_of_small_n(levels, temperature, sector):
    chain = qtm.Chain(1, levels)
    lattice = qtm.correlation_length(chain, temperature, 8, sector=sector, extrapolate=True)
    roots = qtm.correlation(chain, temperature, sector=sector)
    assert 0.05 < abs(lattice.wave_number - roots.wave_number) <= lattice.wave_number_error
    assert abs(lattice.correlation_length - roots.correlation_length) <= lattice.error
