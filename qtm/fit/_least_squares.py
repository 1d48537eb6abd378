"""`qtm.fit_model`: one joint fit to any number of measurements.

This module checks the arguments, calls the steps that the package's `__init__.py` lists, and puts
their results together.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias, TypeVar

import numpy as np

from bethe._arrays import Real
from qtm._support import bars, validation
from qtm._support.errors import InputError, warn
from qtm._support.scans import scans_of
from qtm.fit import _warnings
from qtm.fit._data import Data, checked_files
from qtm.fit._derived import gap_and_fields, hamiltonian
from qtm.fit._directions import directions_of, directions_of_powder, with_g
from qtm.fit._minimum import Minimum, find_minimum
from qtm.fit._misfit import chance_of_noise, orthonormal_basis, relative_misfit, without_part_along
from qtm.fit._parameters import TERMS, SomeModel, model_parameters, with_parameters
from qtm.fit._phonons import debye_start
from qtm.fit._powder import POWDER
from qtm.fit._prediction import method_for
from qtm.fit._results import Fit, FittedCurve  # pickles of release 0.1.0 look for both here
from qtm.fit._scales import NO_SCALE, ScaleNames
from qtm.fit._selection import selections_of
from qtm.fit._uncertainties import ErrorAnalysis, analyse_errors
from qtm.fit._unusual_g import of_unusual_g
from qtm.fit._weights import WEIGHTINGS, Weights
from qtm.measurements._results import Measurement
from qtm.models._base import Model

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
    h_min: PerFile[float] = None,
    h_max: PerFile[float] = None,
    skip_lines: PerFile[Sequence[int]] = None,
    powder: bool = False,
    g_parallel: float | None = None,
    g_perpendicular: float | None = None,
    debye_temperature: float | None = None,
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
        three backgrounds, ``zj``, or ``g_1``, ``g_2`` and so on for a file's own g. Also
        ``g_parallel`` and ``g_perpendicular`` of a `powder`, ``debye_temperature``, and ``scale``
        or a file's ``scale_1`` and so on, a factor on data in arbitrary units.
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
    h_min, h_max : float or sequence of float, optional
        The same for |H|, in T.
    skip_lines : sequence of int, or a sequence of those, optional
        Lines whose points are left out, of all files or of each.
    powder : bool, default False
        Average over all directions of the field, for an axial g.
    g_parallel, g_perpendicular : float, optional
        The fixed or starting g of a powder, along its axis and across it. By default the model's.
    debye_temperature : float, optional
        In K, fixed or as a start. With it, B·T³ becomes the Debye function that starts so.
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
        with the others, a point lies far off, a field is trapped in the magnet, the stated
        uncertainties exceed the scatter by far, or g points to another unit.

    Examples
    --------
    >>> chi = qtm.read_measurement("examples/synthetic-chi.csv")
    >>> fit = qtm.fit_model(chi, qtm.Ladder(j=1.2, j_rung=14), ["j_rung", "g"], t_min=20)
    >>> round(fit.model.j_rung), round(fit.parameters["g"], 1)
    (15, 2.1)
    """
    if isinstance(free, str) or not free or len(set(free)) < len(free):
        raise InputError("free must list at least one parameter, and none twice")
    files = checked_files(measurements)
    powder = validation.flag("`powder`", powder)
    is_g_per_file = direction is not None or g is not None
    model = with_g(model, free, is_g_per_file=is_g_per_file or powder)
    g_of_powder = {"g_parallel": g_parallel, "g_perpendicular": g_perpendicular}
    if powder and is_g_per_file:
        raise InputError("the files of a `powder` have no `direction`, and no g of their own")
    if powder:
        g_names, g_values, free = directions_of_powder(model, len(files), free, g_of_powder)
    else:
        g_names, g_values, free = directions_of(model, len(files), free, direction, g)
        _refuse_g_of_powder(g_of_powder, [name for name in free if name not in g_values])

    terms = {"impurity": impurity, "chi0": chi0, "lattice_heat": lattice_heat, "zj": zj}
    terms = {name: validation.number(name, value, TERMS[name]) for name, value in terms.items()}
    values = {**model_parameters(model), **g_values, **terms}
    scale_names = ScaleNames(files, free)
    for name in (*free, *search):
        validation.choice("parameter", name, [*values, "debye_temperature", *scale_names.possible])
    if "g" not in g_names:
        del values["g"]  # every file has a g of its own
    values |= {name: 1.0 for name in scale_names.possible if name in free}

    selections = selections_of(len(files), t_min, t_max, h_min, h_max, skip_lines)
    data = Data(files, model, g_names, scale_names, selections)
    if debye_temperature is not None or "debye_temperature" in free:
        values |= debye_start(
            data.points, data.values, values["lattice_heat"], debye_temperature, free
        )
    if data.values.size <= len(free):
        raise InputError(f"{data.values.size} points cannot fix {len(free)} parameters")
    weights = Weights(validation.choice("weighting", weighting, WEIGHTINGS), data)
    _require_solvable_start(model, search, data)

    minimum = find_minimum(model, values, free, search, data, weights)
    return _report(model, files, g_names, data, weights, minimum)


def _refuse_g_of_powder(given: dict[str, float | None], unexplained: list[str]) -> None:
    """A crystal may have a free g_parallel too, but only as that of a direction of this name."""
    for name, value in given.items():
        if value is not None or name in unexplained:
            raise InputError(f"{name} belongs to a `powder`")


