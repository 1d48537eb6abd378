"""The route `mps` for the Heisenberg ladder: ever finer cooling runs, until the errors meet `tol`.

One run passes all temperatures at one field. Each run is √10 times finer than the one before, and
the last three give the errors, by the rules of `qtm.heisenberg._error_model`. A temperature leaves
the refinement once all its observables meet their targets, or once its bonds would grow too large.
If f has then missed its target the point fails, and if another observable has, it gets a warning.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support import blas, machine
from qtm.heisenberg import _cooling, _error_model
from qtm.heisenberg._error_model import ALLOWANCES
from qtm.heisenberg._observables import ENERGIES, Column
from qtm.heisenberg._rungs import Couplings, Index
from qtm.models._heisenberg import HeisenbergModel
from qtm.thermo._estimate import Estimate
from qtm.thermo.routes._registry import CurveSolver, Progress, looser_tol_advice

# The nominal accuracies of the runs, from 3e-3 to 1e-7. The error model assumes their ratio.
ACCURACIES = 3e-3 * 10.0 ** (-0.5 * np.arange(10))
# Below this `tol` the fourth run is needed anyway, and the first is then not among the last three.
# So it is left out, unless J/T is so large that the fourth may not fit. Both limits are
# judgements that decide which runs are made, and not how their errors are found.
_SKIP_FIRST_RUN_BELOW_TOL = 3e-4
_SKIP_FIRST_RUN_BELOW_COUPLING = 6.0
# The arrays are expected to grow by this factor from one run to the next, which is empirical. With
# a larger one refining ends sooner; with a smaller one more runs are begun that cannot finish.
_ARRAY_GROWTH = 2.0
# For the progress bar only: each run takes about this many times as long as the one before, and
# the last has a nominal accuracy of about this share of `tol`.
_TIME_GROWTH = 2.5
_LAST_ACCURACY_OVER_TOL = 0.25


class RunResult(NamedTuple):
    """A `_cooling.Run`, with observables in place of its measurements."""

    values: Real
    """[temperature, `Column`]. f and E are counted from the rung's lowest level."""
    floors: Real
    entries: Real
    steps: int


def solver(progress: Progress | None, tol: float) -> CurveSolver:
    def solve(model: HeisenbergModel, temperatures: Real, field: float) -> list[Estimate]:
        distinct, places = np.unique(temperatures, return_inverse=True)
        with blas.one_thread():
            estimates = _refine(model, distinct, field, tol, progress or (lambda _: None))
        return [estimates[k] for k in places]

    return solve


def one_run(
    model: HeisenbergModel, temperatures: Real, field: float, accuracy: float, tick: _cooling.Tick
) -> RunResult:
    """The observables at the rising `temperatures`, from one run of this nominal accuracy."""
    zeeman = model.g * model.mu_b * field
    run = _cooling.cool(Couplings(*model._couplings), zeeman, temperatures, accuracy, tick)
    measured = run.measured
    free_energy = -temperatures * measured.log_z
    magnetization = model.g * measured.spin
    # Truncation can leave a tiny S, C or variance below zero.
    spin_variance = np.maximum(measured.spin_variance, 0.0)

    values = np.empty((temperatures.size, len(Column)))
    values[:, Column.FREE_ENERGY] = free_energy
    values[:, Column.ENERGY] = free_energy + temperatures * measured.entropy
    values[:, Column.ENTROPY] = measured.entropy.clip(0.0)
    values[:, Column.SPECIFIC_HEAT] = measured.specific_heat.clip(0.0)
    values[:, Column.MAGNETIZATION] = magnetization
    values[:, Column.SUSCEPTIBILITY] = model.g**2 * model.mu_b * spin_variance / temperatures
    values[:, Column.RUNG_CORRELATION] = measured.rung_correlation
    values[:, Column.MOMENT_S] = 0.5 * magnetization
    values[:, Column.MOMENT_T] = 0.5 * magnetization
    return RunResult(values, run.floors, run.entries, run.steps)


