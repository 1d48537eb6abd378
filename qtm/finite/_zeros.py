"""`qtm.zeros`: the test of the physical strip."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bethe._arrays import Complex, Real
from qtm._support import bars, validation
from qtm._support.bethe_calls import solving
from qtm._support.errors import ConvergenceError, warn
from qtm._support.result import Result
from qtm._support.tables import Table, concise
from qtm.finite._problem import finite
from qtm.finite._roots import solve_state
from qtm.finite._t_function import require_tableaux
from qtm.models._base import Model, require_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bethe.fusion._zeros import Zeros as FoundZeros
    from bethe.roots._state import BetheState

_ZERO_ACCURACY = 1e-8


@dataclass(frozen=True, repr=False, eq=False)
class Zeros(Result):
    """What `zeros` returns. Arrays have a row or an entry for each a = 1 … n - 1.

    Attributes
    ----------
    zeros : ndarray of complex
        The N zeros of each T̃^(a)_1.
    margin : ndarray
        min|Im z| - `half_width`.
    holds : bool
        Whether the strip is free of zeros.
    error : float
        The largest error of a zero, and so of a margin.
    count : tuple of int
        The zeros inside the strip, counted apart by the argument principle.
    half_width : float
    certified : bool
        Whether `holds` has been proved in ball arithmetic.
    reason : str or None
        Why not.
    certified_margin : tuple of float or None
        Rigorous lower bounds of `margin`.
    margin_limit, margin_limit_error : ndarray or None
        `margin` for N → ∞ and its error, if they were asked for.

    Examples
    --------
    >>> qtm.zeros(qtm.Chain(1, [0, 0.5]), 1, 8).count
    (0,)
    """

    zeros: Complex
    margin: Real
    holds: bool
    error: float
    count: tuple[int, ...]
    half_width: float
    certified: bool = False
    reason: str | None = None
    certified_margin: tuple[float, ...] | None = None
    margin_limit: Real | None = None
    margin_limit_error: Real | None = None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the zeros in the complex plane, with the strip shaded.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> len(qtm.zeros(qtm.Chain(1, [0, 0.5]), 1, 8).plot().lines[0].get_xdata())
        8
        """
        from qtm._support import plots

        axes: Axes = plots.panels(ax, 1)[0]
        title = rf"Zeros of $\widetilde{{T}}^{{(a)}}_1$, N = {self.zeros.shape[1]}"
        plots.draw_plane(axes, list(self.zeros), title, self.half_width)
        return axes

    def _table(self) -> Table:
        columns = {
            "a": [str(a) for a in range(1, len(self.count) + 1)],
            "margin": [concise(x, self.error, 12) for x in self.margin],
            "zeros inside": list(map(str, self.count)),
        }
        if self.certified_margin:
            columns["proved lower bound"] = list(map(repr, self.certified_margin))
        if self.margin_limit is not None and self.margin_limit_error is not None:
            columns["N → ∞"] = list(map(concise, self.margin_limit, self.margin_limit_error))
        title = (
            f"Zeros at N = {self.zeros.shape[1]}: the strip |Im v| ≤ {self.half_width:g} is "
            f"{'' if self.holds else 'NOT '}free of zeros"
        )
        proof = "Certified." if self.certified else f"Not certified: {self.reason}."
        return Table(title, list(columns), list(zip(*columns.values(), strict=True)), [proof])


