"""The Bethe roots of the largest eigenvalue at J = 0, where every path starts.

There the equations are solved exactly (docs/variables.md): all roots of colour a have the shift

    z_a = ln(X_a/Y_a),    X_a = x_1 + … + x_a,    Y_a = x_{a+1} + … + x_n,

where the x_a are the weights of the levels. Adjacent colours are separated by the gap

    z_{a+1} - z_a = ln(1 + x_{a+1}/X_a) + ln(1 + x_{a+1}/Y_{a+1}).

So around a small weight that stands between large ones, two colours coincide root by root. Their
distances D = p_a - p_{a+1} ≈ -gap·dp/dz then have to be tied, and are taken from this formula,
since a subtraction would lose them. Here p is the position of a root, as in `_positions`.
"""

import numpy as np

from bethe._arrays import Complex, Real
from bethe._errors import SolverError
from bethe.roots._equations import MAX_UNKNOWNS, Equations, with_ties
from bethe.roots._labels import every_label, labels_for
from bethe.roots._positions import place
from bethe.roots._ties import Pair

# These two bounds on ln(gap) are empirical choices, which are checked by
# `test_a_small_weight_between_large_ones_gives_the_same_eigenvalue`.
# Only solved labels can be tied, so below this bound no label is interpolated. A higher one makes
# more cases slow or too large; a lower one leaves close roots that cannot be tied.
_CLOSE_LOG_GAP = -5.0
# Below this bound D is taken from the formula, whose relative error is of the order of the gap.
# Above it D is found by subtraction, which loses as many digits as the gap is small.
_COINCIDENT_LOG_GAP = -10.0

_LINEAR_BELOW = -40.0  # for such x, ln(1 + e^x) = e^x to all digits of a double


def free_chain(m: int, log_weights: Real) -> tuple[Equations, Complex]:
    """The equations at J = 0, and the unknowns that solve them."""
    log_below = np.logaddexp.accumulate(log_weights)[:-1]  # ln X_a
    log_above = np.logaddexp.accumulate(log_weights[::-1])[::-1][1:]  # ln Y_a
    rank = log_below.size
    between = log_weights[1:-1]
    log_gaps = np.logaddexp(
        _log_log1p_exp(between - log_below[:-1]), _log_log1p_exp(between - log_above[1:])
    )

    close_pairs = np.count_nonzero(log_gaps < _CLOSE_LOG_GAP)
    labels = every_label(m) if close_pairs > 0 else labels_for(m)
    count = labels.solved.size
    if count * (rank + close_pairs) > MAX_UNKNOWNS:  # a close pair needs a tie for every label
        raise SolverError(
            f"a high level between lower ones needs too many unknowns at N = {2 * m}; "
            "try a smaller N, or the levels in rising order"
        )

    shifts = np.repeat((log_below - log_above)[:, None] + 0j, count, axis=1)
    log_distances: dict[Pair, complex] = {}
    for a in np.flatnonzero(log_gaps < _COINCIDENT_LOG_GAP).tolist():
        # The slopes are m dp/dz, and their first row is the vacuum.
        slopes = place(labels.expand(shifts), m).slopes[a + 1, labels.solved]
        for i, log_distance in enumerate(log_gaps[a] + np.log(-slopes / m)):
            log_distances[a * count + i, (a + 1) * count + i, 0] = log_distance
    return with_ties(labels, shifts, 0.0, log_distances)


def _log_log1p_exp(x: Real) -> Real:
    """ln ln(1 + e^x), without underflow."""
    return np.where(x < _LINEAR_BELOW, x, np.log(np.logaddexp(0.0, np.maximum(x, _LINEAR_BELOW))))
