"""What a fit warns of. Each function yields the texts of one kind of warning.

None of the thresholds changes a fitted number. They are empirical choices between a missed fault
and a false alarm; `python -m benchmarks misfit_rates` measures both rates for `of_misfit`, and
tests/fit has a case for the others.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.special import chdtr, chdtrc

from bethe._arrays import Real
from qtm._support.units import OERSTED_PER_TESLA
from qtm.fit._data import Data
from qtm.fit._mean_field import has_jump
from qtm.fit._outliers import outliers_of
from qtm.fit._parameters import TERMS, kind_of, with_parameters
from qtm.fit._powder import G_NAMES
from qtm.fit._prediction import response
from qtm.fit._problem import Problem
from qtm.fit._results import FittedCurve
from qtm.fit._uncertainties import ErrorAnalysis
from qtm.models._base import Model

# A parameter is undetermined if its uncertainty exceeds this share of its value, and two cannot be
# told apart if their correlation exceeds the second number.
_UNDETERMINED = 0.5
_FULLY_CORRELATED = 0.999

# The share of sound fits that may be warned of systematic residuals. It is divided among the
# curves, which gives each curve's *significance level*.
_FALSE_ALARMS = 0.01
# A χ² per point above this is too large. The reduced χ² of the whole fit must exceed it by so many
# of its standard deviations, √(2/ν), and a curve's χ² must be rarer than this share of the level.
_LARGE_CHI_SQUARED = 2.0
_DEVIATIONS = 4.0
_SHARE_OF_LEVEL = 0.1
# A relative misfit below this is explained by rounding and the solver, however smooth it is.
_NEGLIGIBLE_MISFIT = 1e-4
# Without stated uncertainties, a misfit above _GROSS_MISFIT is warned of if the F-test is weak for
# having under _FEW_POINTS, or if its probability is within _NEAR_LEVEL times the level.
_GROSS_MISFIT = 0.05
_FEW_POINTS = 10
_NEAR_LEVEL = 5.0
# A curve with this multiple of the least misfit has lost its weight to the others.
_OUTVOTED = 3.0

# Stated uncertainties are remarked on from this multiple of the scatter on.
_OVERSTATED = 4.0
# A single point is not named if it is off by less than this share of its curve's size.
_NEGLIGIBLE_MISS = 1e-3

# The solver's error matters from this share of the noise on.
_SOLVER_SHARE = 0.5


def of_parameters(problem: Problem, x: Real, errors: ErrorAnalysis) -> Iterator[str]:
    if (advice := problem.advice_at_bounds(x)) is not None:
        # The uncertainties are then those of a minimum that was not reached, and say nothing.
        yield f"the fit has run to the end of its range, and is not to be trusted: {advice}"
        return
    at_bounds = problem.names_at_bounds(x)
    for k, name in enumerate(problem.free):
        uncertainty = errors.uncertainties[k]
        # A background or a zj may well be zero, so for these only an infinite uncertainty counts.
        may_be_zero = kind_of(name) in (*TERMS, "trapped_field") and not np.isinf(uncertainty)
        partners = [
            other
            for other, correlation in zip(problem.free, errors.correlations[k], strict=True)
            if other != name and abs(correlation) > _FULLY_CORRELATED
        ]
        if uncertainty > _UNDETERMINED * abs(x[k]) and not may_be_zero:
            yield (
                f"the data do not determine {name} = {x[k]:.3g} ± {uncertainty:.2g}; "
                "fix it, or add data"
            )
        elif partners:
            yield f"the data hardly determine {name} apart from {', '.join(partners)}"
        if name in at_bounds:
            yield f"{name} has run to the end of its range"


def of_misfit(
    data: Data, curves: Sequence[FittedCurve], errors: ErrorAnalysis, *, reweighted: bool
) -> Iterator[str]:
    """One for the whole fit, and at most one for each curve.

    If the fit is `reweighted`, curves without uncertainties have weights from their residuals.
    """
    deviation = (2.0 / errors.degrees_of_freedom) ** 0.5
    is_fit_poor = errors.reduced_chi_squared > _LARGE_CHI_SQUARED + _DEVIATIONS * deviation
    if is_fit_poor:
        yield (
            f"the reduced χ² is {errors.reduced_chi_squared:.3g}; the uncertainties have been "
            "widened by its root"
        )

    level = _FALSE_ALARMS / len(curves)
    least_misfit = min(curve.relative_misfit for curve in curves)
    for name, curve in zip(data.names, curves, strict=True):
        misfit = curve.relative_misfit
        if misfit < _NEGLIGIBLE_MISFIT:
            continue
        count = curve.value.size
        size = _in_per_cent(misfit)
        outvoted = ""
        if reweighted and curve.errors_estimated and misfit > _OUTVOTED * least_misfit:
            outvoted = "; it disagrees with the other curves, and so has had little weight"

        if curve.noise_probability < level:
            yield (
                f"the residuals of {name} are systematic, with a misfit of {size}: the model does "
                f"not describe it, and the uncertainties are too small{outvoted}"
            )
        elif curve.errors_estimated:
            is_test_unsure = count < _FEW_POINTS or curve.noise_probability < _NEAR_LEVEL * level
            if misfit > _GROSS_MISFIT and is_test_unsure:
                yield f"{name} is missed by {size}, which may be more than noise{outvoted}"
        else:
            chi_squared = float(np.sum(((curve.value - curve.fitted) / curve.error) ** 2))
            is_large = chi_squared > _LARGE_CHI_SQUARED * count
            is_significant = chdtrc(count, chi_squared) < _SHARE_OF_LEVEL * level
            is_said_already = is_fit_poor and len(curves) == 1
            if is_large and is_significant and not is_said_already:
                times = (chi_squared / count) ** 0.5
                yield f"{name} is missed by {size}, or {times:.1f} times its uncertainties"


def of_large_errors(data: Data, curves: Sequence[FittedCurve], free_count: int) -> Iterator[str]:
    """Stated uncertainties far above the scatter make those of the parameters too large."""
    for name, curve in zip(data.names, curves, strict=True):
        freedom = curve.value.size - free_count
        if curve.errors_estimated or freedom < 1 or curve.relative_misfit < _NEGLIGIBLE_MISFIT:
            continue
        chi_squared = float(np.sum(((curve.value - curve.fitted) / curve.error) ** 2))
        times = (freedom / chi_squared) ** 0.5
        if times > _OVERSTATED and chdtr(freedom, chi_squared) < _SHARE_OF_LEVEL * _FALSE_ALARMS:
            yield (
                f"the stated uncertainties of {name} are {times:.0f} times its scatter. They may "
                "be systematic, which a fit cannot weigh; for uncertainties from the scatter, use "
                '`weighting="estimated"`'
            )


def of_outliers(data: Data, curves: Sequence[FittedCurve], errors: ErrorAnalysis) -> Iterator[str]:
    pulls = (data.values - errors.fitted) / errors.noise
    slopes = errors.slopes / errors.noise[:, None]
    for name, measured, curve, rows in zip(data.names, data.curves, curves, data.rows, strict=True):
        outliers = outliers_of(pulls, slopes, rows, stated=not curve.errors_estimated)
        places = [outlier.row - rows[0] for outlier in outliers]
        misses = np.abs(curve.value - curve.fitted)[places]
        if not (misses > _NEGLIGIBLE_MISS * np.sqrt(np.mean(curve.value**2))).any():
            continue
        descriptions = [
            f"line {measured.line[k]} ({curve.temperature[k]:.4g} K, {curve.field[k]:.4g} T) lies "
            f"{'above' if outlier.t > 0 else 'below'} the rest by {abs(outlier.t):.0f} times their "
            "scatter"
            for k, outlier in zip(places, outliers, strict=True)
        ]
        lines = ",".join(map(str, measured.line[places]))
        yield (
            f"{name}: {', and '.join(descriptions)}. It is still in the fit; to leave it out, give "
            f"this file `skip_lines={lines}`"
        )


def of_trapped_fields(data: Data, values: dict[str, float]) -> Iterator[str]:
    for name, rows in zip(data.names, data.rows, strict=True):
        sweeps = [x for x in dict.fromkeys(data.points.trapped_name[rows].tolist()) if x in values]
        if sweeps:
            fields = ", ".join(f"{OERSTED_PER_TESLA * values[sweep]:.3g}" for sweep in sweeps)
            yield (
                f"M(H) of {name} passes through zero at {fields} Oe, as with flux trapped in the "
                f"magnet; this has been fitted as {', '.join(sweeps)}"
            )


def of_rival(problem: Problem, rival: Real | None) -> Iterator[str]:
    if rival is not None:
        values = dict(zip(problem.free, rival.tolist(), strict=False))  # without trapped fields
        other = " and ".join(f"{name} = {values[name]:.4g}" for name in G_NAMES)
        yield f"{other} fit the powder about as well; fix one of them, or add data at higher fields"


def _in_per_cent(share: float) -> str:
    """With two digits, but 120 % and not 1.2e+02 %."""
    rounds_below_hundred = share < 0.995
    return f"{100.0 * share:.2g} %" if rounds_below_hundred else f"{100.0 * share:.0f} %"


def of_solver(errors: ErrorAnalysis) -> Iterator[str]:
    ratio = float(np.sqrt(np.mean((errors.solver_error / errors.noise) ** 2)))
    if ratio > _SOLVER_SHARE:
        yield (
            f"the solver's error is {ratio:.2g} times the noise; it is in the uncertainties, but "
            "also raises χ² and can look like a misfit"
        )


def of_unused_backgrounds(
    data: Data, values: dict[str, float], free: Sequence[str]
) -> Iterator[str]:
    is_heat = data.points.is_specific_heat
    adds_to_a_curve = {"chi0": not is_heat.all(), "lattice_heat": is_heat.any()}
    for name, is_used in adds_to_a_curve.items():
        if values[name] and name not in free and not is_used:
            yield f"`{name}` is not used, since no curve is of a quantity that it adds to"


def of_mean_field(data: Data, model: Model, values: dict[str, float]) -> Iterator[str]:
    zj = values["zj"]
    points = data.points
    for g_name in np.unique(points.g_name).tolist():
        fitted = with_parameters(model, values, g_name)
        if has_jump(partial(response, fitted), fitted, zj, points.temperature, points.field):
            yield (
                f"zj = {zj:.3g} K orders the ladders at the lowest temperature, where M(H) then "
                "has a jump; leave out the coldest points with `t_min`"
            )
            return
