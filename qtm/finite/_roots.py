"""`qtm.bethe_roots`: the Bethe roots of the QTM's largest eigenvalue at a finite N.

The paper calls them the one-string solution (§4.4): each of the n - 1 colours has N/2 roots.
`bethe.roots` follows them from J = 0. `solve_state` is the way to that solver for all functions of
this package.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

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
            ranges = [f"{part.min():.6g} … {part.max():.6g}" for part in (v.real, v.imag)]
            return [str(k + 1), *ranges]

        title = f"Roots: {self.roots[0].size} a colour, residual {self.residual:.1e}"
        return Table(title, ("a", "Re v", "Im v"), few_rows(len(self.roots), cells))


class SolvedState(NamedTuple):
    state: BetheState
    steps: int
    """How many steps the continuation from J = 0 took."""


def solve_state(problem: Finite, *, keep_order: bool = False) -> SolvedState:
    """The one-string state. Call this inside `solving()`, which translates the solver's errors.

    The roots depend on the order of the levels, but the eigenvalues and their zeros do not. So the
    weights are put in falling order, which is easiest to solve, unless `keep_order` is set.
    """
    from bethe.roots._continuation import Work
    from bethe.roots._state import falling, solve_roots

    use_cached_kernels()
    log_weights = np.array(problem.log_weights)
    if not keep_order:
        log_weights = falling(log_weights)
    with bars.bar("Bethe roots") as advance:
        work = Work(progress=advance)
        state = solve_roots(problem.coupling, log_weights, problem.m, work)
    if problem.u <= -0.5:
        warn(
            f"at u = -J/(T N) = {problem.u:.3g} ≤ -1/2 the one-string state need not have the "
            "largest eigenvalue; check with the lattice, or raise N"
        )
    return SolvedState(state, work.steps)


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
