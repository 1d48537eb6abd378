"""The states of a ring that differ only by a shift of each colour's quantum numbers.

A multiplet is a Young *diagram*, whose row a counts the sites in level a of its highest weight. The
colour between the rows a and a + 1 has a root for each box below row a. Its quantum numbers I
occupy some of its evenly spaced places (§2.1), for example four out of eight:

    I        -7/2  -5/2  -3/2  -1/2   1/2   3/2   5/2   7/2
               ·     ·     ●     ●     ·     ●     ●     ·

The *pattern* is the occupied places counted from the first, here (0, 1, 3, 4). The *shift* d is the
middle between the first and the last, here ½. It goes in whole steps between ± the *play*, here
3/2. A *shape* is a diagram with a pattern for each colour, and leaves the shifts open.

The Bethe equations can be solved for any real shifts, and near its minimum the energy is

    E(d) ≈ bound + ½ (d - centre)ᵀ H (d - centre).                                       (1)

The second term is the *rise*. The allowed shifts usually miss the centre, so `bound` lies below
every state of the shape, as far as (1) holds. It is an estimate, and no proof.
"""

from collections.abc import Callable, Iterator

import numpy as np

from bethe._arrays import Real
from bethe.ring._equations import RingState, solve, vacancies

Diagram = tuple[int, ...]
"""The lengths of the rows, which do not rise."""
Pattern = tuple[tuple[int, ...], ...]
"""For each colour that has roots, its quantum numbers less the first."""

# A true rise of the energy is taken to be at least this share of its estimate. A smaller share
# solves more states, and a larger one may pass over the lowest. It is an empirical choice, which
# tests/bethe/ring/test_search.py checks against exact diagonalisation.
_TRUSTED_SHARE = 0.4
# H must be positive for (1) to have a minimum. Its eigenvalues are raised to this share of the
# largest, plus a floor in case all vanish. Along such a flat direction every shift is then tried.
_LEAST_RELATIVE_CURVATURE = 1e-9
_LEAST_CURVATURE = 1e-30
# This is added to a limit on the rise, so that rounding cannot exclude the shifts that set it.
_ROUNDING_OF_RISE = 1e-12


def pattern_without_holes(diagram: Diagram) -> Pattern:
    root_counts = [sum(diagram[a:]) for a in range(1, len(diagram))]
    return tuple(tuple(range(count)) for count in root_counts if count > 0)


def mirrored(pattern: Pattern) -> Pattern:
    """The pattern after I → -I, whose states have the same energies."""
    return tuple(tuple(places[-1] - place for place in reversed(places)) for places in pattern)


