"""The number of zeros of T̃^(a)_1 in a strip, by the argument principle.

It uses none of the computed zeros, so it checks them.
"""

import numpy as np

from bethe._arrays import Complex, Real
from bethe._errors import SolverError
from bethe.fusion._t_functions import TFunction

_DETOUR = 1e-4
_MAX_HALVINGS = 45
_MAX_POINTS = 400_000


def count_in_strip(function: TFunction, half_width: float) -> int:
    """Zeros with |Im v| < half_width.

    T̃(-v̄) is the conjugate of T̃(v), so half of each edge gives half of the winding.
    """
    if abs(abs(function.pole) - half_width) < 0.5 * _DETOUR:  # a pole on the edge, as at u = -½
        counts = {count_in_strip(function, half_width + shift) for shift in (-_DETOUR, _DETOUR)}
        if len(counts) > 1:
            raise _on_the_edge(function, half_width)
        return counts.pop()
    turns = (_phase_change(function, half_width) - _phase_change(function, -half_width)) / np.pi
    poles = 2 * function.state.m if abs(function.pole) < half_width else 0
    if abs(turns - round(turns)) > 0.1:
        raise _on_the_edge(function, half_width)
    return round(turns) + poles


def _phase_change(function: TFunction, edge: float) -> float:
    """The change of arg T̃ along y = edge + it, from t = 0 to where T̃ has become Q_a > 0."""

    def sample(t: Real) -> tuple[Complex, Complex]:
        found = function.direct(edge + 1j * t)
        return np.asarray(
            found.scale + np.log(found.value), complex
        ), 1j * found.slope / found.value

    # t = 0 itself may be a spurious pole; T̃ is real there, and the slope bridges the gap.
    t = np.geomspace(1.1e-6, 1e9, 120)
    logs, rates = sample(t)
    for _ in range(_MAX_HALVINGS):
        width, change = np.diff(t), np.diff(logs)
        change = change.real + 1j * np.angle(np.exp(1j * change.imag))
        # A zero near an interval shows as a steep end, or as a change the ends do not predict.
        steep = width * np.maximum(np.abs(rates[1:]), np.abs(rates[:-1])) > 1.5
        rough = steep | ~(np.abs(change - 0.5 * width * (rates[1:] + rates[:-1])) < 0.3)
        if not rough.any():
            return float(
                change.imag.sum() + t[0] * rates[0].imag - np.angle(np.exp(1j * logs[-1].imag))
            )
        if t.size > _MAX_POINTS:
            break
        after = np.flatnonzero(rough) + 1
        middles = t[after] - 0.5 * width[after - 1]
        new_logs, new_rates = sample(middles)
        t = np.insert(t, after, middles)
        logs, rates = np.insert(logs, after, new_logs), np.insert(rates, after, new_rates)
    raise _on_the_edge(function, abs(edge))


def _on_the_edge(function: TFunction, half_width: float) -> SolverError:
    return SolverError(
        f"a zero of T^({function.height}) lies on the edge |Im v| = {half_width:g}, so the "
        "zeros inside cannot be counted; try a slightly different half-width"
    )
