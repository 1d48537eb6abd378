"""The statements on which the search rests, as the openings of its modules give them."""

from dataclasses import replace

import numpy as np
import pytest

import qtm
from bethe.roots.excited._growth import with_added_sites
from bethe.roots.excited._pade import pade_sites
from bethe.roots.excited._starts import START_COUPLING, starting_states
from qtm.lengths._excited import _solver
from tests.references.dense import dense_spectrum


@pytest.fixture(autouse=True)
def _cached_kernels():
    _solver()


@pytest.mark.parametrize("m", [8, 40])
def test_the_unequal_sites_approximate_the_exponential(m):
    z = 0.25 * m * np.exp(1j * np.array([0.3, 1.5, 2.5]))
    x, sites = 1 / z[:, None], pade_sites(m)
    approximant = ((x - sites) / (x + sites)).prod(axis=1)
    np.testing.assert_allclose(approximant, np.exp(z), atol=0, rtol=1e-10)


@pytest.mark.parametrize("sector", [(0, 0, 0), (1, 0, -1)])
def test_the_starting_states_are_the_whole_sector(sector):
    states = starting_states(sector, 0, 2, 2, False)
    chain = qtm.Chain(START_COUPLING, -states[0].parameters.log_weights)
    expected = np.sort(np.abs(dense_spectrum(chain, 4, sector)))
    moduli = np.sort([np.exp(state.log_modulus) for state in states])
    np.testing.assert_allclose(moduli / moduli[-1], expected / expected[-1], atol=1e-10, rtol=0)


@pytest.mark.parametrize("pairs", [1, 3])
def test_pairs_of_sites_at_one_point_leave_the_eigenvalue_unchanged(pairs):
    """The change is of the order of the distance within a pair."""
    state = max(starting_states((1, 0, -1), 0, 2, 2, False), key=lambda state: state.log_modulus)
    old = state.parameters
    place, half_distance = np.full(pairs, 0.02 + 0.05j), 1e-8
    target = replace(
        old,
        sites=np.append(place - half_distance, old.sites),
        dual_sites=np.append(place + half_distance, old.dual_sites),
    )
    grown = with_added_sites(state, target, np.zeros(pairs, int))
    assert [len(roots) for roots in grown.inner_roots] == [
        len(roots) + pairs for roots in state.inner_roots
    ]
    assert np.exp(grown.log_eigenvalue - state.log_eigenvalue) == pytest.approx(1, abs=1e-4, rel=0)
