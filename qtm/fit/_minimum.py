"""The way to a fit's minimum: a search on a few points, and then a descent on all.

1. The search takes a few well-spread points of each curve, since every point costs a solution of
   the model. Nothing is known of the noise yet, so each curve's scale is its largest value.
2. The descent takes all points, with the weights that the user has chosen.
3. If those come from the residuals, they are estimated again at the minimum, and the descent is
   repeated once.
4. A powder with two free g has a second minimum, which is tried too (`_powder`).
5. If the residuals of M(H) demand it, the descent is repeated with a `_trapped_field`.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Index, Real
from qtm._support import bars
from qtm._support.errors import ConvergenceError
from qtm.fit._data import Data
from qtm.fit._heisenberg_problem import HeisenbergProblem
from qtm.fit._integrable_problem import IntegrableProblem
from qtm.fit._points import Points
from qtm.fit._powder import G_NAMES, POWDER, mirrored
from qtm.fit._problem import Problem
from qtm.fit._trapped_field import NO_TRAPPED_FIELD, PLAUSIBLE, SHARE_LEFT, is_demanded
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
# A second minimum is a rival if its χ² is larger by less than this, which is three deviations.
_RIVAL_WITHIN = 9.0
_ALL = slice(None)


class Minimum(NamedTuple):
    problem: Problem
    """That of all points."""
    x: Real
    evaluations: int
    """How often the model's curves were asked for."""
    rival: Real | None
    """A powder's other minimum, if the data cannot tell it from this one."""


def find_minimum(
    model: Model,
    values: dict[str, float],
    free: Sequence[str],
    unknown: Sequence[str],
    data: Data,
    weights: Weights,
) -> Minimum:
    """The module's steps, from `values`, where the `unknown` parameters need no start."""
    with bars.bar("fit: evaluations", None) as show_progress:
        way = _Way(model, data, weights, show_progress)
        problem, x = way.from_few_points_to_all(values, free, unknown)
        rival = None
        if set(G_NAMES) <= set(free) and (data.points.g_name == POWDER).any():
            x, rival = way.better_of_a_powders_two(problem, x)
        problem, x = way.with_trapped_fields(problem, x)
    return Minimum(problem, x, way.evaluations, rival)


class _Way:
    """The module's steps, and the count of the curves that they ask for."""

    def __init__(
        self, model: Model, data: Data, weights: Weights, show_progress: Callable[[float], None]
    ):
        self.evaluations = 0
        self._model = model
        self._data = data
        self._weights = weights
        self._show_progress = show_progress

    def _count_evaluation(self) -> None:
        self.evaluations += 1
        self._show_progress(self.evaluations)

    def _problem(self, values: dict[str, float], free: Sequence[str], rows: Any) -> Problem:
        is_heisenberg = isinstance(self._model, HeisenbergModel)
        problem_class = HeisenbergProblem if is_heisenberg else IntegrableProblem
        points = self._data.points.only(rows)
        measured = self._data.values[rows]
        return problem_class(self._model, values, free, points, measured, self._count_evaluation)

    def _noise(self, problem: Problem, x: Real) -> Real:
        return self._weights.noise(problem.curve(x), x.size)

    def _descend(self, problem: Problem, x: Real) -> Real:
        """Steps 2 and 3."""
        descents = 2 if self._weights.follow_residuals else 1
        for _ in range(descents):
            x = problem.descend(x, self._weights.scale(self._noise(problem, x)))
        return x

    def from_few_points_to_all(
        self, values: dict[str, float], free: Sequence[str], unknown: Sequence[str]
    ) -> tuple[Problem, Real]:
        """Steps 1 to 3."""
        data = self._data
        first_scale = np.empty(data.values.size)
        for rows in data.rows:
            first_scale[rows] = np.abs(data.values[rows]).max() or 1.0
        per_curve = max(_FEWEST_OF_A_CURVE, _SEARCH_POINTS // len(data.rows))
        few = np.concatenate([_well_spread(rows, data.points, per_curve) for rows in data.rows])
        start = np.array([values[name] for name in free])
        x = self._problem(values, free, few).search(start, unknown, first_scale[few])

        problem = self._problem(values, free, _ALL)
        x = problem.approach(x, first_scale)
        # This raises if the mean field has no solution at a point that the search did not see.
        problem.jacobian(x)
        return problem, self._descend(problem, x)

    def better_of_a_powders_two(self, problem: Problem, x: Real) -> tuple[Real, Real | None]:
        """Step 4. It returns the other minimum too, if that is nearly as good."""
        start = {**problem.named(x), **mirrored(problem.named(x))}
        try:
            other = self._descend(problem, np.array([start[name] for name in problem.free]))
        except ConvergenceError:
            return x, None
        noise = self._noise(problem, x)
        scale = self._weights.scale(noise)
        better, worse = sorted((x, other), key=lambda y: problem.cost_of(problem.curve(y), scale))

        noise = self._noise(problem, better)
        least, larger = (problem.cost_of(problem.curve(y), noise) for y in (better, worse))
        excess = (larger - least) / max(1.0, least / (noise.size - x.size))
        axes = [problem.named(y)[G_NAMES[0]] > problem.named(y)[G_NAMES[1]] for y in (x, other)]
        return better, worse if axes[0] != axes[1] and excess < _RIVAL_WITHIN else None

    def with_trapped_fields(self, problem: Problem, x: Real) -> tuple[Problem, Real]:
        """Step 5. It returns its arguments, unless the trapped fields explain much."""
        of_points = self._data.points.trapped_name
        names = [name for name in dict.fromkeys(of_points.tolist()) if name]
        if not names:
            return problem, x
        noise = self._noise(problem, x)
        pulls = (problem.measured - problem.curve(x)) / noise
        by_trapped = np.column_stack([problem.slope_by(name, x) for name in names])
        slopes = (problem.jacobian(x) / noise[:, None], by_trapped / noise[:, None])
        if not is_demanded(pulls, *slopes):
            return problem, x

        values = {**problem.values, **dict.fromkeys(names, 0.0)}
        wider = self._problem(values, [*problem.free, *names], _ALL)
        try:
            wider_x = self._descend(wider, np.append(x, np.zeros(len(names))))
        except ConvergenceError:
            return problem, x
        in_sweeps = of_points != NO_TRAPPED_FIELD
        new_pulls = (wider.measured - wider.curve(wider_x)) / noise
        explains = np.sum(new_pulls[in_sweeps] ** 2) < SHARE_LEFT * np.sum(pulls[in_sweeps] ** 2)
        is_plausible = PLAUSIBLE[0] < np.abs(wider_x[x.size :]).max() < PLAUSIBLE[1]
        return (wider, wider_x) if explains and is_plausible else (problem, x)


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
