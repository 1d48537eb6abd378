"""ξ from the lattice: the QTM as an operator, which `qtm.lattice` solves sector by sector.

A sector's `Decay` is ln(Λ₁/Λ) = 1/ξ ± ik for its largest Λ ≠ Λ₁. For the limit N → ∞ it is solved
at every Trotter number N = 2m up to the given one, and `_lattice_limit` extrapolates those.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qtm._support import blas
from qtm.finite._problem import Finite
from qtm.lattice._leading import leading_eigenvalue
from qtm.lattice._sizes import Charges
from qtm.lattice._spectrum import Decay, decay, log_lead_over_next, other_contenders, side_by_side
from qtm.lengths import _lattice_limit
from qtm.lengths._results import SectorCorrelation, as_length


class _Solved(NamedTuple):
    at_given_n: Decay
    reported: Decay
    """The limit N → ∞ if that was asked for, and otherwise the same."""


def lengths_by_lattice(
    problem: Finite,
    wanted: list[Charges],
    budget: float,
    *,
    extrapolate: bool,
    search_further: bool,
) -> list[SectorCorrelation]:
    """The lengths of these sectors, within a memory `budget` in bytes.

    With `search_further` the `wanted` must be the zero sector and then the e_a - e_b. Any other
    sector that competes with those for Λ₂ is then solved too, and appended.
    """
    with blas.one_thread():  # threads would only wait for each other in Arnoldi's small products
        lattices = _Lattices(problem, extrapolate, budget)
        solved = lattices.solve_all(wanted)
        if search_further:
            slowest_rate = min(sector.at_given_n.rate for sector in solved[1:])
            further = lattices.sectors_that_compete(slowest_rate)
            solved += lattices.solve_all(further)
            wanted = [*wanted, *further]
    return [
        as_length(charges, sector.reported) for charges, sector in zip(wanted, solved, strict=True)
    ]


class _Lattices:
    """The lattices of one point, at each N = 2m that is needed. All sectors share their Λ₁."""

    def __init__(self, problem: Finite, extrapolate: bool, budget: float) -> None:
        self._problem = problem
        self._extrapolate = extrapolate
        self._budget = budget
        self._log_weights = np.array(problem.log_weights)
        self._first_m = _lattice_limit.smallest_m(problem) if extrapolate else problem.m
        self._leading = {
            m: leading_eigenvalue(self._u(m), self._log_weights, m, budget)
            for m in range(self._first_m, problem.m + 1)
        }

    def solve_all(self, wanted: list[Charges]) -> list[_Solved]:
        m = self._problem.m
        return side_by_side(self._solve, m, wanted, self._budget, "correlation lengths")

    def sectors_that_compete(self, rate: float) -> list[Charges]:
        """Those beyond the e_a - e_b whose rate at the given N comes near this one, or below it."""
        m = self._problem.m
        log_modulus = self._leading[m].log_value - rate
        return other_contenders(self._problem.u, self._log_weights, m, log_modulus, self._budget)

    def _solve(self, charges: Charges, budget: float) -> _Solved:
        """One sector, within its share of the memory."""
        at_given_n = self._decay(self._problem.m, charges, budget)
        if not self._extrapolate or self._problem.u == 0.0:  # at J = 0 nothing depends on N
            return _Solved(at_given_n, at_given_n)
        return _Solved(at_given_n, self._limit(charges, at_given_n, budget))

    def _limit(self, charges: Charges, at_given_n: Decay, budget: float) -> Decay:
        if _lattice_limit.gap_is_unresolved(self._problem, charges):
            return _lattice_limit.upper_bound(at_given_n)
        last_m = self._problem.m
        # A sector is empty unless there are at least Σ|charges| sites.
        first_m = max(self._first_m, sum(map(abs, charges)) // 2)
        by_trotter = {2 * m: self._decay(m, charges, budget) for m in range(first_m, last_m)}
        by_trotter[2 * last_m] = at_given_n
        limit = _lattice_limit.extrapolated(by_trotter)
        if not math.isfinite(limit.rate_error):
            return limit
        earlier_lead = self._lead(last_m - 1, charges, budget)
        last_lead = self._lead(last_m, charges, budget)
        return _lattice_limit.allowing_for_a_rival(limit, last_m, earlier_lead, last_lead)

    def _decay(self, m: int, charges: Charges, budget: float) -> Decay:
        """Its error includes that of Λ₁."""
        leading = self._leading[m]
        sector = decay(self._u(m), self._log_weights, m, charges, leading.log_value, budget)
        return sector._replace(rate_error=sector.rate_error + leading.error)

    def _lead(self, m: int, charges: Charges, budget: float) -> float:
        return log_lead_over_next(self._u(m), self._log_weights, m, charges, budget)

    def _u(self, m: int) -> float:
        return replace(self._problem, m=m).u
