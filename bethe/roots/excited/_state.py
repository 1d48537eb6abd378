"""One solution of the Bethe equations, and the ways in which it can be followed to another.

A `State` is never changed. Each move returns a new one, or None if the path was lost, that is, if
the continuation of `_tracker` could not reach its end.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bethe._arrays import Complex
from bethe.roots.excited import _eigenvalue
from bethe.roots.excited._equations import impurity_residual
from bethe.roots.excited._layout import Layout
from bethe.roots.excited._parameters import Parameters, Roots, impurities_among
from bethe.roots.excited._tracker import follow

# A path leaves the real parameters on an arc, to pass the points where two eigenvalues meet. These
# heights of the arc, an empirical choice, are tried in turn until one succeeds. All lie on one
# side: two states that passed such a point on opposite sides would end as the same state.
_BENDS = (0.08, 0.25, 0.03)
# Two states are the same if their fingerprints agree to this. It is an empirical choice, well above
# the accuracy of the roots. With a larger value, distinct states would seem to have merged, and
# results would be reported as not established.
_SAME_FINGERPRINT = 1e-6
# The empirical scales in a fingerprint, which keep each of its parts well above that threshold.
_LARGEST_CORE = 0.1
_CORE_WEIGHT = 10.0
_BRANCH_WEIGHT = 0.01


@dataclass(frozen=True, eq=False)
class State:
    """States compare and hash by identity; `is_same` compares their roots."""

    parameters: Parameters
    roots: Roots

    @property
    def inner_roots(self) -> Roots:
        """Those of the colours 1 … n - 1, without the impurities."""
        return self.roots[1:-1]

    def packed(self) -> tuple[Complex, Layout]:
        """The `points` that the compiled code takes, and their layout."""
        parameters = self.parameters
        colours = parameters.baxter_zeros(self.roots)
        starts = np.cumsum([0, *map(len, colours)])
        stop = int(starts[-1]) - parameters.dual_sites.size
        points = np.concatenate([*colours, parameters.drives()])
        return points, Layout(starts, parameters.sites.size, stop)

    def followed_to(
        self, target: Parameters, bends: tuple[float, ...] = _BENDS, is_guess: bool = False
    ) -> "State | None":
        """Follow the roots to other parameters, which must have the same numbers of sites.

        With `is_guess`, the roots need only lie near a solution for their own parameters.
        """
        start, layout = self.packed()
        if layout.first == layout.stop:  # there are no unknowns
            return replace(self, parameters=target)
        end = np.concatenate([target.sites, *self.roots, target.dual_sites, target.drives()])
        for bend in bends:
            points = start.copy()
            if follow(points, end, layout, bend, is_guess):
                unknowns = points[layout.first : layout.stop]
                return State(target, tuple(np.split(unknowns, layout.starts[1:-1] - layout.first)))
        return None

    def followed_from(self, impurity_log_weights: Sequence[complex]) -> "State | None":
        """Take the roots as a solution for these weights, and follow them to the state's own.

        The equations see ln x_b only modulo 2πi, but the path does not. So the imaginary parts that
        are given here choose the branches on which the impurities end.
        """
        start = replace(self.parameters, impurity_log_weights=tuple(impurity_log_weights))
        return State(start, self.roots).followed_to(self.parameters)

    def on_other_branch(self, impurity: int, turns: int) -> "State | None":
        """With the phase in the equation of the impurity 0 or 1 turned so many times."""
        log_weights = list(self.parameters.impurity_log_weights)
        log_weights[impurity] += 2j * np.pi * turns
        return self.followed_from(log_weights)

    def solving_log_weights(self) -> list[complex]:
        """The ln x_b for which the impurities solve their equations where they stand.

        Their imaginary parts lie within π of the present ones.
        """
        points, layout = self.packed()
        solving = []
        for impurity, log_weight in enumerate(self.parameters.impurity_log_weights):
            is_dual = impurity == 1
            residual = impurity_residual(points, layout, is_dual)
            principal_value = np.log(np.exp(residual))
            sign = -1.0 if is_dual else 1.0  # of ln x_b in that equation
            solving.append(log_weight - sign * principal_value)
        return solving

    def as_guess(self, parameters: Parameters, inner_roots: Sequence[Complex]) -> "State":
        """With other parameters and roots but the same impurities. Nothing is solved."""
        return State(parameters, (self.roots[0], *inner_roots, self.roots[-1]))

    def conjugate(self) -> "State":
        """The state of the conjugate eigenvalue, if the parameters are physical."""
        return replace(self, roots=tuple(colour.conj() for colour in self.roots))

    @cached_property
    def _fingerprint(self) -> Complex:
        """A few numbers that tell states apart, and do not depend on the order of the roots."""
        parameters = self.parameters
        # At high T most roots lie in a core as small as J/T = |Σ u_j - Σ (-u_j)|. The first term
        # resolves that core, and the logarithm the roots that lie far out.
        core = min(_LARGEST_CORE, abs(parameters.sites.sum() - parameters.dual_sites.sum()))
        by_colour = [
            (_CORE_WEIGHT * core * x / (core**2 + abs(x) ** 2) + np.log1p(abs(x))).sum()
            for x in self.roots
        ]
        # The branches of a high level lie very close in h, but about 2π apart in β/h.
        branches = _BRANCH_WEIGHT * parameters.limit_coupling / impurities_among(self.roots)
        return np.append(by_colour, branches)

    def is_same(self, other: "State") -> bool:
        """For two states of the same parameters."""
        if list(map(len, self.roots)) != list(map(len, other.roots)):
            return False
        return bool(np.abs(self._fingerprint - other._fingerprint).max() < _SAME_FINGERPRINT)

    @property
    def is_spurious(self) -> bool:
        """Whether the roots solve the equations, but belong to no eigenvector."""
        return _eigenvalue.has_double_zero(self.parameters, self.roots)

    @cached_property
    def _evaluated(self) -> _eigenvalue.Eigenvalue:
        return _eigenvalue.eigenvalue(self.parameters, self.roots)

    @property
    def log_eigenvalue(self) -> complex:
        """ln Λ, up to a constant that all states of these sites share."""
        return self._evaluated.log

    @property
    def log_modulus(self) -> float:
        return self._evaluated.log.real

    @property
    def rounding(self) -> float:
        """The error of `log_eigenvalue` from its evaluation."""
        return self._evaluated.rounding
