"""What follows from the fitted parameters: the gap, the critical fields and the Hamiltonian.

The uncertainty of such a quantity q is propagated linearly from the parameters' covariance V, and
the error δq of its own solver is added:

    σ_q² = Σ_kl (∂q/∂x_k) V_kl (∂q/∂x_l) + δq².
"""

from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm.fit._parameters import has_one_g, with_parameters
from qtm.fit._problem import Problem
from qtm.ground._critical_fields import critical_fields, of_heisenberg_ladder
from qtm.models._base import LevelModel, Model
from qtm.models._heisenberg import HeisenbergModel


class GapAndFields(NamedTuple):
    gap: float
    gap_uncertainty: float
    fields: tuple[float, ...]
    field_uncertainties: tuple[float, ...]


def gap_and_fields(
    model: Model, g_name: str, problem: Problem, x: Real, covariance: Real
) -> GapAndFields:
    """Those of an isolated ladder, without the mean field, at the free parameters `x`."""
    if not isinstance(model, LevelModel | HeisenbergModel):
        return GapAndFields(np.nan, np.nan, (), ())

    def model_at(x: Real) -> Model:
        return with_parameters(model, problem.named(x), g_name)

    def solve(x: Real) -> tuple[Real, Real]:
        """The gap followed by the critical fields, and the solver's errors of these."""
        changed = model_at(x)
        if isinstance(changed, HeisenbergModel):
            result = of_heisenberg_ladder(changed)
        else:
            result = critical_fields(changed)
        values = np.array([result.gap, *result.critical_fields])
        return values, np.array([result.gap_error, *result.error])

    values, solver_errors = solve(x)
    slopes = np.zeros((x.size, values.size))
    for k, move in enumerate(np.diag(problem.steps(x))):
        if model_at(x + move) == model_at(x):  # as for a background, which is no part of it
            continue
        moved, _ = solve(x + move)
        if moved.size != values.size:
            # A transition has come or gone, so only the gap has a slope.
            moved = np.append(moved[0], np.full(values.size - 1, np.nan))
        slopes[k] = (moved - values) / move[k]
    variances = np.einsum("ia,ij,ja->a", slopes, covariance, slopes)
    uncertainties = np.sqrt(np.abs(variances) + solver_errors**2)

    gap, *fields = values.tolist()
    gap_uncertainty, *field_uncertainties = uncertainties.tolist()
    return GapAndFields(gap, gap_uncertainty, tuple(fields), tuple(field_uncertainties))


def hamiltonian(model: Model, zj: float) -> str:
    """The formula with the meaning of its symbols; empty if the model states none."""
    formula = model._hamiltonian
    if not formula:
        return ""
    meanings = []
    if "gs" in formula and has_one_g(model):
        meanings.append("gs = gt = g")
    if zj:
        formula += " + Σ zj ⟨m⟩ m/g²"
        meanings.append(f"m is a {model._unit_cell}'s moment in μ_B")
    meanings.append(model._symbols)
    return f"H = {formula}; {', '.join(meanings)}"
