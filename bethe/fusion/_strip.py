"""The number of zeros of T̃^(a)_1 in a strip (§4.4), by the argument principle.

The count uses none of the computed zeros, so it checks them. In y = v/i the strip is |Re y| < h,
and the contour goes up its right edge and down its left one. Far away T̃ is the constant Q_a > 0, so
the ends of the strip add nothing. T̃(ȳ) is the conjugate of T̃(y), so the lower half of an edge adds
as much as the upper half. With Δ(c) for the change of arg T̃ along y = c + it, from t = 0 to ∞,

    zeros - poles = [Δ(h) - Δ(-h)]/π.

An excited state may lack that symmetry. The lower half of an edge then adds as much as the upper
half does for the state with the conjugate roots, so Δ is the mean for the two states.

The poles are known: there are two of order m = N/2, at y = ±pole.

The phase is known only modulo 2π at each sample. So an interval between two samples is halved until
ln T̃ changes slowly on it, and by as much as its slopes at the two ends predict. This is a numerical
test; the proof is in `_certificate`.

All constants are empirical choices, which `test_the_count_agrees_with_the_zeros_in_any_strip`
checks. If they let a turn slip through, the count disagrees with the zeros and `qtm.zeros` raises.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bethe._arrays import Complex, Index, Real
from bethe._errors import SolverError
from bethe.fusion._t_functions import TFunction

# An edge with a pole on it is moved by this much to either side. A zero in between ends the count,
# so a larger value refuses more often, while a smaller one needs more samples beside the pole.
_DETOUR = 1e-4
# The first samples are spaced geometrically in t. They start above t = 0, which may be a spurious
# pole, and must end where the phase of T̃ has settled to within π of 0.
_LOWEST_T, _HIGHEST_T, _FIRST_SAMPLES = 1.1e-6, 1e9, 120
# An interval is halved if its length times |d ln T̃/dt| at an end exceeds this. It must stay well
# below π. A smaller value is safer, and takes more samples.
_LARGEST_CHANGE = 1.5
# Likewise if the change of ln T̃ misses the trapezoidal rule for its slopes by this much.
_LARGEST_MISMATCH = 0.3
# After so many halvings an interval has 3e-14 of its length, which is near the resolution of a
# double. If it is still not resolved, a zero is taken to lie on the edge.
_MAX_HALVINGS = 45
# The same is assumed beyond so many samples, which only bounds time and memory.
_MAX_SAMPLES = 400_000
# The winding number must come out this close to a whole number.
_WHOLE_WITHIN = 0.1


class _Samples(NamedTuple):
    """ln T̃ along an edge y = c + it, by rising t."""

    t: Real
    logs: Complex
    slopes: Complex
    """d ln T̃/dt."""


def count_in_strip(function: TFunction, half_width: float) -> int:
    """The number of zeros with |Im v| < `half_width`."""
    is_pole_on_edge = abs(abs(function.pole) - half_width) < 0.5 * _DETOUR  # as at u = -½
    if is_pole_on_edge:
        in_narrower = count_in_strip(function, half_width - _DETOUR)
        in_wider = count_in_strip(function, half_width + _DETOUR)
        if in_narrower != in_wider:
            raise _zero_on_edge(function, half_width)
        return in_wider

    halves = [function] if function.state.is_real else [function, _conjugate(function)]
    changes = [_phase_change(f, half_width) - _phase_change(f, -half_width) for f in halves]
    winding = float(np.mean(changes)) / np.pi
    if abs(winding - round(winding)) > _WHOLE_WITHIN:
        raise _zero_on_edge(function, half_width)
    poles_inside = 2 * function.state.m if abs(function.pole) < half_width else 0
    return round(winding) + poles_inside


def _conjugate(function: TFunction) -> TFunction:
    state = function.state
    return replace(function, state=replace(state, offsets=state.offsets.conj()))


def _phase_change(function: TFunction, edge: float) -> float:
    """Δ(edge): the change of arg T̃ along y = edge + it, from t = 0 to ∞."""
    samples = _sample(function, edge, np.geomspace(_LOWEST_T, _HIGHEST_T, _FIRST_SAMPLES))
    for _ in range(_MAX_HALVINGS):
        differences = np.diff(samples.logs)
        changes = differences.real + 1j * _principal_angle(differences.imag)
        unresolved = _unresolved_intervals(samples, changes)
        if unresolved.size == 0:
            # The slope bridges the gap from t = 0, and beyond the last sample the phase goes to 0.
            before_first = samples.t[0] * samples.slopes[0].imag
            last_phase = _principal_angle(samples.logs[-1].imag)
            return float(changes.imag.sum() + before_first - last_phase)
        if samples.t.size > _MAX_SAMPLES:
            break
        samples = _with_midpoints(function, edge, samples, unresolved)
    raise _zero_on_edge(function, abs(edge))


def _sample(function: TFunction, edge: float, t: Real) -> _Samples:
    total = function.tableau_sum(edge + 1j * t)
    logs = np.asarray(total.log_scale + np.log(total.value), complex)
    return _Samples(t, logs, 1j * total.slope / total.value)


def _principal_angle(angles: Real) -> Real:
    """The same angles modulo 2π, between -π and π."""
    return np.asarray(np.angle(np.exp(1j * angles)))


def _unresolved_intervals(samples: _Samples, changes: Complex) -> Index:
    """The k for which a turn of the phase could hide between the samples k and k + 1.

    A zero near an interval shows as a steep end, or as a change that the ends do not predict.
    """
    lengths = np.diff(samples.t)
    at_start, at_end = samples.slopes[:-1], samples.slopes[1:]
    is_steep = lengths * np.maximum(np.abs(at_end), np.abs(at_start)) > _LARGEST_CHANGE
    predicted = 0.5 * lengths * (at_end + at_start)
    is_as_predicted = np.abs(changes - predicted) < _LARGEST_MISMATCH  # false for a NaN
    return np.flatnonzero(is_steep | ~is_as_predicted)


def _with_midpoints(
    function: TFunction, edge: float, samples: _Samples, intervals: Index
) -> _Samples:
    ends = intervals + 1
    lengths = samples.t[ends] - samples.t[intervals]
    midpoints = _sample(function, edge, samples.t[ends] - 0.5 * lengths)
    return _Samples(
        np.insert(samples.t, ends, midpoints.t),
        np.insert(samples.logs, ends, midpoints.logs),
        np.insert(samples.slopes, ends, midpoints.slopes),
    )


def _zero_on_edge(function: TFunction, half_width: float) -> SolverError:
    return SolverError(
        f"a zero of T^({function.height}) lies on the edge |Im v| = {half_width:g}, so the "
        "zeros inside cannot be counted; try a slightly different half-width"
    )
