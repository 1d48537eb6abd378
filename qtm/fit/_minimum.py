"""The way to a fit's minimum: a search on a few points, and then a descent on all.

1. The search takes a few well-spread points of each curve, since every point costs a solution of
   the model. Nothing is known of the noise yet, so each curve's scale is its largest value.
2. The descent takes all points, with the weights that the user has chosen.
3. If those come from the residuals, they are estimated again at the minimum, and the descent is
   repeated once.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Index, Real
from qtm._support import bars
from qtm.fit._data import Data
from qtm.fit._heisenberg_problem import HeisenbergProblem
from qtm.fit._integrable_problem import IntegrableProblem
from qtm.fit._points import Points
from qtm.fit._problem import Problem
from qtm.fit._weights import Weights
from qtm.models._base import Model
from qtm.models._heisenberg import HeisenbergModel

# The search shares so many points among the curves, but takes at least the second number of each.
# More are slower, and fewer could miss a feature and so the right valley. These and the next are
# empirical choices, which the fits without a start in tests/fit check.
_SEARCH_POINTS = 28
_FEWEST_OF_A_CURVE = 8
# In spreading the points, a curve's fields from 0 to the largest count about as much as this range
# of ln T. Before that the largest field is raised by 1 T, so that jitter about zero counts little.
_FIELD_RANGE = 4.0


class Minimum(NamedTuple):
    problem: Problem
    """That of all points."""
    x: Real
    evaluations: int
    """How often the model's curves were asked for."""


def find_minimum(
    model: Model,
    values: dict[str, float],
    free: Sequence[str],
    unknown: Sequence[str],
    data: Data,
    weights: Weights,
) -> Minimum:
    """The module's three steps, from `values`, where the `unknown` parameters need no start."""
    problem_class = HeisenbergProblem if isinstance(model, HeisenbergModel) else IntegrableProblem
    evaluations = 0
    with bars.bar("fit: evaluations", None) as show_progress:

        def count_evaluation() -> None:
            nonlocal evaluations
            evaluations += 1
            show_progress(evaluations)

        def problem_on(rows: Any) -> Problem:
            points = data.points.only(rows)
            return problem_class(model, values, free, points, data.values[rows], count_evaluation)

        first_scale = np.empty(data.values.size)
        for rows in data.rows:
            first_scale[rows] = np.abs(data.values[rows]).max() or 1.0
        per_curve = max(_FEWEST_OF_A_CURVE, _SEARCH_POINTS // len(data.rows))
        few = np.concatenate([_well_spread(rows, data.points, per_curve) for rows in data.rows])
        start = np.array([values[name] for name in free])
        x = problem_on(few).search(start, unknown, first_scale[few])

        problem = problem_on(slice(None))
        x = problem.approach(x, first_scale)
        # This raises if the mean field has no solution at a point that the search did not see.
        problem.jacobian(x)
        descents = 2 if weights.follow_residuals else 1
        for _ in range(descents):
            noise = weights.noise(problem.curve(x), len(free))
            x = problem.descend(x, weights.scale(noise))
    return Minimum(problem, x, evaluations)


def _well_spread(rows: Index, points: Points, count: int) -> Index:
    """`count` of the rows: the coldest, and then each as far as can be from those before it."""
    log_t = np.log(points.temperature[rows])
    field = points.field[rows]
    scaled_field = _FIELD_RANGE * field / (np.abs(field).max() + 1.0)

    chosen = [int(log_t.argmin())]
    distance_to_chosen = np.full(rows.size, np.inf)
    while len(chosen) < min(count, rows.size):
        last = chosen[-1]
        distance_to_last = np.hypot(log_t - log_t[last], scaled_field - scaled_field[last])
        distance_to_chosen = np.minimum(distance_to_chosen, distance_to_last)
        chosen.append(int(distance_to_chosen.argmax()))
    return rows[chosen]
