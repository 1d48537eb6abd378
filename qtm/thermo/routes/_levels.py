"""What the routes for J ΣP + levels share.

`level_solver` takes over the points at T = 0 and those with a single level that is not frozen, so a
route need only solve T > 0 with two levels or more. `free_sites` has the closed form for J = 0, and
`judged` decides what becomes of a result that has missed its target.
"""

from collections.abc import Callable

import numpy as np

from bethe import _jet
from bethe._arrays import Real
from bethe._jet import free_row
from qtm._support.bethe_calls import solving
from qtm._support.errors import ConvergenceError
from qtm.models._base import LevelModel
from qtm.thermo._estimate import (
    FIRST_POPULATION,
    FREE_ENERGY,
    OBSERVABLES,
    Estimate,
)
from qtm.thermo._point import Point
from qtm.thermo.routes._registry import Solver, looser_tol_advice

# A derivative of f may miss its target by up to this factor, and the user then gets the result with
# a warning. A worse miss raises. This is a judgement, which changes no number.
_FORGIVEN_MISS = 100.0
# The relative rounding of the closed form for J = 0, about ten roundings of a double. This is an
# empirical choice, which the row `bethe` of `python -m benchmarks range_sweep` checks.
_ROUNDING_OF_FREE_SITES = 2e-15


def level_solver(
    route: Callable[[Point], Estimate], name: str = "", *, keeps_faint: bool = False
) -> Solver:
    """A solver for any T ≥ 0, from a `route` for T > 0 and two or more levels.

    `name` is what the result reports as its route; by default that is the chosen method. A route
    that `keeps_faint` levels gives even a tiny S, C or χ to its own precision.
    """

    def any_point(point: Point) -> Estimate:
        if not point.temperature:
            # This needs parts of SciPy that the other points can do without.
            from qtm.thermo.routes._ground_state import at_zero_temperature

            return at_zero_temperature(point)
        if point.gaps.size == 1:
            return _single_level(point)
        return route(point)

    def solve(model: LevelModel, temperature: float, field: float) -> Estimate:
        with solving():
            estimate = Point(model, temperature, field, keeps_faint).solve(any_point)
        # The dressed-energy equations of T = 0 are the limit of the string equations.
        return estimate._replace(route=name if temperature else "tba")

    return solve


def _single_level(point: Point) -> Estimate:
    """With all rungs in one level P = 1, so f = J, and nothing fluctuates."""
    row = np.zeros(_jet.FIRST_POPULATION + 1)
    row[_jet.PHI] = -point.coupling
    row[_jet.FIRST_POPULATION] = 1.0
    return point.estimate(row, errors=np.zeros(row.size))


def free_sites(point: Point) -> Estimate:
    """The observables for J = 0, where -f/T = ln Σ e^ℓ with the log-weights ℓ = -μ/T."""
    row = free_row(point.log_weights, point.tilt)
    # The relative rounding of e^ℓ grows like |ℓ|, which is largest for the last level.
    relative_error = _ROUNDING_OF_FREE_SITES * (1.0 - point.log_weights[-1])
    return point.estimate(row, relative_error * np.abs(row))


def judged(
    point: Point, estimate: Estimate, allowed: Real, tol: float, other_method: str = ""
) -> Estimate:
    """The estimate if its errors are within those `allowed`, and with a doubt if they nearly are.

    Otherwise this raises, and advises a looser `tol` or the `other_method`. The route must have
    refined as far as it can, so that rounding is to blame.
    """
    misses = estimate.errors / allowed
    worst_miss = misses.max()
    if worst_miss <= 1.0:
        return estimate
    if misses[FREE_ENERGY] <= 1.0 and worst_miss <= _FORGIVEN_MISS:
        doubt = "rounding leaves a derivative less accurate than `tol` asks; its error says more"
        return estimate._replace(doubt=doubt)

    position = int(misses.argmax())
    name = OBSERVABLES[position] if position < FIRST_POPULATION else "populations"
    remedies = [remedy for remedy in (looser_tol_advice(worst_miss * tol), other_method) if remedy]
    advice = " or ".join(remedies) if remedies else "a higher temperature"
    raise ConvergenceError(
        f"at T = {point.temperature:g}, H = {point.field:g} rounding keeps the error of {name} at "
        f"{worst_miss:.2g} times its target; try {advice}"
    )
