"""Newton's method for the Bethe equations F = 0 of `_equations`, at fixed parameters.

Every eigenstate of the QTM solves the same equations, so convergence alone proves nothing. The
iteration is therefore given up unless it stays near its guess and contracts at every step.

A step is measured by its *motion*: the largest change of any unknown, in units of the change that
would carry that unknown to a neighbouring solution. A jump to another state has a motion near 1.

Only some labels of each colour are solved for, and the rest are interpolated. A `Solution` knows
how well its equations hold at the *probes*, which are interpolated labels (see `_labels`).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bethe._arrays import Complex, Index, Real
from bethe._errors import SolverError
from bethe.roots._equations import MAX_UNKNOWNS, Equations, Linearisation, Parameters, with_ties
from bethe.roots._labels import Labels
from bethe.roots._path_rules import CONTRACTION

# The numbers of this file are empirical choices. The rows "Λ₁, lattice" and "margins, N → ∞" of
# `python -m benchmarks range_sweep` check the roots that they lead to.

# The motion of the first step. A value near 1 would allow a jump to another state, and a smaller
# one forces shorter steps along the path.
LARGEST_CORRECTION = 0.15
# The iteration ends at this motion, which leaves an error of about its square. That is ample for
# predicting the next point, and the final accuracy does not depend on it.
_CONVERGED_MOTION = 1e-3
# It also needs |F| below this: beside a tiny factor, a small step can leave a large residual. F is
# a logarithm, so the two sides of each equation then agree to 5 %, and it is nearly linear.
_CONVERGED_RESIDUAL = 0.05
# A probe whose residual is below this fraction of the worst one is taken to feel only the error of
# that other panel. With a smaller value, more panels are split at once, some of them needlessly.
_ECHO = 1e-3


@dataclass(frozen=True, eq=False)
class Solution:
    """Unknowns that solve the `equations` at the parameters `at`."""

    equations: Equations
    at: Parameters
    unknowns: Complex
    linear: Linearisation
    """Taken at `unknowns`, or one Newton step before them."""

    @property
    def labels(self) -> Labels:
        return self.equations.labels

    @property
    def all_shifts(self) -> Complex:
        """By colour and label, the interpolated labels included."""
        return self.labels.expand(self.equations.shifts(self.unknowns))

    @cached_property
    def units(self) -> Real:
        return self.equations.units(self.linear.positions)

    @cached_property
    def _probe_residuals(self) -> Real:
        positions = self.equations.place(self.unknowns)
        return self.equations.probe(positions, self.at, self.labels.probes)

    @property
    def worst_probe(self) -> float:
        """The largest |F| at a probe, which measures the error of the interpolation."""
        return 0.0 if self.labels.all_are_solved else float(self._probe_residuals.max())

    def failing_probes(self, tolerance: float) -> Index:
        """The probes whose |F| is NaN, or misses the tolerance and is no echo of a worse one."""
        bound = max(tolerance, _ECHO * self.worst_probe)
        return self.labels.probes[~(self._probe_residuals <= bound)]

    def restated(self, labels: Labels) -> tuple[Equations, Complex]:
        """Equations and unknowns for the same roots, on these labels and with fresh ties."""
        known = self.equations.known_factors(self.unknowns, labels)
        return with_ties(labels, self.all_shifts.take(labels.solved, axis=1), self.at.u, known)


def motion_of(step: Complex, units: Real) -> float:
    return float((np.abs(step) / units).max())


def correct(equations: Equations, guess: Complex, at: Parameters) -> Solution | None:
    """Newton's method from `guess`. None unless it stays near it and contracts at every step."""
    unknowns = guess
    allowed_motion = LARGEST_CORRECTION
    with np.errstate(all="ignore"):  # a wild guess shows as a motion that is not finite
        linear = equations.linearise(unknowns, at)
        units = equations.units(linear.positions)
        while True:
            step = linear.factors.solve(linear.residual)
            motion = motion_of(step, units)
            if not motion <= allowed_motion:
                return None
            unknowns = unknowns - step
            if motion <= _CONVERGED_MOTION and np.abs(linear.residual).max() < _CONVERGED_RESIDUAL:
                return Solution(equations, at, unknowns, linear)
            allowed_motion = CONTRACTION * motion
            linear = equations.linearise(unknowns, at)


def with_split_panels(solution: Solution, failing_probes: Index) -> Solution:
    """The same state, solved again after the panels that hold these probes have been split."""
    labels = solution.labels.split(failing_probes)
    if solution.equations.rank * labels.solved.size > MAX_UNKNOWNS:
        raise SolverError(
            f"more than {MAX_UNKNOWNS} Bethe roots lie off a smooth curve at N = {2 * labels.m}; "
            "try a smaller N or a higher temperature"
        )
    equations, guess = solution.restated(labels)
    finer = correct(equations, guess, solution.at)
    if finer is None:
        raise roots_lost(solution)
    return finer


def roots_lost(last_solution: Solution) -> SolverError:
    return SolverError(
        f"the Bethe roots could not be followed beyond u = {last_solution.at.u:.6g} at "
        f"N = {2 * last_solution.labels.m}; try a larger N or a higher temperature"
    )
