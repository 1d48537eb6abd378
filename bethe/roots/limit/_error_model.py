"""The whole error model of the Trotter limit from the Bethe roots.

Each Trotter number N = 2m gives a *row* (`bethe._jet`): φ = -f/T, the entropy, the specific heat,
the curvature along the tilt (which gives χ), and the populations. After the i-th Trotter number,
Richardson's method gives a limit R_i = Σ_j w_j row_j. Each entry of it has the error

    max(0.3 |R_i - R_{i-1}|,  0.003 |R_{i-1} - R_{i-2}|)  +  Σ_j |w_j| rounding_j.

The first part is the truncation of the series in 1/m², and falls as N rises. The second grows. So
each entry keeps the limit with the smallest error so far, and N rises until all entries meet their
targets, or no longer gain.

These are estimates, not bounds. The prefactors of the rounding are calibrated against the string
equations, and the other numbers are empirical choices. The row `bethe` of
`python -m benchmarks range_sweep` tests them all, on seeds that did not set them. Its worst case
comes close to its estimate (docs/performance.md), so none should be lowered without that run.
"""

import math

from bethe._arrays import Real
from bethe._jet import ENTROPY, FIRST_POPULATION, PHI, SPECIFIC_HEAT, TILT_CURVATURE
from bethe.roots._compiled import kernel

# Truncation. Smaller shares end at a smaller N but may understate the error; larger ones cost time.
# The last change is about the error of the previous limit, and one more N gains a factor of ten or
# more. So this share leaves a margin of three.
_SHARE_OF_LAST_CHANGE = 0.3
# The last change can vanish by accident. The one before it then keeps the error from vanishing too.
# Its share is a hundredth of the above, so it counts only if a change has fallen by more than that.
_SHARE_OF_EARLIER_CHANGE = 0.003
# No limit is trusted before so many Trotter numbers. The formula needs three, but R_0 is then only
# the first row, and no extrapolation. A larger number costs time at high T.
FEWEST_SIZES = 4

# Stopping short of the targets. A larger fraction, or more patience, tries larger N for longer.
# Neither changes how an error is estimated.
_GAIN = 0.7  # an error has gained if it has fallen below this fraction of the least so far
PATIENCE = 2  # so many Trotter numbers in a row without a gain end the extrapolation

# Rounding at one N, in the unit 10⁻¹⁶ (m + 6), since an equation is a product of 3m factors. Larger
# prefactors make tight tolerances warn or fail sooner, and smaller ones may understate the error.
_ROUNDING_PER_ROOT = 1e-16
_ROUNDING_OFFSET = 6.0
_PHI_PREFACTOR, _PHI_EXPONENT = 0.3, 0.7  # of |J|/T
_PER_HEAT_TERM, _PER_SOFT_HEAT_TERM = 0.8, 0.05  # set where a ferromagnet's strings begin
_PER_TILT_TERM = 0.3
_PER_EMPTY_LEVEL, _PER_ROOT_OF_POPULATION = 0.1, 2.0


@kernel
def fill_rounding(
    beta: float, m: int, row: Real, heat_terms: float, tilt_terms: float, rounding: Real
) -> None:
    """Fill `rounding` with the rounding errors of the `row` at one Trotter number; β is J/T.

    The two second derivatives are sums whose terms cancel. `heat_terms` and `tilt_terms` are the
    sums of the sizes of those terms.
    """
    unit = _ROUNDING_PER_ROOT * (m + _ROUNDING_OFFSET)
    # A cold ferromagnet is easy to polarise, so it responds more strongly to any error.
    softness = 1.0 + max(-beta, 0.0)

    rounding[PHI] = unit * (1.0 + _PHI_PREFACTOR * abs(beta) ** _PHI_EXPONENT)
    # The entropy is φ less a slope of the size β.
    rounding[ENTROPY] = rounding[PHI] + unit * (1.0 + abs(beta))
    of_heat_terms = (_PER_HEAT_TERM + _PER_SOFT_HEAT_TERM * softness) * heat_terms
    rounding[SPECIFIC_HEAT] = unit * (1.0 + abs(beta) + of_heat_terms)
    of_tilt_terms = _PER_TILT_TERM * tilt_terms
    rounding[TILT_CURVATURE] = unit * (softness * abs(row[TILT_CURVATURE]) + of_tilt_terms)
    for entry in range(FIRST_POPULATION, row.size):
        response = _PER_EMPTY_LEVEL + _PER_ROOT_OF_POPULATION * math.sqrt(abs(row[entry]))
        rounding[entry] = unit * (1.0 + softness * response)


@kernel
def _target(targets: Real, entry: int, value: float) -> float:
    """The error that one entry may have. For a large C or χ it is relative to the `value`."""
    target: float = targets[entry]
    if entry == SPECIFIC_HEAT:
        return target * max(1.0, abs(value))
    if entry == TILT_CURVATURE:
        # Its own target carries the squared moments. That of the entropy is a pure number, and so
        # serves as the relative tolerance.
        relative_tolerance: float = targets[ENTROPY]
        return max(target, relative_tolerance * abs(value))
    return target


@kernel
def keep_better_limits(
    limits: Real, i: int, rounding: Real, targets: Real, kept: Real, kept_errors: Real
) -> tuple[bool, bool]:
    """Judge the limit R_i = `limits[i]`, and copy those entries into `kept` that it improves.

    `rounding` is its Σ_j |w_j| rounding_j. Returns whether all `kept_errors` meet their targets,
    and whether any that did not has gained.
    """
    meets_targets = True
    has_gained = False
    for entry in range(kept.size):
        limit = limits[i, entry]
        last_change = abs(limit - limits[i - 1, entry])
        earlier_change = abs(limits[i - 1, entry] - limits[i - 2, entry])
        truncation = max(
            _SHARE_OF_LAST_CHANGE * last_change, _SHARE_OF_EARLIER_CHANGE * earlier_change
        )
        error = truncation + rounding[entry]
        target = _target(targets, entry, limit)
        if kept_errors[entry] > target and error < _GAIN * kept_errors[entry]:
            has_gained = True

        # If the new limit contradicts the kept one, the error of the kept one was too small. By the
        # triangle inequality it is at least their distance, less the new error.
        kept_errors[entry] = max(kept_errors[entry], abs(limit - kept[entry]) - error)
        if error < kept_errors[entry]:
            kept[entry] = limit
            kept_errors[entry] = error
        if not kept_errors[entry] <= target:
            meets_targets = False
    return meets_targets, has_gained