def _require_solvable_start(model: Model, search: Sequence[str], data: Data) -> None:
    """Refuse couplings that are too large for the coldest point, unless they are searched for."""
    searched = {name: 0.0 for name in model._between_rungs if name in search}
    coldest = float(data.points.temperature.min())
    method_for(model).check_range(replace(model, **searched), coldest)


def _report(
    model: SomeModel,
    files: list[Measurement],
    g_names: list[str],
    data: Data,
    weights: Weights,
    minimum: Minimum,
) -> Fit[SomeModel]:
    """All that is said about the minimum. The warnings are also issued here."""
    problem, x, evaluations, rival = minimum
    free = problem.free
    values = problem.named(x)

    def by_name(numbers: Real) -> dict[str, float]:
        return dict(zip(free, numbers.tolist(), strict=True))

    errors = analyse_errors(problem, x, weights)
    parameters = by_name(x)
    uncertainties = by_name(errors.uncertainties)
    curves = _fitted_curves(data, weights, errors, values)
    warnings = [
        *data.warnings,
        *_warnings.of_parameters(problem, x, errors),
        *_warnings.of_rival(problem, rival),
        *_warnings.of_trapped_fields(data, values),
        *_warnings.of_outliers(data, curves, errors),
        *_warnings.of_large_errors(data, curves, len(free)),
        *_warnings.of_misfit(data, curves, errors, reweighted=weights.follow_residuals),
        *_warnings.of_solver(errors),
        *of_unusual_g(data, values, uncertainties),
        *_warnings.of_unused_backgrounds(data, values, free),
        *_warnings.of_mean_field(data, model, values),
    ]
    for warning in warnings:
        warn(warning)
    warnings_of_files = [warning for file in files for warning in file.warnings]

    derived = gap_and_fields(model, g_names[0], problem, x, errors.covariance)
    fitted_model = with_parameters(model, values, g_names[0])
    heisenberg_j = heisenberg_j_uncertainty = None
    if (ratio := model._heisenberg_ratio) is not None:
        heisenberg_j = ratio * fitted_model.j
        heisenberg_j_uncertainty = ratio * uncertainties.get("j", 0.0)
    return Fit(
        parameters=parameters,
        uncertainties=uncertainties,
        correlations=dict(zip(free, map(by_name, errors.correlations), strict=True)),
        fixed={name: value for name, value in values.items() if name not in free},
        reduced_chi_squared=errors.reduced_chi_squared,
        degrees_of_freedom=errors.degrees_of_freedom,
        gap=derived.gap,
        gap_uncertainty=derived.gap_uncertainty,
        critical_fields=derived.fields,
        critical_field_uncertainties=derived.field_uncertainties,
        warnings=(*warnings_of_files, *warnings),
        note=fitted_model._coupling_note,
        evaluations=evaluations,
        model=fitted_model,
        curves=curves,
        hamiltonian=hamiltonian(fitted_model, values["zj"]),
        weighting=weights.weighting,
        assumptions=_assumptions(data, g_names, values["zj"]),
        heisenberg_j=heisenberg_j,
        heisenberg_j_uncertainty=heisenberg_j_uncertainty,
    )


def _assumptions(data: Data, g_names: list[str], zj: float) -> tuple[str, ...]:
    assumptions = list(dict.fromkeys(data.notes))
    if len(set(g_names)) > 1:
        assumptions.append(f"the critical fields are for {g_names[0]}")
    if POWDER in g_names:
        assumptions.append("the critical fields are for the root mean square of g")
    if (data.points.scale_name != NO_SCALE).any():
        assumptions.append("curves with a scale are shown and written times that factor")
    if zj:
        assumptions.append("the gap and the critical fields are those without zj")
    return tuple(assumptions)


def _fitted_curves(
    data: Data, weights: Weights, errors: ErrorAnalysis, values: dict[str, float]
) -> tuple[FittedCurve, ...]:
    """Each curve with its fitted values, and with the test of its residuals that `_misfit` has."""
    pulls = (data.values - errors.fitted) / errors.noise
    slopes = errors.slopes / errors.noise[:, None]
    fitted_space = orthonormal_basis(slopes)
    if not weights.follow_noise:
        # The test expects the residuals of a fit that is weighted by the noise, which have no part
        # along the slopes.
        pulls = without_part_along(pulls, fitted_space)

    curves = []
    for file, curve, rows, is_estimated in zip(
        data.files, data.curves, data.rows, weights.is_estimated, strict=True
    ):
        # The sum of the points' leverages. Over all curves it is the number of fitted directions.
        absorbed = float(np.sum(fitted_space[rows] ** 2))
        scans = scans_of(curve.temperature, curve.field)
        factor = values.get(data.points.scale_name[rows[0]], 1.0)
        curves.append(
            FittedCurve(
                path=file.path,
                quantity=curve.quantity,
                temperature=curve.temperature,
                field=curve.field,
                value=factor * data.values[rows],
                error=abs(factor) * errors.noise[rows],
                fitted=factor * errors.fitted[rows],
                errors_estimated=is_estimated,
                label=curve.label,
                g_name=str(data.points.g_name[rows[0]]),
                relative_misfit=relative_misfit(data.values[rows], errors.fitted[rows]),
                noise_probability=chance_of_noise(
                    pulls[rows], slopes[rows], absorbed, scans, stated=not is_estimated
                ),
            )
        )
    return tuple(curves)
