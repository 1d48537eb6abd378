"""The leading excited state of a sector, for `qtm.bethe_roots` and `qtm.zeros`.

It is the state whose eigenvalue gives that sector's correlation length by the Bethe roots: the one
with the largest |Λ|, apart from Λ₁ itself. `bethe.roots.excited` searches for it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bethe._errors import SolverError
from qtm._support.bethe_calls import solving, use_cached_kernels
from qtm._support.errors import InputError, warn
from qtm.finite._problem import Finite
from qtm.finite._sector import Sector, use_cached_search

if TYPE_CHECKING:
    from bethe.roots.excited._finite_state import FiniteState

# The levels may spread over this times N T. Some roots then lie within the share e^-24 = 4·10⁻¹¹ of
# a site, and doubles hold only five digits of that distance.
_WIDEST_SPREAD = 12.0


def checked_excited(problem: Finite, sector: Sequence[int]) -> Sector:
    """The user's `sector`, unless its roots are out of reach."""
    charges = problem.sector(sector)
    wanted = Sector(problem.coupling, problem.log_weights, charges, problem.m)
    wanted.checked("an excited state")
    spread = max(problem.log_weights) - min(problem.log_weights)
    if spread > _WIDEST_SPREAD * problem.trotter:
        raise InputError(
            f"the roots of an excited state need levels within {_WIDEST_SPREAD:g} N T of each "
            f"other, and these span {spread:.4g} T; raise N or the temperature"
        )
    return wanted


def excited_state(sector: Sector) -> FiniteState:
    use_cached_kernels()
    use_cached_search()
    from bethe.roots.excited._finite_state import leading_state

    # The search gives the lower of the two charged levels the charge 1.
    weight_of = dict(zip(sector.charges, sector.log_weights, strict=True))
    is_mirrored = any(sector.charges) and weight_of[1] < weight_of[-1]
    charges = sector.canonical().charges
    log_weights = np.array(sector.log_weights)
    assert sector.m is not None
    with solving():
        try:
            found = leading_state(sector.coupling, log_weights, charges, sector.m, is_mirrored)
        except SolverError as failure:
            raise SolverError(
                f"{failure} in sector {sector.charges}; try a larger N, or a slightly different "
                "temperature or field"
            ) from None
    if not found.is_established:
        warn(
            f"in sector {sector.charges} the roots of a state that might lead were lost, so this "
            "may not be the leading one; try a slightly different temperature"
        )
    return found
