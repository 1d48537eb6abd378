"""The errors of 1/ξ and of the wave number, from ln(Λ₁/Λ) = 1/ξ ± ik. We call 1/ξ the *rate*.

The error of a sector's result has four parts.

1. **Solving** (`converged`). For Λ and for Λ₁ each: twice the change from a better approximant of
   N → ∞, or at finite N from solving once more; and the rounding of the eigenvalue and the roots.
2. **The model that is solved** differs a little from the one that was asked for. `_sectors` drops
   frozen levels, lowers very high ones, and merges those that are almost equal. The functions
   `from_…` bound what each of these changes.
3. **Sensitivity** (`leader_among`). Close to a point where two eigenvalues meet, such a change of
   the model is amplified.
4. **Rivals** (`leader_among`). If the errors do not decide which state leads, the result's errors
   cover all states that may.

No error covers a leader that the search has missed; `Leader.is_established` is about that.

The prefactors are empirical choices. Three rows of `python -m benchmarks range_sweep` check them:
"ξ and wave number, roots" against the lattice, and the two after it for N → ∞. A larger prefactor
only widens the errors, unless its comment says more.
"""

import math
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from bethe.roots.excited._growth import with_approximant
from bethe.roots.excited._state import State

# For N → ∞ each refinement adds so many pairs of sites, which gain about five digits. With fewer,
# the change would be a less safe measure of the error.
_FURTHER_PAIRS = 6
_MOST_REFINEMENTS = 5
_CHANGE_FACTOR = 2.0
# Refining ends once its error is below this, in units of `rate_unit`. A smaller value gives more
# digits, and costs another refinement more often. It also ends within `_AT_ROUNDING` times the
# rounding of the eigenvalue, where no more can be gained.
_AIMED_ERROR = 3e-8
_AT_ROUNDING = 3.0

ROOT_ROUNDING = 1e-12
"""The error of ln Λ from the rounding of the roots, which a last change may not show."""
NEGLIGIBLE_PHASE = 1e-9
"""A smaller phase of Λ, or a smaller distance between two ln Λ, is taken for rounding."""
DILUTE_ROUNDING = 1e-14
"""The relative error of a rate from `_dilute`, which iterates to this accuracy."""

# At a distance D from another ln Λ, a change δ of the model moves ln Λ by up to δ/(this · D), and
# by no more than √δ. So here a larger value narrows the errors.
_SENSITIVITY = 5.0
# D is taken as at most this, so that δ always counts at least tenfold.
_LARGEST_DISTANCE = 0.02


class Estimate(NamedTuple):
    value: complex
    error: float


class Leader(NamedTuple):
    """The leading state of a sector, with ln(Λ₁/Λ) = rate ± i·wave_number."""

    rate: float
    wave_number: float
    rate_error: float
    wave_number_error: float
    is_established: bool
    """False if a state that might lead was lost on the way."""


def rate_unit(coupling: float) -> float:
    """The natural size of a rate's changes: T/J at low temperature, and 1 for T > J."""
    return 1.0 / max(coupling, 1.0)


def folded(log: complex) -> complex:
    """ln Λ with its phase brought into [0, π], so that it is the same for Λ and its conjugate."""
    return complex(log.real, abs(math.remainder(log.imag, 2.0 * math.pi)))


def converged(state: State, coupling: float) -> Estimate | None:
    """Part 1: ln Λ and its error, at J/T = `coupling`. It is None if no refinement succeeds."""
    aimed_error = _AIMED_ERROR * rate_unit(coupling)
    error = math.inf
    for _ in range(_MOST_REFINEMENTS):
        finer = _refined(state)
        if finer is None:
            break
        error = _CHANGE_FACTOR * abs(folded(finer.log_eigenvalue - state.log_eigenvalue))
        state = finer
        if error <= max(aimed_error, _AT_ROUNDING * state.rounding):
            break
    if error == math.inf:
        return None
    return Estimate(state.log_eigenvalue, error + state.rounding + ROOT_ROUNDING)


def _refined(state: State) -> State | None:
    parameters = state.parameters
    if parameters.is_limit:
        return with_approximant(state, parameters.m + _FURTHER_PAIRS)
    return state.followed_to(parameters)  # further steps of Newton's method show its rounding


def from_frozen_levels(log_populations: Real) -> float:
    """Part 2: a level that is dropped changes ln Λ by about its population."""
    return float(np.exp(log_populations).sum())


def from_merged_levels(gaps: Real, coupling: float) -> float:
    """Part 2: closing these gaps over T changes a rate by about their sum, times `rate_unit`."""
    return float(gaps.sum() / max(coupling, 1.0))


def from_level_at_rest(exponent: float) -> float:
    """Part 2: at finite N, an impurity was left e^(-exponent) away from where it comes to rest."""
    return 4.0 * math.exp(-exponent)


def from_asymptotic_level(coupling: float, level: float) -> float:
    """Part 2: for N → ∞, Λ ∝ 1/level was used from this level over T upwards.

    Its corrections are of the order (β + a phase)/level. This error is not amplified by part 3.
    """
    return 8.0 * (coupling + 10.0) / level


def leader_among(decays: list[Estimate], model_error: float, is_established: bool) -> Leader:
    """Parts 3 and 4: the slowest of these ln(Λ₁/Λ), in a model that is off by `model_error`."""
    candidates = [Estimate(folded(decay.value), decay.error) for decay in decays]
    leader, *rivals = sorted(candidates, key=lambda decay: decay.value.real)
    rate, wave_number = leader.value.real, leader.value.imag

    # Two eigenvalues that are about to meet move like the square root of a change. The leader may
    # meet a rival, or its own conjugate.
    distances = [abs(rival.value - leader.value) for rival in rivals] + [math.sin(wave_number)]
    nearest = min([_LARGEST_DISTANCE, *(d for d in distances if d > NEGLIGIBLE_PHASE)])
    error = leader.error + model_error / max(_SENSITIVITY * nearest, math.sqrt(model_error))

    rate_error = wave_number_error = error
    for rival in rivals:
        may_lead = rival.value.real - rival.error <= rate + error
        if may_lead:
            rate_error = max(rate_error, rate - rival.value.real + rival.error)
            phase_apart = abs(rival.value.imag - wave_number)
            wave_number_error = max(wave_number_error, phase_apart + rival.error)
    wave_number_error = min(wave_number_error, math.pi)
    return Leader(rate, wave_number, float(rate_error), float(wave_number_error), is_established)
