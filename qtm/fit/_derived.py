"""What follows from the fitted parameters: the gap, the critical fields and the Hamiltonian."""

import numpy as np

from bethe._arrays import Real
from qtm.fit._parameters import TERMS, with_parameters
from qtm.fit._problem import Problem
from qtm.ground._critical_fields import critical_fields, of_heisenberg_ladder
from qtm.models._base import LevelModel, Model
from qtm.models._heisenberg import HeisenbergLadder


def gap_and_fields(
    model: Model, g_name: str, problem: Problem, x: Real, covariance: Real
) -> tuple[list[float], list[float]]:
    """Of one ladder, without the mean field; the uncertainties are propagated linearly."""
    if not isinstance(model, LevelModel | HeisenbergLadder):
        return [np.nan], [np.nan]

    def evaluate(x: Real) -> Real:
        """The values, and the solver's errors."""
        own = with_parameters(model, problem.named(x), g_name)
        found = (
            of_heisenberg_ladder(own) if isinstance(own, HeisenbergLadder) else critical_fields(own)
        )
        return np.array([[found.gap, *found.critical_fields], [found.gap_error, *found.error]])

    centre, errors = evaluate(x)
    slopes = np.zeros((x.size, centre.size))
    for k, move in enumerate(np.diag(problem.steps(x))):
        if problem.free[k] not in TERMS:
            moved = evaluate(x + move)[0]
            if moved.size != centre.size:  # a transition has come or gone
                moved = np.append(moved[0], np.full(centre.size - 1, np.nan))
            slopes[k] = (moved - centre) / move[k]
    spreads = np.sqrt(np.abs(np.einsum("ia,ij,ja->a", slopes, covariance, slopes)) + errors**2)
    return centre.tolist(), spreads.tolist()


def hamiltonian(model: Model, zj: float) -> str:
    mean_field = " + Σ zj ⟨m⟩ m/g²" * bool(zj)
    meanings = (
        *["gs = gt = g"] * ("gs" in model._hamiltonian and getattr(model, "g", None) is not None),
        *["m is a rung's moment in μ_B"] * bool(zj),
        "S and T are a rung's spins" if model._has_legs else "P swaps two neighbours",
    )
    return model._hamiltonian and f"H = {model._hamiltonian}{mean_field}; {', '.join(meanings)}"
