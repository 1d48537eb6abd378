"""`qtm.bethe_roots`: the one-string state at finite N."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bethe._arrays import Complex
from qtm._support import bars
from qtm._support.bethe_calls import solving, use_cached_kernels
from qtm._support.errors import warn
from qtm._support.result import Result
from qtm._support.tables import Table, few_rows
from qtm.finite._problem import Finite, finite
from qtm.models._base import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bethe.roots._state import BetheState


@dataclass(frozen=True, repr=False, eq=False)
class Roots(Result):
    """What `bethe_roots` returns.

    Attributes
    ----------
    roots : tuple of ndarray of complex
        The paper's v^(a): N/2 for each colour a = 1 … n - 1, by real part.
    residual : float
        The largest |ln(left side/right side)| of the Bethe equations.
    steps : int
        Of the continuation from J = 0.

    Examples
    --------
    >>> qtm.bethe_roots(qtm.Chain(1, [0, 0.5]), 1, 8).residual < 1e-12
    True
    """

    roots: tuple[Complex, ...]
    residual: float
    steps: int

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the roots in the complex plane, with a marker for each colour.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> qtm.bethe_roots(qtm.Chain(1, [0, 0.5]), 1, 8).plot().get_title()
        'Bethe roots, N = 8'
        """
        from qtm._support import plots

        axes: Axes = plots.panels(ax, 1)[0]
        plots.draw_plane(axes, self.roots, f"Bethe roots, N = {2 * self.roots[0].size}", None)
        return axes

    def _table(self) -> Table:
        def cells(k: int) -> list[str]:
            v = self.roots[k]
            return [str(k + 1), *(f"{x.min():.6g} … {x.max():.6g}" for x in (v.real, v.imag))]

        title = f"Roots: {self.roots[0].size} a colour, residual {self.residual:.1e}"
        return Table(title, ("a", "Re v", "Im v"), few_rows(len(self.roots), cells))


def solve_state(problem: Finite, *, keep_order: bool = False) -> tuple[BetheState, int]:
    """The state and the steps taken. Call it inside `solving`."""
    from bethe.roots._continuation import Work
    from bethe.roots._state import falling, solve_roots

    use_cached_kernels()
    logs = np.array(problem.log_weights)
    with bars.bar("Bethe roots") as advance:
        work = Work(progress=advance)
        state = solve_roots(
            problem.coupling, logs if keep_order else falling(logs), problem.m, work
        )
    if problem.u <= -0.5:
        warn(
            f"at u = -J/(T N) = {problem.u:.3g} ≤ -1/2 the one-string state need not have the "
            "largest eigenvalue; check with the lattice, or raise N"
        )
    return state, work.steps


@bars.on_request
def bethe_roots(
    model: Model, temperature: float, trotter: int, field: float = 0.0, *, progress: bool = False
) -> Roots:
    """The solution of the QTM Bethe equations that has the largest eigenvalue.

    Parameters
    ----------
    model : Model
    temperature : float
        In K, positive.
    trotter : int
        The Trotter number N, even and up to 4000.
    field : float, default 0
        In T.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    Roots
        ``roots``, an array for each colour in the model's order of levels; their ``residual``; and
        the continuation's ``steps``.

    Raises
    ------
    InputError
        If N is too large.
    ConvergenceError
        If the roots cannot be followed to this temperature.

    Warns
    -----
    AccuracyWarning
        At J/(T N) ≥ ½, where another state may have the largest eigenvalue.

    Examples
    --------
    >>> found = qtm.bethe_roots(qtm.compound("b5i2at"), temperature=1.59, trotter=12, field=9)
    >>> [colour.size for colour in found.roots]
    [6, 6, 6]
    """
    problem = finite(model, temperature, trotter, field).require_bethe_size()
    with solving():
        state, steps = solve_state(problem, keep_order=True)
    return Roots(tuple(state.roots()), state.residual, steps)
