"""`qtm.fit_model`: one joint fit to any number of measurements."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from bethe._arrays import Real
from qtm._support import bars, validation
from qtm._support.errors import InputError, warn
from qtm._support.scans import scans_of
from qtm.fit import _doubts
from qtm.fit._costly import CostlyProblem
from qtm.fit._data import Data, checked_files, spread
from qtm.fit._derived import gap_and_fields, hamiltonian
from qtm.fit._directions import directions_of, with_g
from qtm.fit._misfit import chance_of_noise, relative_misfit, span
from qtm.fit._parameters import TERMS, SomeModel, model_parameters, with_parameters
from qtm.fit._prediction import method_for
from qtm.fit._problem import Problem
from qtm.fit._results import Fit, FittedCurve
from qtm.fit._weights import WEIGHTINGS, Weights, covariance
from qtm.measurements._results import Measurement
from qtm.models._base import Model
from qtm.models._heisenberg import HeisenbergLadder

_SEARCH_POINTS = 28
_Value = TypeVar("_Value")
PerFile: TypeAlias = _Value | Sequence[_Value | None] | None


@bars.on_request
def fit_model(
    measurements: Measurement | Sequence[Measurement],
    model: SomeModel,
    free: Sequence[str],
    *,
    search: Sequence[str] = (),
    impurity: float = 0.0,
    chi0: float = 0.0,
    lattice_heat: float = 0.0,
    zj: float = 0.0,
    direction: PerFile[str] = None,
    g: PerFile[float] = None,
    t_min: PerFile[float] = None,
    t_max: PerFile[float] = None,
    weighting: str = "auto",
    progress: bool = False,
) -> Fit[SomeModel]:
    """Fit one model to any number of measurements together.

    Parameters
    ----------
    measurements : Measurement or sequence of Measurement
        From `read_measurement`.
    model : Model
        It holds the fixed values, and the starting values of the others.
    free : sequence of str
        The parameters to fit: the model's, a chain's ``level_1``, ``moment_1`` and so on, the
        three backgrounds, ``zj``, or ``g_1``, ``g_2`` and so on for a file's own g.
    search : sequence of str, optional
        Those for which the fit finds its own start.
    impurity : float, default 0
        Free spins ½ with g = 2, per rung.
    chi0 : float, default 0
        A constant susceptibility, in emu per mole of rungs.
    lattice_heat : float, default 0
        B of B·T³, in J/K⁴ per mole of rungs.
    zj : float, default 0
        The mean field zj ⟨Sᶻ⟩ Sᶻ between ladders, in K, for a rung's total spin. Positive is
        antiferromagnetic.
    direction : sequence of str, optional
        A name for each file. Files named "c" share the parameter ``g_c``.
    g : sequence of float, optional
        The fixed or starting g of each file.
    t_min, t_max : float or sequence of float, optional
        In K, for all files or for each. Points outside are left out.
    weighting : {'auto', 'stated', 'estimated', 'absolute', 'relative', 'chi-t'}, default 'auto'
        By the files' uncertainties, by the scatter, or ('auto') by the former where there are
        any. The last three give all points one weight, on the scale of their curve, of their own
        value, or of their curve's χT.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    Fit
        The fitted ``model``; its ``parameters``, ``uncertainties`` and ``correlations``, and the
        ``fixed`` values; ``reduced_chi_squared`` and ``degrees_of_freedom``; ``gap`` (K) and
        ``critical_fields`` (T) with ``gap_uncertainty`` and ``critical_field_uncertainties``; for a
        spin-½ chain ``heisenberg_j`` and ``heisenberg_j_uncertainty``; the ``curves``, each with
        its misfit; and ``hamiltonian``, ``weighting``, ``assumptions``, ``warnings``, ``note`` and
        ``evaluations``.

    Raises
    ------
    InputError
        If a name is not a parameter, a file lacks its sample's mass, or there are too few points.
    ConvergenceError
        If the fit does not settle.

    Warns
    -----
    AccuracyWarning
        If the data do not determine a parameter, the residuals are systematic, a file disagrees
        with the others, or g points to another formula unit.

    Examples
    --------
    >>> chi = qtm.read_measurement("examples/synthetic-chi.csv")
    >>> fit = qtm.fit_model(chi, qtm.Ladder(j=1.2, j_rung=14), ["j_rung", "g"], t_min=20)
    >>> round(fit.model.j_rung), round(fit.parameters["g"], 1)
    (15, 2.1)
    """
    if isinstance(free, str) or not free or len(set(free)) < len(free):
        raise InputError("free must list at least one parameter, and none twice")
    files, model = (
        checked_files(measurements),
        with_g(model, free, direction is not None or g is not None),
    )
    g_names, own_g, free = directions_of(model, len(files), free, direction, g)
    terms = zip(TERMS, (impurity, chi0, lattice_heat, zj), strict=True)
    checked_terms = {name: validation.number(name, value, TERMS[name]) for name, value in terms}
    values = {**model_parameters(model), **own_g, **checked_terms}
    for name in (*free, *search):
        validation.choice("parameter", name, values)
    if "g" not in g_names:
        del values["g"]
    data = Data(files, model, g_names, t_min, t_max)
    if data.values.size <= len(free):
        raise InputError(f"{data.values.size} points cannot fix {len(free)} parameters")
    weights = Weights(validation.choice("weighting", weighting, WEIGHTINGS), data)
    unknown = dict.fromkeys(set(model._between_rungs) & set(search), 0.0)
    method_for(model).check_range(replace(model, **unknown), float(data.points.temperature.min()))
    problem, x, evaluations = _minimum(model, values, free, search, data, weights)

    fitted, slopes, final = problem.curve(x), problem.jacobian(x), problem.named(x)
    noise, freedom = weights.noise(fitted, len(free)), data.values.size - len(free)
    chi_squared = float(np.sum(((fitted - data.values) / noise) ** 2) / freedom)
    variances, blind = covariance(slopes, weights.scale(noise), noise, problem.resolution)
    roughness, shifts = problem.solver_error(x, weights.scale(noise))
    variances = max(1.0, chi_squared) * variances + shifts.T @ shifts
    sizes = np.sqrt(np.diag(variances))
    spreads, correlation = np.where(blind, np.inf, sizes), variances / np.outer(sizes, sizes)
    parameters, uncertainties = (dict(zip(free, y.tolist(), strict=True)) for y in (x, spreads))
    curves = _fitted_curves(data, weights, fitted, noise, slopes)
    doubts = [
        *data.doubts,
        *_doubts.of_parameters(problem, x, spreads, correlation),
        *_doubts.of_misfit(data, curves, chi_squared, freedom, reweighted=weights.follow_residuals),
        *_doubts.of_solver(roughness, noise),
        *_doubts.of_formula_unit(data, parameters, uncertainties),
        *_doubts.of_terms(data, model, final, free),
    ]
    for doubt in doubts:
        warn(doubt)
    derived, derived_spreads = gap_and_fields(model, g_names[0], problem, x, variances)
    best, ratio = with_parameters(model, final, g_names[0]), model._heisenberg_ratio
    return Fit(
        parameters=parameters,
        uncertainties=uncertainties,
        correlations={
            name: dict(zip(free, row, strict=True))
            for name, row in zip(free, correlation.tolist(), strict=True)
        },
        fixed={name: value for name, value in values.items() if name not in free},
        reduced_chi_squared=chi_squared,
        degrees_of_freedom=freedom,
        gap=derived[0],
        gap_uncertainty=derived_spreads[0],
        critical_fields=tuple(derived[1:]),
        critical_field_uncertainties=tuple(derived_spreads[1:]),
        warnings=(*(doubt for file in files for doubt in file.warnings), *doubts),
        note=best._coupling_note,
        evaluations=evaluations,
        model=best,
        curves=curves,
        hamiltonian=hamiltonian(best, final["zj"]),
        weighting=weighting,
        assumptions=(
            *dict.fromkeys(data.notes),
            *[f"the critical fields are for {g_names[0]}"] * (len(set(g_names)) > 1),
            *["the gap and the critical fields are those without zj"] * bool(final["zj"]),
        ),
        heisenberg_j=ratio and ratio * best.j,
        heisenberg_j_uncertainty=ratio and ratio * uncertainties.get("j", 0.0),
    )


def _minimum(
    model: Model,
    values: dict[str, float],
    free: Sequence[str],
    search: Sequence[str],
    data: Data,
    weights: Weights,
) -> tuple[Problem, Real, int]:
    """The problem of all points, its solution, and the evaluations that it took."""
    counter = itertools.count(1)
    with bars.bar("fit: evaluations", None) as advance:

        def problem_on(rows: Any) -> Problem:
            own = data.points.only(rows), data.values[rows]
            kind = CostlyProblem if isinstance(model, HeisenbergLadder) else Problem
            return kind(model, values, free, *own, lambda: advance(next(counter)))

        # A few points of each curve, on equal terms, find the valley; all of them find its floor.
        scale = np.concatenate(
            [np.full(rows.size, np.abs(data.values[rows]).max() or 1.0) for rows in data.rows]
        )
        each = max(8, _SEARCH_POINTS // len(data.rows))
        few = np.concatenate([spread(rows, data.points, each) for rows in data.rows])
        x = problem_on(few).search(np.array([values[name] for name in free]), search, scale[few])
        problem = problem_on(slice(None))
        x = problem.approach(x, scale)
        problem.jacobian(x)  # it refuses a start without a solution
        for _ in range(2 if weights.follow_residuals else 1):
            x = problem.descend(x, weights.scale(weights.noise(problem.curve(x), len(free))))[0]
    return problem, x, next(counter) - 1


def _fitted_curves(
    data: Data, weights: Weights, fitted: Real, noise: Real, slopes: Real
) -> tuple[FittedCurve, ...]:
    pulls, slopes = (data.values - fitted) / noise, slopes / noise[:, None]
    seen = span(slopes)
    if not weights.follow_noise:  # other weights leave residuals that the best ones would absorb
        pulls = pulls - seen @ (pulls @ seen)
    return tuple(
        FittedCurve(
            file.path,
            curve.quantity,
            curve.temperature,
            curve.field,
            data.values[rows],
            noise[rows],
            fitted[rows],
            estimated,
            label=curve.label,
            g_name=str(data.points.g_name[rows[0]]),
            relative_misfit=relative_misfit(data.values[rows], fitted[rows]),
            noise_probability=chance_of_noise(
                pulls[rows],
                slopes[rows],
                float(np.sum(seen[rows] ** 2)),
                scans_of(curve.temperature, curve.field),
                stated=not estimated,
            ),
        )
        for file, curve, rows, estimated in zip(
            data.files, data.curves, data.rows, weights.estimated, strict=True
        )
    )