class Shape:
    """One shape, with the estimate (1) of its energies.

    Attributes
    ----------
    state
        The solution about which (1) is expanded. Its shifts need not be allowed ones.
    bound
        The minimum of (1).
    """

    def __init__(self, diagram: Diagram, pattern: Pattern, near: RingState | None):
        self.diagram = diagram
        self.pattern = pattern
        length = sum(diagram)
        self._vacancies = vacancies(length, [len(places) for places in pattern])
        self._unshifted = [np.array(places) - 0.5 * places[-1] for places in pattern]
        extents = np.array([places[-1] + 1 for places in pattern])
        self._plays = 0.5 * (np.array(self._vacancies) - extents)
        # H and the centre cover only the colours that have some play.
        self._can_shift = self._plays > 0.0

        shifts = self._shifts_at_rest()
        self.state = solve(length, self._quantum_numbers(shifts), near)
        self.bound = self.state.energy
        if self._can_shift.any():
            # One of Newton's steps leads from these shifts to the minimum of (1).
            slopes, hessian = self.state.response
            self._hessian = _made_positive(hessian[np.ix_(self._can_shift, self._can_shift)])
            gradient = np.array([of_colour.sum() for of_colour in slopes])[self._can_shift]
            step = -np.linalg.solve(self._hessian, gradient)
            self._centre = shifts[self._can_shift] + step
            self.bound += 0.5 * gradient @ step

    def _shifts_at_rest(self) -> Real:
        """A guess at the centre, in which each colour offsets the momentum of those above it.

        The momentum goes with the sum of the quantum numbers. No shift exceeds its play.
        """
        shifts = np.zeros(len(self.pattern))
        sum_above = 0.0
        for a in reversed(range(len(self.pattern))):
            unshifted = self._unshifted[a]
            at_rest = -(unshifted.sum() + sum_above) / unshifted.size
            shifts[a] = np.clip(at_rest, -self._plays[a], self._plays[a])
            sum_above += (unshifted + shifts[a]).sum()
        return shifts

    def _quantum_numbers(self, shifts: Real) -> list[Real]:
        return [numbers + shift for numbers, shift in zip(self._unshifted, shifts, strict=True)]

    def _rise(self, shifts: Real) -> float:
        return float(0.5 * (shifts - self._centre) @ self._hessian @ (shifts - self._centre))

    def eigenstates(self, ceiling: Callable[[], float]) -> Iterator[RingState]:
        """The states with allowed shifts that may lie below the ceiling, in the order of (1).

        The `ceiling` is asked again before each, since it falls as the caller finds lower states.
        """
        if not self._can_shift.any():
            yield self.state
            return
        is_symmetric = self.pattern == mirrored(self.pattern)
        solved: set[tuple[float, ...]] = set()
        for shifts in self._promising_shifts(ceiling()):
            if self.bound + _TRUSTED_SHARE * self._rise(shifts) > ceiling():
                return
            if is_symmetric and tuple(-shifts) in solved:
                continue
            solved.add(tuple(shifts))
            all_shifts = np.zeros(len(self.pattern))
            all_shifts[self._can_shift] = shifts
            yield solve(self.state.length, self._quantum_numbers(all_shifts), self.state)

    def _promising_shifts(self, ceiling: float) -> list[Real]:
        """The allowed shifts that may beat both the ceiling and those nearest to the centre."""
        allowed = [np.arange(-play, play + 0.5) for play in self._plays[self._can_shift]]
        nearest = [
            choices[abs(choices - centre).argmin()]
            for choices, centre in zip(allowed, self._centre, strict=True)
        ]
        rise_to_beat = min(self._rise(np.array(nearest)) + _ROUNDING_OF_RISE, ceiling - self.bound)
        largest_rise = rise_to_beat / _TRUSTED_SHARE
        inside = _points_in_ellipsoid(self._hessian, self._centre, allowed, largest_rise)
        return sorted(inside, key=self._rise)

    def neighbouring_patterns(self, budget: float) -> Iterator[Pattern]:
        """The patterns with one root moved by one place, if that may cost less than `budget`."""
        for a, places in enumerate(self.pattern):
            for root, step in _possible_moves(places):
                moved = (*places[:root], places[root] + step, *places[root + 1 :])
                fits = moved[-1] - moved[0] < self._vacancies[a]
                cost = step * self.state.response.slopes[a][root]
                if fits and _TRUSTED_SHARE * cost < budget:
                    from_first = tuple(place - moved[0] for place in moved)
                    yield (*self.pattern[:a], from_first, *self.pattern[a + 1 :])


def _possible_moves(places: tuple[int, ...]) -> Iterator[tuple[int, int]]:
    """Each root's index with each step ±1 that leads to an empty place."""
    if len(places) == 1:  # moving a lone root is only a shift
        return
    occupied = set(places)
    for root, place in enumerate(places):
        for step in (-1, 1):
            if place + step not in occupied:
                yield root, step


def _made_positive(hessian: Real) -> Real:
    curvatures, axes = np.linalg.eigh(hessian)
    least = _LEAST_RELATIVE_CURVATURE * abs(curvatures).max() + _LEAST_CURVATURE
    return np.asarray((axes * np.maximum(curvatures, least)) @ axes.T)


def _points_in_ellipsoid(
    hessian: Real, centre: Real, choices: list[Real], largest_rise: float
) -> Iterator[Real]:
    """All d, with each d_a from `choices[a]`, for which ½ (d - centre)ᵀ H (d - centre) is in limit.

    With H = RᵀR and R upper triangular, that rise is a sum of squares, and the a-th involves only
    d_a and the later components. So the components are chosen from the last to the first, and each
    choice uses up some of what is left of `largest_rise`.
    """
    r = np.linalg.cholesky(hessian).T

    def completions(later: list[float], rise_left: float) -> Iterator[Real]:
        a = len(choices) - len(later) - 1
        if a < 0:
            yield np.array(later)
            return
        from_later = r[a, a + 1 :] @ (np.array(later) - centre[a + 1 :])
        rises = 0.5 * (r[a, a] * (choices[a] - centre[a]) + from_later) ** 2
        for k in np.flatnonzero(rises <= rise_left):
            yield from completions([choices[a][k], *later], rise_left - rises[k])

    return completions([], largest_rise)
