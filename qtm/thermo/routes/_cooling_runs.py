"""The Heisenberg ladder: ever finer cooling runs, until each temperature meets its target."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support import blas, machine
from qtm.heisenberg._cooling import BYTES_AN_ENTRY, MOST_ENTRIES, cool, lowest_level
from qtm.heisenberg._rungs import Couplings
from qtm.models._heisenberg import HeisenbergLadder
from qtm.thermo._estimate import Estimate
from qtm.thermo.routes._registry import CurveSolver, Progress, looser

ACCURACIES = 3e-3 * 10.0 ** (-0.5 * np.arange(10))
_GROWTH = 2.0  # of the arrays, from one run to the next
_LOOSER = np.array([1.0, 2.0, 2.0, 10.0, 1.0, 10.0, 1.0, 1.0, 1.0])  # the targets, over `tol`


def solver(progress: Progress | None, tol: float) -> CurveSolver:
    def solve(model: HeisenbergLadder, temperatures: Real, field: float) -> list[Estimate]:
        distinct, which = np.unique(temperatures, return_inverse=True)
        with blas.one_thread():
            found = _refined(model, distinct, field, tol, progress or (lambda _: None))
        return [found[k] for k in which]

    return solve


def one_run(
    model: HeisenbergLadder, t: Real, field: float, accuracy: float, tick: Callable[[float], None]
) -> tuple[Real, Real, Real, int]:
    """At rising `t`: the observables less the energy's constant, the floors, sizes and steps."""
    run = cool(Couplings(*model._couplings), model.g * model.mu_b * field, t, accuracy, tick)
    f, entropy, heat, spin, variance, correlation = run.rows.T
    moment, chi = model.g * spin, model.g**2 * model.mu_b * np.maximum(variance, 0.0) / t
    columns = f, f + t * entropy, entropy.clip(0.0), heat.clip(0.0), moment, chi, correlation
    return np.array([*columns, 0.5 * moment, 0.5 * moment]).T, run.floors, run.entries, run.steps


def _refined(
    model: HeisenbergLadder, t: Real, field: float, tol: float, progress: Progress
) -> list[Estimate]:
    energy, g = np.maximum(model._coupling, t), abs(model.g) or 1.0
    units = np.ones((t.size, _LOOSER.size))
    units[:, :2], units[:, [4, 7, 8]] = energy[:, None], max(0.5 * g, 1.0)
    # The values after each of the last three runs
    history = np.full((3, *units.shape), np.nan)
    errors, steps = np.full(units.shape, np.inf), np.zeros(t.size, int)
    todo, largest = np.arange(t.size), 0.0
    is_too_large = np.zeros(t.size, bool)
    # The roughest run serves only as one of three, where the fourth is not needed or too large.
    accuracies = ACCURACIES[int(tol < 3e-4 and model._coupling < 6.0 * t[0]) :]
    expected = int(np.sum(0.25 * tol < accuracies))
    for level, accuracy in enumerate(accuracies):
        needed = BYTES_AN_ENTRY * _GROWTH * largest
        machine.require_memory(needed, machine.available_memory(), "cooling", "try a looser `tol`")

        def tick(share: float, level: int = level) -> None:
            progress(min(1.0, 2.5 ** (level + share - expected)))

        values, floors, entries, taken = one_run(model, t[todo], field, accuracy, tick)
        is_reached = np.isfinite(values[:, 0])
        is_too_large[todo] = ~is_reached | (_GROWTH * entries > MOST_ENTRIES)
        todo, floors, entries = todo[is_reached], floors[is_reached], entries[is_reached]
        history[:, todo], steps[todo] = [*history[1:, todo], values[is_reached]], taken
        units[todo, 5] = np.maximum(history[2, todo, 5], g * g * model.mu_b / energy[todo])
        errors[todo] = units[todo] * _relative_errors(history[:, todo] / units[todo], floors)
        is_open = (errors[todo] > tol * _LOOSER * units[todo]).any(axis=1)
        is_open &= ~is_too_large[todo]
        if not (todo := todo[is_open]).size:
            break
        largest = entries[is_open].max()
    constant = lowest_level(Couplings(*model._couplings), model.g * model.mu_b * field)
    values, misses = history[2], errors / (_LOOSER * units)
    values[:, :2] += constant
    errors[:, :2] += 1e-15 * (abs(constant) + abs(model.j_rung))
    if not field:  # by symmetry
        errors[:, [4, 7, 8]] = 0.0
    verdicts = [_verdict(misses[k], t[k], tol, is_too_large[k]) for k in range(t.size)]
    return [
        Estimate(values[k], errors[k], steps=int(steps[k]), **verdicts[k]) for k in range(t.size)
    ]


def _relative_errors(history: Real, floors: Real) -> Real:
    """Each run has about a third of the error of the one before, but not steadily."""
    before, last = np.abs(np.diff(history, axis=0))
    own = np.maximum(last, 0.2 * before) / _LOOSER
    shared = np.maximum(0.3 * own.max(axis=1), floors)  # one alone may stand still by chance
    return np.asarray(np.nan_to_num(_LOOSER * np.maximum(own, shared[:, None]), nan=np.inf))


def _verdict(misses: Real, t: float, tol: float, is_too_large: bool) -> dict[str, Any]:
    """Refining has ended, either at the largest bonds that are allowed or with the finest run."""
    obstacle = "the bonds grow too large" if is_too_large else "the finest run is too rough"
    if misses[0] > tol:
        advice = [looser(misses[0]) if misses[0] < np.inf else None, "a higher temperature"]
        return {
            "failure": f"T = {t:g} K {obstacle} for f to reach `tol={tol:g}`; "
            f"try {', or '.join(filter(None, advice))}"
        }
    if misses.max() > tol:
        return {"doubt": f"{obstacle} for the derivatives to meet `tol`; see their errors"}
    return {}