class _Refinement:
    """What the runs so far have given. Every array has a row for each temperature."""

    def __init__(self, model: HeisenbergModel, temperatures: Real):
        self._model = model
        self._energy_scales = np.maximum(model._coupling, temperatures)
        shape = (temperatures.size, len(Column))
        self._history = np.full((3, *shape), np.nan)  # the last three runs, the latest last
        self.units = np.ones(shape)
        self.errors = np.full(shape, np.inf)
        self.steps = np.zeros(temperatures.size, int)
        self.entries = np.zeros(temperatures.size)
        self.is_too_large = np.zeros(temperatures.size, bool)

    @property
    def values(self) -> Real:
        return np.asarray(self._history[-1])

    def record(self, rows: Index, run: RunResult) -> None:
        """Take in a run at these `rows`. Those that it did not reach keep their earlier results."""
        is_reached = np.isfinite(run.values[:, Column.FREE_ENERGY])
        next_is_too_large = _ARRAY_GROWTH * run.entries > _cooling.MOST_ENTRIES
        self.is_too_large[rows] = ~is_reached | next_is_too_large
        self.entries[rows] = run.entries

        reached = rows[is_reached]
        values = run.values[is_reached]
        self._history[:, reached] = [*self._history[1:, reached], values]
        self.steps[reached] = run.steps
        self.units[reached] = _error_model.units_of(
            values, self._energy_scales[reached], self._model.g, self._model.mu_b
        )
        self.errors[reached] = _error_model.errors_of_runs(
            self._history[:, reached], self.units[reached], run.floors[is_reached]
        )

    def open_rows(self, tol: float) -> Index:
        """The temperatures that miss a target, and can take another run."""
        misses_a_target = (self.errors > tol * ALLOWANCES * self.units).any(axis=1)
        return np.flatnonzero(misses_a_target & ~self.is_too_large)


def _refine(
    model: HeisenbergModel, temperatures: Real, field: float, tol: float, progress: Progress
) -> list[Estimate]:
    """The estimates at the rising `temperatures`, from as many runs as each of them needs."""
    accuracies = _accuracies(model, temperatures[0], tol)
    expected_runs = int(np.count_nonzero(accuracies > _LAST_ACCURACY_OVER_TOL * tol))

    def report(finished_runs: int, share_of_run: float) -> None:
        progress(min(1.0, _TIME_GROWTH ** (finished_runs + share_of_run - expected_runs)))

    refinement = _Refinement(model, temperatures)
    rows = np.arange(temperatures.size)
    for finished_runs, accuracy in enumerate(accuracies):
        needed = _cooling.BYTES_AN_ENTRY * _ARRAY_GROWTH * refinement.entries[rows].max()
        machine.require_memory(needed, machine.available_memory(), "cooling", "try a looser `tol`")
        run = one_run(model, temperatures[rows], field, accuracy, partial(report, finished_runs))
        refinement.record(rows, run)
        rows = refinement.open_rows(tol)
        if not rows.size:
            break

    lowest_level = _cooling.lowest_level(Couplings(*model._couplings), model.g * model.mu_b * field)
    values = refinement.values.copy()
    values[:, ENERGIES] += lowest_level
    errors = _error_model.final_errors(
        refinement.errors, lowest_level, model._couplings.j_rung, field
    )
    reached_tols = refinement.errors / (ALLOWANCES * refinement.units)
    estimates = []
    for k, temperature in enumerate(temperatures):
        estimate = Estimate(values[k], errors[k], steps=int(refinement.steps[k]))
        is_too_large = refinement.is_too_large[k]
        estimates.append(_with_verdict(estimate, reached_tols[k], tol, temperature, is_too_large))
    return estimates


def _accuracies(model: HeisenbergModel, coldest: float, tol: float) -> Real:
    needs_fourth_run = tol < _SKIP_FIRST_RUN_BELOW_TOL
    fourth_run_fits = model._coupling < _SKIP_FIRST_RUN_BELOW_COUPLING * coldest
    return ACCURACIES[1:] if needs_fourth_run and fourth_run_fits else ACCURACIES


def _with_verdict(
    estimate: Estimate, reached_tols: Real, tol: float, temperature: float, is_too_large: bool
) -> Estimate:
    """Add a failure or a doubt. `reached_tols` has the least `tol` that each observable meets."""
    obstacle = "the bonds grow too large" if is_too_large else "the finest run is too rough"
    reached_by_f = reached_tols[Column.FREE_ENERGY]
    if reached_by_f > tol:
        advice = "a higher temperature"
        if reached_by_f < np.inf and (looser_tol := looser_tol_advice(reached_by_f)):
            advice = f"{looser_tol}, or {advice}"
        return estimate._replace(
            failure=f"T = {temperature:g} K {obstacle} for f to reach `tol={tol:g}`; try {advice}"
        )
    if reached_tols.max() > tol:
        return estimate._replace(
            doubt=f"{obstacle} for the derivatives to meet `tol`; see their errors"
        )
    return estimate
