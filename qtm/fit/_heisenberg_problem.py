"""The least-squares problem of a Heisenberg ladder, whose curves are costly and a little rough.

Each curve takes cooling runs, whose error does not vary smoothly with the parameters. So:

- The start comes from a fit of the integrable ladder, which is fast.
- Slopes come from rough runs and wide steps. Only the last residuals come from fine runs.
- The descent is that of Gauss and Newton, since a trust region would keep shrinking on the
  roughness. With the weighted slopes J and residuals r, each move is δx = J⁺ r.
- The solver's error is estimated, and becomes part of the uncertainties (`solver_error`).

Unless they are derived below, the constants are empirical choices. tests/fit/test_heisenberg.py
checks that known couplings are found, and that the uncertainties hold the solver's error.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import ConvergenceError
from qtm.fit._integrable_problem import IntegrableProblem
from qtm.fit._parameters import with_parameters
from qtm.fit._points import Points
from qtm.fit._prediction import COOLING_ACCURACY, Predictor, method_for
from qtm.fit._problem import TINY_NORM, CurveError, Problem, Slopes, ordered_ladders_error
from qtm.models._base import Model
from qtm.models._familiar import AlternatingChain
from qtm.models._heisenberg import HeisenbergModel
from qtm.models._ladders import Ladder

# The accuracy of the runs for slopes and first descents, and of the run that the fine one is
# compared with. Smaller values are slower.
_ROUGH_ACCURACY = 1e-3
_COMPARED_ACCURACY = 3.0 * COOLING_ACCURACY
# The step of a difference, relative to the parameter's size. It must stand out of the roughness.
_STEP = 0.01
# The slopes are kept while x moves by less than this share of a step.
_STEPS_WITHOUT_NEW_SLOPES = 0.5
# A step that changes no point by this share of the largest datum has not been seen by the data.
_UNSEEN_CHANGE = 1e-6

# A descent ends when the next move would lower the cost by less than a share of it. In the fine
# descent that is this number over the points; with χ² near their number it is a change of χ², of
# which 1 would be a standard deviation. Smaller gains would take more runs.
_FINE_GAIN = 0.05
_ROUGH_GAIN = 0.03
_MOST_MOVES = 15
# The curves are not linear over long moves. So a move is cut to this many steps, which is 40 % of
# a parameter that is not small, and then these shares of it are tried in turn.
_LONGEST_MOVE = 40.0
_SHARES_OF_A_MOVE = (1.0, 0.3)
# A guessed start is kept within this share of the bounds, near which the runs are slowest.
_START_WITHIN = 0.6

_COUPLINGS = ("j", "j_rung", "j_diagonal", "j_biquadratic", "alternation")
# An advised lowest temperature is at least this times the present one, to make a difference.
_LEAST_WIDENING = 2.0


class _Guess(NamedTuple):
    """A start, from the couplings j and J⊥ of the integrable fit."""

    leg_per_j: float
    """The coupling along the legs is this times j."""
    rung_shift_per_j: float
    """The coupling of a rung is J⊥ less this times j."""


# In the integrable ladder the triplets enter between the Zeeman energies J⊥ - 4j and J⊥ + 4j. In a
# Heisenberg ladder with the leg coupling J they enter, to first order, between J⊥ - J and J⊥ + 2J.
# The same width and centre need J = 8j/3 and a J⊥ that is lower by 4j/3, which is about the first
# guess. The next three lie around it, and the last has the opposite sign.
_GUESSES = (
    _Guess(2.7, 1.4),
    _Guess(2.0, 0.7),
    _Guess(3.4, 2.8),
    _Guess(1.3, 0.0),
    _Guess(-2.7, -1.4),
)
# If another coupling between the rungs is searched for instead of j, it starts at this multiple of
# the guess. For the alternating chain the range above has the width 3 j_diagonal/2 in place of 3J.
# The biquadratic coupling is four times j in the integrable ladder.
_PER_LEG_COUPLING = {"j": 1.0, "j_diagonal": 2.0, "j_biquadratic": 4.0}


class HeisenbergProblem(Problem):
    resolution = 2e-3

    def __init__(
        self,
        model: Model,
        values: dict[str, float],
        free: Sequence[str],
        points: Points,
        measured: Real,
        count_evaluation: Callable[[], None],
    ):
        super().__init__(model, values, free, points, measured, count_evaluation)
        self._predict_roughly = Predictor(model, points, _ROUGH_ACCURACY)
        self._predict_for_comparison = Predictor(model, points, _COMPARED_ACCURACY)
        self._remaining_move = np.zeros(len(free))
        """The last move that was computed; at the end of a descent, the one that was not made."""

    def steps(self, x: Real) -> Real:
        least_steps = np.where(self._is_energy, 1.0, _STEP) * self._least_sizes
        return np.asarray(np.maximum(_STEP * np.abs(x), least_steps))

    def jacobian(self, x: Real) -> Real:
        slopes = self._slopes_near(x, _STEPS_WITHOUT_NEW_SLOPES)
        if slopes is None:
            slopes = self._differences(x, central=True)
            self._kept_slopes = Slopes(x.copy(), slopes)
        return slopes

    def search(self, start: Real, unknown: Sequence[str], scale: Real) -> Real:
        """A rough descent from the best guess that the integrable fit gives, or from `start`."""
        searched = [name for name in _COUPLINGS if name in unknown and name in self.free]
        trials = self._guessed_starts(start, searched, scale) if searched else [start]
        trials = [self.with_best_scales(x, self._rough_curve, scale) for x in trials]
        costs = [self.cost_of(self._rough_curve(x), scale) for x in trials]
        if np.isnan(costs).all():
            raise ordered_ladders_error()
        return self._gauss_newton(trials[np.nanargmin(costs)], scale, rough=True)

    def approach(self, start: Real, scale: Real) -> Real:
        return self._gauss_newton(start, scale, rough=True)

    def descend(self, start: Real, scale: Real) -> Real:
        return self._gauss_newton(start, scale, rough=False)

    def solver_error(self, x: Real, scale: Real) -> CurveError:
        """The error of the fine curve, and the two shifts of x by which the fit may be off.

        Runs of three times the error move the curve by about twice its own error, so that change is
        a cautious estimate. One shift is what a fit to those runs would have moved. The other is
        the move that the descent did not make, since it gained too little or met the roughness.
        """
        fine = self.curve(x)
        self._count_evaluation()
        change = fine - self._predict_for_comparison(self.named(x))
        shift = self._best_move(self.jacobian(x) / scale[:, None], change / scale)
        return CurveError(np.abs(change), shifts=np.array([shift, self._remaining_move]))

    def advice_at_bounds(self, x: Real) -> str | None:
        """The true couplings between the rungs are seldom above the largest coupling found."""
        model = with_parameters(self._model, self.named(x))
        assert isinstance(model, HeisenbergModel)
        held_back = [name for name in self.names_at_bounds(x) if name in model._between_rungs]
        if not held_back:
            return None
        _, most = method_for(model).route.couplings  # of J/T
        largest_coupling = max(map(abs, model._couplings))
        t_min = max(largest_coupling / most, _LEAST_WIDENING * self._coldest)
        return (
            f"the couplings between rungs can be at most {most:g} times the lowest temperature, "
            f"{most * self._coldest:.3g} K here, and {held_back[0]} is held back by that; "
            f"leave out the coldest points, with `t_min={t_min:.2g}`"
        )

    def _within_bounds(self, x: Real, share: float = 1.0) -> Real:
        """The bound of `j` may depend on `alternation`, so the latter gives way first."""
        x = x.copy()
        for k in np.argsort([name != "alternation" for name in self.free], kind="stable"):
            x[k] = np.clip(x[k], *(share * self.bounds_at(x)[:, k]))
        return x

    def _rough_curve(self, x: Real) -> Real:
        self._count_evaluation()
        return self._predict_roughly(self.named(x))

    def _differences(self, x: Real, *, central: bool) -> Real:
        """The Jacobian from rough curves. Forward differences take fewer runs than central ones."""
        centre = None if central else self._rough_curve(x)
        steps = self.steps(x)
        columns = []
        for step, move in zip(steps, np.diag(steps), strict=True):
            behind = self._rough_curve(x - move) if centre is None else centre
            change = self._rough_curve(x + move) - behind
            if np.isnan(change).any():
                raise ordered_ladders_error()
            if np.abs(change).max() <= _UNSEEN_CHANGE * np.abs(self.measured).max():
                change = 0.0 * change
            distance = 2.0 * step if central else step
            columns.append(change / distance)
        return np.column_stack(columns)

    def _best_move(self, slopes: Real, residuals: Real) -> Real:
        """J⁺ r, without the directions that the slopes do not resolve."""
        norms = np.linalg.norm(slopes, axis=0) + TINY_NORM
        scaled_move, *_ = np.linalg.lstsq(slopes / norms, residuals, rcond=self.resolution)
        return np.asarray(scaled_move / norms)

    def _gauss_newton(self, start: Real, scale: Real, *, rough: bool) -> Real:
        """The nearest minimum. A `rough` descent uses only rough runs, and may stop on the way."""
        curve = self._rough_curve if rough else self.curve
        least_gain = _ROUGH_GAIN if rough else _FINE_GAIN / self.measured.size
        x: Real = self._within_bounds(start)
        cost = self.cost_of(curve(x), scale)
        for _ in range(_MOST_MOVES):
            jacobian = self._differences(x, central=False) if rough else self.jacobian(x)
            slopes = jacobian / scale[:, None]
            move = self._best_move(slopes, (self.measured - curve(x)) / scale)
            self._remaining_move = move
            expected_gain = np.sum((slopes @ move) ** 2)
            if expected_gain < cost * least_gain:
                return x

            excess = (np.abs(move) / (_LONGEST_MOVE * self.steps(x))).max()
            move = move / max(1.0, excess)
            for share in _SHARES_OF_A_MOVE:
                trial = self._within_bounds(x + share * move)
                trial_cost = self.cost_of(curve(trial), scale)
                if trial_cost < cost:
                    x, cost = trial, trial_cost
                    break
            else:
                return x  # no share went downhill, and the move counts as the solver's error
        if not rough:
            advice = self.advice_at_bounds(x) or "give starting values, or free fewer parameters"
            raise ConvergenceError(f"the fit did not settle in {_MOST_MOVES} steps; {advice}")
        return x

    def _guessed_starts(self, start: Real, searched: list[str], scale: Real) -> list[Real]:
        """An x for each of `_GUESSES`. The couplings that are not `searched` keep their values."""
        values = self.named(start)
        integrable = self._integrable_fit(values, scale)
        j = integrable["j"]
        given_couplings = {name: values[name] for name in _COUPLINGS if name in values}

        starts = []
        for guess in _GUESSES:
            leg = guess.leg_per_j * j
            rung = integrable["j_rung"] - guess.rung_shift_per_j * j
            guessed = self._couplings_like(leg, rung, searched)
            guessed = {name: value for name, value in guessed.items() if name in searched}
            # The integrable fit also supplies g and the backgrounds.
            trial = integrable | given_couplings | guessed
            x = np.array([trial[name] for name in self.free])
            starts.append(self._within_bounds(x, _START_WITHIN))
        return starts

    def _couplings_like(self, leg: float, rung: float, searched: list[str]) -> dict[str, float]:
        """The model's couplings that resemble a plain ladder with these two."""
        if isinstance(self._model, AlternatingChain):
            between_dimers = _PER_LEG_COUPLING["j_diagonal"] * leg
            return {"j": rung, "alternation": between_dimers / (rung or 1.0)}
        between_rungs = next((name for name in searched if name != "j_rung"), "j")
        return {between_rungs: _PER_LEG_COUPLING[between_rungs] * leg, "j_rung": rung}

    def _integrable_fit(self, values: dict[str, float], scale: Real) -> dict[str, float]:
        """All parameters, after a rough fit of the integrable ladder to the same points."""
        searched = ["j", "j_rung"]
        free = [*searched, *(name for name in self.free if name not in _COUPLINGS)]
        ladder = Ladder(0.0, 1.0, values.get("g", 2.0), mu_b=self._model._mu_b)
        values = {"j_rung": ladder.j_rung, **values}
        problem = IntegrableProblem(
            ladder, values, free, self.points, self.measured, self._count_evaluation
        )
        start = np.array([values[name] for name in free])
        return problem.named(problem.search(start, searched, scale))
