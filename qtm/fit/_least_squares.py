"""`qtm.fit_model`: one joint fit to any number of measurements."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support import bars, validation
from qtm._support.errors import InputError, warn
from qtm.fit._parameters import BACKGROUNDS, SomeModel, model_parameters, with_parameters
from qtm.fit._prediction import QUANTITIES, Points, method_for
from qtm.fit._problem import Problem, estimate_noise
from qtm.fit._results import Fit, FittedCurve
from qtm.measurements._results import Curve, Measurement
from qtm.models._base import LevelModel, Model, require_model
from qtm.thermo._critical_fields import critical_fields

COUPLING_NOTE = (
    "j is J∥ of the integrable model, whose legs have a biquadratic term; it is not the Heisenberg "
    "ladder's J∥, which comes out 2.4 to 4.4 times larger for the paper's compounds."
)
_SEARCH_POINTS = 28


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
    t_min: float | None = None,
    t_max: float | None = None,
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
        The parameters to fit: the model's, a chain's ``level_1``, ``moment_1`` and so on, or the
        three backgrounds.
    search : sequence of str, optional
        Those for which the fit finds its own start.
    impurity : float, default 0
        Free spins ½ with g = 2, per rung.
    chi0 : float, default 0
        A constant susceptibility, in emu per mole of rungs.
    lattice_heat : float, default 0
        B of B·T³, in J/K⁴ per mole of rungs.
    t_min, t_max : float, optional
        In K. Points outside are left out.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    Fit
        The fitted ``model``; its ``parameters``, ``uncertainties`` and ``correlations``, and the
        ``fixed`` values; ``reduced_chi_squared`` and ``degrees_of_freedom``; ``gap`` (K) and
        ``critical_fields`` (T) with ``gap_uncertainty`` and ``critical_field_uncertainties``; the
        ``curves``; and ``warnings``, ``note`` and ``evaluations``.

    Raises
    ------
    InputError
        If a name is not a parameter, a file lacks its sample's mass, or there are too few points.
    ConvergenceError
        If the fit does not settle.

    Warns
    -----
    AccuracyWarning
        If the data do not determine a parameter, or the residuals are systematic.

    Examples
    --------
    >>> chi = qtm.read_measurement("examples/synthetic-chi.csv")
    >>> fit = qtm.fit_model(chi, qtm.Ladder(j=1.2, j_rung=14), ["j_rung", "g"], t_min=20)
    >>> round(fit.model.j_rung), round(fit.parameters["g"], 1)
    (15, 2.1)
    """
    backgrounds = dict(zip(BACKGROUNDS, (impurity, chi0, lattice_heat), strict=True))
    values = {
        **model_parameters(require_model(model)),
        **{k: validation.number(k, x) for k, x in backgrounds.items()},
    }
    if isinstance(free, str) or not free or len(set(free)) < len(free):
        raise InputError("free must list at least one parameter, and none twice")
    for name in (*free, *search):
        validation.choice("parameter", name, values)
    doubts: list[str] = []
    curves = _chosen_curves(
        [measurements] if isinstance(measurements, Measurement) else measurements,
        t_min,
        t_max,
        doubts,
    )
    sizes = [curve.raw.size for _, curve in curves]
    if sum(sizes) <= len(free):
        raise InputError(f"{sum(sizes)} points cannot fix {len(free)} parameters")
    columns = (
        (c.temperature, c.field, np.full(c.raw.size, QUANTITIES.index(c.quantity)), c.value)
        for _, c in curves
    )
    *where, data = map(np.concatenate, zip(*columns, strict=True))
    points, parts = Points(*where), np.split(np.arange(data.size), np.cumsum(sizes)[:-1])
    method_for(model).check_range(
        replace(model, j=0.0) if "j" in search else model, float(points.temperature.min())
    )

    counter = itertools.count(1)
    with bars.bar("fit: evaluations", None) as advance:

        def problem_on(rows: Any) -> Problem:
            own = Points(*(column[rows] for column in points))
            return Problem(model, values, free, own, data[rows], lambda: advance(next(counter)))

        # A few points of each curve, on equal terms, find the valley; all of them find its floor.
        scale = np.concatenate(
            [np.full(part.size, np.abs(data[part]).max() or 1.0) for part in parts]
        )
        few = np.concatenate(
            [_spread(part, points, max(8, _SEARCH_POINTS // len(parts))) for part in parts]
        )
        x = problem_on(few).search(np.array([values[name] for name in free]), search, scale[few])
        problem = problem_on(slice(None))
        for _ in range(1 if all(curve.error is not None for _, curve in curves) else 2):
            x = problem.descend(
                x, _uncertainties(problem, x, [curve for _, curve in curves], parts)
            )[0]
        sigma = _uncertainties(problem, x, [curve for _, curve in curves], parts)
        fitted, freedom = problem.curve(x), data.size - len(free)
        chi_squared = float(np.sum(((fitted - data) / sigma) ** 2) / freedom)
        covariance, blind = _covariance(problem.jacobian(x) / sigma[:, None])
    covariance *= max(1.0, chi_squared)
    spread = np.where(blind, np.inf, np.sqrt(np.diag(covariance)))
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    doubts += _doubts(problem, x, spread, correlation, chi_squared)
    results = tuple(
        FittedCurve(
            path,
            c.quantity,
            c.temperature,
            c.field,
            data[part],
            sigma[part],
            fitted[part],
            c.error is None,
        )
        for (path, c), part in zip(curves, parts, strict=True)
    )
    doubts += [
        f"the residuals of {c.path} are systematic: the model does not describe it, and the "
        "uncertainties are too small"
        for c in results
        if _systematic(c)
    ]
    for doubt in doubts:
        warn(doubt)
    derived, derived_spread = _derived(model, problem, x, covariance)
    return Fit(
        parameters=dict(zip(free, x.tolist(), strict=True)),
        uncertainties=dict(zip(free, spread.tolist(), strict=True)),
        correlations={
            name: dict(zip(free, row, strict=True))
            for name, row in zip(free, correlation.tolist(), strict=True)
        },
        fixed={name: value for name, value in values.items() if name not in free},
        reduced_chi_squared=chi_squared,
        degrees_of_freedom=freedom,
        gap=derived[0],
        gap_uncertainty=derived_spread[0],
        critical_fields=tuple(derived[1:]),
        critical_field_uncertainties=tuple(derived_spread[1:]),
        warnings=tuple(doubts),
        note=COUPLING_NOTE,
        evaluations=next(counter) - 1,
        model=with_parameters(model, problem.named(x)),
        curves=results,
    )


def _chosen_curves(
    measurements: Sequence[Measurement], t_min: float | None, t_max: float | None, doubts: list[str]
) -> list[tuple[str, Curve]]:
    low = 0.0 if t_min is None else validation.number("t_min", np.ravel(t_min)[0])
    high = np.inf if t_max is None else validation.number("t_max", np.ravel(t_max)[0])
    chosen = []
    for measurement in measurements:
        if not isinstance(measurement, Measurement):
            raise InputError(f"expected what qtm.read_measurement returns, not {measurement!r}")
        if measurement.missing:
            raise InputError(f"{measurement.path}: {measurement.missing}")
        taken: dict[bool, list[int]] = {False: [], True: []}
        for curve in measurement.curves:
            # M, χ and χT in the same row are one measurement, and would be counted twice.
            earlier = taken[curve.quantity == "specific_heat"]
            repeated = np.isin(curve.line, earlier)
            earlier += curve.line.tolist()
            if repeated.any():
                doubts.append(
                    f"{measurement.path}: {curve.column!r} is left out where it repeats an "
                    "earlier column"
                )
            keep = ~repeated & (low <= curve.temperature) & (curve.temperature <= high)
            if keep.any():
                cut: dict[str, Any] = {
                    name: x[keep] for name, x in vars(curve).items() if isinstance(x, np.ndarray)
                }
                chosen.append((measurement.path, replace(curve, **cut)))
    if not chosen:
        raise InputError(f"no point lies between T = {low:g} and {high:g} K")
    return chosen


def _spread(rows: Any, points: Points, count: int) -> Any:
    """`count` of the rows, each as far as can be from those before it in ln T and H."""
    place = np.column_stack(
        [
            np.log(points.temperature[rows]),
            4.0 * points.field[rows] / (np.abs(points.field[rows]).max() + 1.0),
        ]
    )
    distance, chosen = np.full(rows.size, np.inf), [int(place[:, 0].argmin())]
    while len(chosen) < min(count, rows.size):
        distance = np.minimum(distance, np.hypot(*(place - place[chosen[-1]]).T))
        chosen.append(int(distance.argmax()))
    return rows[chosen]


def _uncertainties(problem: Problem, x: Real, curves: list[Curve], parts: list[Any]) -> Real:
    fitted, share = problem.curve(x), len(problem.free) / problem.data.size
    return np.concatenate(
        [
            estimate_noise((problem.data - fitted)[part], fitted[part], share * part.size)
            if curve.error is None
            else curve.error
            for curve, part in zip(curves, parts, strict=True)
        ]
    )


def _covariance(jacobian: Real) -> tuple[Real, Any]:
    """(JᵀJ)⁻¹, and which parameters take part in a direction that the data do not see."""
    norms = np.linalg.norm(jacobian, axis=0) + 1e-60
    _, strengths, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    unseen = strengths < 1e-4  # the accuracy of the differences
    root = directions.T / np.maximum(strengths, 1e-8) / norms[:, None]
    return root @ root.T, (np.abs(directions[unseen]) > 0.05).any(axis=0)


def _doubts(
    problem: Problem, x: Real, spread: Real, correlation: Real, chi_squared: float
) -> list[str]:
    doubts = []
    for k, name in enumerate(problem.free):
        if spread[k] > 0.5 * abs(x[k]) and (name not in BACKGROUNDS or np.isinf(spread[k])):
            doubts.append(
                f"the data do not determine {name} = {x[k]:.3g} ± {spread[k]:.2g}; "
                "fix it, or add data"
            )
        elif partners := [
            other
            for j, other in enumerate(problem.free)
            if j != k and abs(correlation[k, j]) > 0.999
        ]:
            doubts.append(f"the data hardly determine {name} apart from {', '.join(partners)}")
        if np.abs(problem.bounds[:, k] - x[k]).min() < problem.steps(x)[k]:
            doubts.append(f"{name} has run to the end of its range")
    if chi_squared > 2.0 + 4.0 * (2.0 / (problem.data.size - x.size)) ** 0.5:
        doubts.append(
            f"the reduced χ² is {chi_squared:.3g}; the uncertainties have been widened by its root"
        )
    return doubts


def _systematic(curve: FittedCurve) -> bool:
    """Neighbouring residuals are correlated, at five standard deviations."""
    pulls = (curve.value - curve.fitted) / curve.error
    exact = np.abs(curve.value - curve.fitted).max() < 1e-4 * np.abs(curve.value).max()
    return bool(
        not exact and pulls[1:] @ pulls[:-1] > max(5.0 / pulls.size**0.5, 0.3) * (pulls @ pulls)
    )


def _derived(
    model: Model, problem: Problem, x: Real, covariance: Real
) -> tuple[list[float], list[float]]:
    """The gap and the critical fields, with uncertainties propagated linearly."""
    if not isinstance(model, LevelModel):
        return [np.nan], [np.nan]

    def evaluate(x: Real) -> Real:
        own = with_parameters(model, problem.named(x))
        lowest, second = sorted(own.chemical_potentials())[:2]
        gap = max(0.0, second - lowest - 4.0 * max(own.j, 0.0))  # the bottom of one magnon's band
        return np.array([gap, *critical_fields(own).critical_fields])

    centre = evaluate(x)
    slopes = np.zeros((x.size, centre.size))
    for k, move in enumerate(np.diag(problem.steps(x))):
        if problem.free[k] not in BACKGROUNDS:
            moved = evaluate(x + move)
            slopes[k] = (moved - centre) / move[k] if moved.size == centre.size else np.nan
    return centre.tolist(), np.sqrt(
        np.abs(np.einsum("ia,ij,ja->a", slopes, covariance, slopes))
    ).tolist()
