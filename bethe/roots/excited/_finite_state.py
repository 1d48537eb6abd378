"""The leading state of a sector at a finite N, with all its roots, for those who want to see them.

`_sectors` needs only this state's eigenvalue, and so gives a frozen level no roots. Here the same
search is made with roots for every level. Where a level may be frozen, the two eigenvalues are
compared, so that the state is the one whose correlation length `_sectors` gives.

The search works with rising levels, of which the lower charged one has the charge 1. `_level_order`
leads from there to the opposite sector, and to any order of the levels.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bethe._arrays import Complex, Real
from bethe._errors import SolverError
from bethe.roots._state import BetheState
from bethe.roots.excited._equations import largest_residual
from bethe.roots.excited._error_model import Leader, folded
from bethe.roots.excited._level_order import in_order, mirrored
from bethe.roots.excited._path import Path
from bethe.roots.excited._search import Breadth, decay_of, leading_states
from bethe.roots.excited._sectors import EQUAL_GAP, FROZEN_MARGIN, leader
from bethe.roots.excited._state import State

# Two results belong to one state if their ln Λ agree to this, beyond their errors. It is an
# empirical choice, well above the accuracy of the roots.
_SAME_EIGENVALUE = 1e-9
# To show their rounding, the roots are solved again from a J/T that is this share larger.
_DETOUR = 1e-6


class FiniteState(NamedTuple):
    state: State
    """Its levels rise, or in a mirror image they fall."""
    log_weights: Real
    """The same numbers as the state's, in the caller's order of levels."""
    closed_gaps: float
    """The sum of the gaps over T that were too small to resolve, and were closed."""
    stages: int
    is_established: bool


def leading_state(
    coupling: float, log_weights: Real, charges: tuple[int, ...], m: int, is_mirrored: bool
) -> FiniteState:
    """The `charges` are those of the levels in rising order, and the first that is not 0 is 1.

    With `is_mirrored`, the state is that of the opposite sector.
    """
    order = np.argsort(-log_weights, kind="stable")
    gaps = -np.diff(log_weights[order])
    is_closed = gaps < EQUAL_GAP
    # The entry level only serves the limit N → ∞.
    path = Path(coupling, np.where(is_closed, 0.0, gaps), (), 0.0, m)
    (state, *_), is_established = leading_states(path, charges, Breadth(), map)
    if gaps.sum() > FROZEN_MARGIN:
        expected = leader(coupling, log_weights[order], charges, m, None, Breadth(), map)
        _require_leader(path, state, expected)
        is_established = expected.is_established

    in_callers_order = np.empty_like(log_weights)
    in_callers_order[order] = state.parameters.log_weights.real
    closed_gaps = float(gaps[is_closed].sum())
    if is_mirrored:
        state = mirrored(state)
    return FiniteState(state, in_callers_order, closed_gaps, len(path.shares()), is_established)


def _require_leader(path: Path, state: State, expected: Leader) -> None:
    decay = decay_of(path, state)
    miss = abs(folded(decay.value) - complex(expected.rate, expected.wave_number))
    allowed = decay.error + expected.rate_error + expected.wave_number_error + _SAME_EIGENVALUE
    if not miss <= allowed:
        raise SolverError("the Bethe roots of the highest levels could not be followed")


def roots_in_order(found: FiniteState) -> tuple[list[Complex], float]:
    """The paper's v of each colour for the caller's order of levels, and their residual."""
    state = in_order(found.state, found.log_weights)
    if state is None or not _has_same_eigenvalue(state, found.state):
        raise SolverError(
            "the Bethe roots could not be carried to this sector and order of the levels; make "
            "levels equal that nearly are, or try the opposite sector with rising levels"
        )
    roots = [np.sort(1j * (x - 0.5 * a)) for a, x in enumerate(state.inner_roots, 1)]
    return roots, largest_residual(*state.packed())


def _has_same_eigenvalue(state: State, other: State) -> bool:
    miss = abs(folded(state.log_eigenvalue - other.log_eigenvalue))
    return miss <= state.rounding + other.rounding + _SAME_EIGENVALUE


def solved_again(state: State) -> State:
    """The same solution with other rounding errors, from a detour through a nearby J/T."""
    parameters = state.parameters
    sites = (1.0 + _DETOUR) * parameters.sites
    away = state.followed_to(replace(parameters, sites=sites, dual_sites=-sites))
    back = None if away is None else away.followed_to(parameters)
    if back is None:
        raise SolverError("the Bethe roots could not be followed")
    return back


def as_bethe_state(state: State) -> BetheState:
    """The form that `bethe.fusion` takes, in which a root is x = -u + 2u·offset."""
    parameters = state.parameters
    u = float(parameters.sites[0].real)
    counts = np.array([parameters.m, *map(len, state.inner_roots), parameters.m])
    anchors = np.zeros(counts.size)
    anchors[0] = 1.0  # the V-sites, at x = u
    offsets = np.zeros((counts.size, parameters.m), complex)
    for a, x in enumerate(state.inner_roots, 1):
        offsets[a, : x.size] = (x + u) / (2.0 * u)
    log_weights = np.array(parameters.log_weights.real)
    residual = largest_residual(*state.packed())
    excess = np.zeros_like(log_weights)
    return BetheState(u, log_weights, excess, anchors, offsets, counts, residual, is_real=False)
