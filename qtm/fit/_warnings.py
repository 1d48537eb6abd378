"""What a fit warns of. Each function yields the texts of one kind of warning.

None of the thresholds changes a fitted number. They are empirical choices between a missed fault
and a false alarm; `python -m benchmarks misfit_rates` measures both rates for `of_misfit`, and
tests/fit has a case for the others.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.special import chdtrc

from bethe._arrays import Real
from qtm.fit._data import Data
from qtm.fit._mean_field import has_jump
from qtm.fit._parameters import TERMS, with_parameters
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

# The solver's error matters from this share of the noise on.
_SOLVER_SHARE = 0.5

# The range of g that is taken as usual, and the relative uncertainty up to which a g is judged.
_USUAL_G = (1.9, 2.35)
_KNOWN_G = 0.1


def of_parameters(problem: Problem, x: Real, errors: ErrorAnalysis) -> Iterator[str]:
    if (advice := problem.advice_at_bounds(x)) is not None:
        # The uncertainties are then those of a minimum that was not reached, and say nothing.
        yield f"the fit has run to the end of its range, and is not to be trusted: {advice}"
        return
    at_bounds = problem.names_at_bounds(x)
    for k, name in enumerate(problem.free):
        uncertainty = errors.uncertainties[k]
        # A background or a zj may well be zero, so for these only an infinite uncertainty counts.
        may_be_zero = name in TERMS and not np.isinf(uncertainty)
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


def of_formula_unit(
    data: Data, parameters: dict[str, float], uncertainties: dict[str, float]
) -> Iterator[str]:
    """Warn of a g that would be usual if a formula unit had half or twice as many rungs.

    χ is proportional to g² and to the number of rungs. So with s times the rungs that were assumed,
    the fit finds √s times the true g.
    """
    for name, g in parameters.items():
        is_g = name == "g" or name.startswith("g_")
        if not is_g or uncertainties[name] > _KNOWN_G * g:
            continue
        assumed_rungs = [
            file.rungs_per_formula
            for file, rows in zip(data.files, data.rows, strict=True)
            if data.points.g_name[rows[0]] == name and file.rungs_per_formula
        ]
        for share, in_words, apparent_g in ((0.5, "half", "2/√2"), (2.0, "twice", "2√2")):
            true_g = g / share**0.5
            if not _USUAL_G[0] < true_g < _USUAL_G[1]:
                continue
            if assumed_rungs:
                advice = f"`rungs_per_formula={share * assumed_rungs[0]:g}`"
            else:
                advice = "another `ions_per_rung`"
            yield (
                f"{name} = {g:.3f} is near {apparent_g}, as if a formula unit had {in_words} as "
                f"many spins as was assumed; with {advice} it would be near {true_g:.2f}"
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
