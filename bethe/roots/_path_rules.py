"""The rules of continuation that hold whatever the unknowns are.

A path runs from t = 0, where the roots are known, to t = 1. One step predicts the roots at a larger
t, and corrects them with Newton's method. The danger is not that Newton's method fails, but that it
converges to another eigenstate. So a step is accepted only if

1. the first correction is a small fraction of the distance to a neighbouring solution;
2. every later correction is smaller than the one before, by the factor `CONTRACTION`;
3. the tangent at the new point agrees with the way by which the step came.

Otherwise it is tried again with a shorter length. The bounds of 1 and 3 depend on the unknowns, and
each solver has its own. The numbers here are empirical choices.
"""

# Near a solution each Newton step is far smaller than the one before. A value nearer to 1 would let
# the iteration wander to another solution; a smaller one would reject good steps, which costs time.
CONTRACTION = 0.6

# These two affect only the speed, since every step is tested whatever its length.
AFTER_REJECTION = 0.4  # a rejected step is tried again at this fraction of its length
LAST_STRETCH = 1.1  # a step is lengthened by up to this factor if it then ends the path

_TINY = 1e-300  # stands in for zero in a denominator


def starting_share(half_coupling: float) -> float:
    """The factor on the log-weights at the start of a path, where J = 0; the argument is m|u|.

    m|u| is about |J|/2T. Up to |J|/T = 2 the factor is 1, and the path only switches J on. For a
    colder target, the log-weights start with their values at the temperature |J|/2 and then grow
    with J/T. The path thus stays within one phase, where the roots keep their pattern.
    """
    return min(1.0, 1.0 / max(half_coupling, _TINY))