@bars.on_request
def zeros(
    model: Model,
    temperature: float,
    trotter: int,
    field: float = 0.0,
    *,
    half_width: float = 0.5,
    certify: bool = False,
    extrapolate: bool = False,
    progress: bool = False,
) -> Zeros:
    """All zeros of every T̃^(a)_1, and whether the physical strip is free of them.

    Parameters
    ----------
    model : Model
    temperature : float
        In K, positive.
    trotter : int
        The Trotter number N, even and up to 4000.
    field : float, default 0
        In T.
    half_width : float, default 0.5
        The strip is |Im v| ≤ `half_width`.
    certify : bool, default False
        Prove the verdict in ball arithmetic, for the parameters as exact decimals. For up to 600
        Bethe roots.
    extrapolate : bool, default False
        Add the margins for N → ∞, from Trotter numbers up to `trotter`, which must be above about
        6|J|/T.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    Zeros
        The ``zeros`` and their ``error``; the ``margin``, ``count`` and ``holds`` of the strip of
        this ``half_width``; ``certified``, ``certified_margin`` or the ``reason`` against; and
        ``margin_limit`` with ``margin_limit_error``.

    Raises
    ------
    InputError
        If N is too large, or too small to extrapolate from.
    ConvergenceError
        If the zeros do not converge, or the argument principle counts otherwise.

    Warns
    -----
    AccuracyWarning
        At J/(T N) ≥ ½, and where the limit needs a larger N near a critical field.

    Examples
    --------
    >>> found = qtm.zeros(qtm.Chain(0.6, [0, 0, 0, 0]), temperature=1, trotter=12, certify=True)
    >>> found.holds, found.certified, found.margin.round(4)
    (True, True, array([0.4863, 0.928 , 1.4044]))
    """
    problem = finite(model, temperature, trotter, field).require_bethe_size()
    # The certificate reads these again, as exact decimals.
    temperature = validation.number("temperature", temperature, "K")
    field = validation.number("field", field, "T")
    width = validation.positive("half_width", half_width)
    require_tableaux(problem, problem.colours // 2, 1, 2 * problem.m)
    if certify:
        problem.require_certifiable_size()
    extras: dict[str, Any] = {"reason": "no certificate was asked for"}
    with solving():
        if extrapolate:
            from qtm.finite._margin_limit import trotter_sequence

            sequence = trotter_sequence(problem)
        state = solve_state(problem)[0]
        found = all_zeros(state)
        fields = strip_verdict(state, found, width)
        if certify:
            from qtm.finite._certificate import certificate

            proof = certificate(require_levels(model), temperature, field, width, state, found)
            extras.update(
                certified=proof.certified, reason=proof.reason, certified_margin=proof.margins
            )
        if extrapolate:
            from qtm.finite._margin_limit import nearest_zeros_in_the_limit

            states = [solve_state(size)[0] for size in sequence.problems]
            nearest, error = nearest_zeros_in_the_limit(
                [(state, all_zeros(state)) for state in states], problem.coupling
            )
            if sequence.doubt:
                warn(sequence.doubt)
            extras.update(margin_limit=nearest - width, margin_limit_error=error)
    return Zeros(**fields, **extras)


def all_zeros(state: BetheState) -> list[FoundZeros]:
    from bethe.fusion._t_functions import TFunction
    from bethe.fusion._zeros import find_zeros

    found = []
    with bars.bar("zeros", state.colours - 1) as advance:
        for a in range(1, state.colours):
            found.append(find_zeros(TFunction(state, a)))
            advance(a)
    return found


def _in_order(v: Complex) -> Complex:
    """By real part. Two that share it but for rounding go by their imaginary parts."""
    real = np.round(v.real / (np.abs(v.real).max() or 1.0), 9)
    return np.asarray(v[np.lexsort((v.imag, real))])


def strip_verdict(state: BetheState, found: list[FoundZeros], half_width: float) -> dict[str, Any]:
    """The fields of `Zeros`, once the argument principle has confirmed the count."""
    from bethe.fusion._strip import count_in_strip
    from bethe.fusion._t_functions import TFunction

    points = np.array([_in_order(zeros.v) for zeros in found])
    error = float(max(zeros.errors.max() for zeros in found))
    if not error <= _ZERO_ACCURACY:
        raise ConvergenceError(
            f"a zero is uncertain by {error:.1e} at N = {2 * state.m}; try a larger N"
        )
    inside = (np.abs(points.imag) < half_width).sum(axis=1).tolist()
    count = [count_in_strip(TFunction(state, a), half_width) for a in range(1, state.colours)]
    if count != inside:
        raise ConvergenceError(
            f"the strip holds {inside} of the computed zeros, but {count} by the argument "
            "principle; try a slightly different half-width or N"
        )
    margin = np.abs(points.imag).min(axis=1) - half_width
    holds = bool((margin > 0.0).all())
    return {
        "zeros": points,
        "margin": margin,
        "holds": holds,
        "error": error,
        "count": tuple(count),
        "half_width": half_width,
    }
