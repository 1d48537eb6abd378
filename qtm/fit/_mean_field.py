"""A mean field between the ladders: the term zj ⟨Sᶻ⟩ Sᶻ, where Sᶻ = M/g is a rung's total spin.

Let M₀, χ₀ = ∂M₀/∂h and C₀ be the response of an isolated ladder to a field h, per rung, with M in
μ_B and with μ_B in K/T. In the applied field H a ladder feels the inner field

    h = H - λ M₀(T, h),    λ = zj/(g² μ_B).                                           (1)

Its moment and entropy are those of the isolated ladder at h. Differentiating (1) gives
∂h/∂H = 1/D and ∂h/∂T = -λ (∂M₀/∂T)/D, with the *stiffness* D = 1 + λ χ₀. With Maxwell's relation
∂S₀/∂h = μ_B ∂M₀/∂T it follows that

    M = M₀,    dM/dH = χ₀/D,    C = C₀ - T μ_B λ (∂M₀/∂T)²/D.                          (2)

A positive zj is antiferromagnetic; then D ≥ 1, and (1) has one solution. A negative zj can make
D ≤ 0, which means that the ladders order ferromagnetically.
"""

from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import ConvergenceError
from qtm.fit._points import Response, ResponseFunction
from qtm.models._base import Model

RELATIVE_T_STEP = 1e-4
"""∂M₀/∂T is a central difference between T (1 ± this). Its own error goes with the square of the
step, and that from the error of M₀ with the inverse.
"""
# Newton's method for (1) stops at a step of this size in μ_B h/T. C is taken at the last h, so its
# error is of the order of the step. M is corrected for the step, which leaves only its square.
_TOLERANCE_FOR_HEAT = 1e-7
_TOLERANCE_FOR_MOMENT = 1e-4
# A step that is not below this share of the previous one is replaced by a bisection. The share and
# the limit are empirical choices that affect only whether and how fast (1) is solved.
_LEAST_SHRINKING = 0.7
_MOST_STEPS = 60

# A field of so many tesla for each kelvin of T is taken to saturate the ladder.
_SATURATING = 1e3
# `has_jump` looks at fields that are about T/(2 μ_B) apart, the scale on which M₀ bends, but at no
# fewer and no more than these. More would be slower, and could find a narrower jump.
_FEWEST_FIELDS = 8
_MOST_FIELDS = 200


class _Solution(NamedTuple):
    inner_field: Real
    isolated: Response
    """At the inner field."""
    stiffness: Real
    last_step: Real
    """Newton's estimate of what the inner field still lacks."""


def feedback_of(model: Model, zj: float) -> float:
    """λ of (1), in T per μ_B."""
    return zj / (model._g_factor**2 * model._mu_b)


def with_mean_field(
    isolated: ResponseFunction, model: Model, zj: float, t: Real, field: Real, needs_heat: Any
) -> Response:
    """Equation (2) at the applied `field`; NaN where D ≤ 0.

    C is corrected only at the points that the mask `needs_heat` marks, since that is costly.
    """
    solution = _solve_inner_field(isolated, model, zj, t, field, needs_heat)
    moment, chi, isolated_heat = solution.isolated

    heat = isolated_heat.copy()
    rows = np.flatnonzero(needs_heat & (np.abs(moment) > 0.0))  # without a moment ∂M₀/∂T is 0
    if rows.size:
        inner = solution.inner_field[rows]
        warmer = isolated(t[rows] * (1.0 + RELATIVE_T_STEP), inner).magnetization
        colder = isolated(t[rows] * (1.0 - RELATIVE_T_STEP), inner).magnetization
        dm_dt = (warmer - colder) / (2.0 * RELATIVE_T_STEP * t[rows])
        feedback = feedback_of(model, zj)
        heat[rows] -= t[rows] * model._mu_b * feedback * dm_dt**2 / solution.stiffness[rows]
    return Response(moment + chi * solution.last_step, chi / solution.stiffness, heat)


def _solve_inner_field(
    isolated: ResponseFunction, model: Model, zj: float, t: Real, field: Real, needs_heat: Any
) -> _Solution:
    """Equation (1) by Newton's method from h = H, for all points at once."""
    feedback = feedback_of(model, zj)
    tolerance = np.where(needs_heat, _TOLERANCE_FOR_HEAT, _TOLERANCE_FOR_MOMENT) * t / model._mu_b
    inner = field.copy()
    low = np.full(t.size, -np.inf)  # the solution lies between low and high
    high = np.full(t.size, np.inf)
    values = np.full((len(Response._fields), t.size), np.nan)
    response = Response(*values)  # its fields are views of the rows of `values`
    step = np.zeros(t.size)
    unsettled = np.arange(t.size)
    for _ in range(_MOST_STEPS):
        values[:, unsettled] = isolated(t[unsettled], inner[unsettled])
        stiffness = 1.0 + feedback * response.susceptibility
        values[:, stiffness <= 0.0] = np.nan  # the step is then NaN too, and counts as settled

        previous_step = step
        mismatch = field - inner - feedback * response.magnetization
        step = mismatch / np.where(stiffness > 0.0, stiffness, 1.0)
        unsettled = np.flatnonzero(np.abs(step) > tolerance)
        if not unsettled.size:
            return _Solution(inner, response, stiffness, step)

        # Newton's steps can circle around a steep M₀(h); the bracket is then halved instead.
        low = np.where(step > 0.0, inner, low)
        high = np.where(step < 0.0, inner, high)
        trial = inner + step
        is_inside = (low < trial) & (trial < high)
        is_shrinking = np.abs(step) < _LEAST_SHRINKING * np.abs(previous_step)
        for k in unsettled:
            is_bracketed = not np.isinf(high[k] - low[k])
            if is_bracketed and not (is_inside[k] and is_shrinking[k]):
                inner[k] = 0.5 * (low[k] + high[k])
            else:
                inner[k] = trial[k]
    raise ConvergenceError(f"the mean field of zj = {zj:g} K did not settle; fix a smaller `zj`")


def has_jump(isolated: ResponseFunction, model: Model, zj: float, t: Real, field: Real) -> bool:
    """Whether M(H) is many-valued at the lowest of the temperatures, within the fields' range.

    By (1), H = h + λ M₀(h) runs backwards where D ≤ 0, so a grid of h is searched for that.
    """
    feedback = feedback_of(model, zj)
    if feedback >= 0.0:
        return False
    coldest = t.min()
    largest_field = np.abs(field).max()
    saturating_field = largest_field + _SATURATING * coldest
    saturation = isolated(np.array([coldest]), np.array([saturating_field])).magnetization[0]
    largest_inner = largest_field - feedback * abs(saturation)

    count = np.clip(2.0 * largest_inner * model._mu_b / coldest, _FEWEST_FIELDS, _MOST_FIELDS)
    inner = np.linspace(0.0, largest_inner, int(count))
    response = isolated(np.full(inner.size, coldest), inner)
    is_reached = inner + feedback * response.magnetization <= largest_field
    stiffness = 1.0 + feedback * response.susceptibility
    return bool((is_reached & (stiffness <= 0.0)).any())
