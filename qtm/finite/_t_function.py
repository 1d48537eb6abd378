"""`qtm.t_function`: the fusion eigenvalues of the one-string state."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bethe._arrays import Complex, Real
from qtm._support import machine, user_arrays, validation
from qtm._support.bethe_calls import solving
from qtm._support.errors import InputError
from qtm._support.result import Result
from qtm._support.tables import Table, counted, few_rows
from qtm.finite._problem import Finite, finite
from qtm.finite._roots import solve_state
from qtm.models._base import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MAX_TABLEAUX = 50_000


@dataclass(frozen=True, repr=False, eq=False)
class TValues(Result):
    """What `t_function` returns: numbers for one v, and otherwise arrays of its shape.

    Attributes
    ----------
    value : complex or ndarray
    log_value : complex or ndarray
        The logarithm, which stays finite where `value` overflows.
    error : float or ndarray
        Relative.
    v : complex or ndarray
        Where the function was taken.

    Examples
    --------
    >>> qtm.t_function(qtm.Chain(1, [0, 0.5]), 1, 8, v=[0, 0.5, 1]).value.shape
    (3,)
    """

    value: complex | Complex
    log_value: complex | Complex
    error: float | Real
    v: complex | Complex = complex("nan")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the real and imaginary parts against Re v or Im v, whichever has more values.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> len(qtm.t_function(qtm.Chain(1, [0, 0.5]), 1, 8, np.linspace(-2, 2, 9)).plot().lines)
        2
        """
        from qtm._support import plots

        v, value = (np.ma.compressed(x) for x in (self.v, self.value))
        if np.isnan(v).any():
            raise InputError("this result was stored without its v; compute it again")
        axes: Axes = plots.panels(ax, 1)[0]
        (along, x), (across, held) = sorted(
            {"Re": v.real, "Im": v.imag}.items(), key=lambda axis: -np.unique(axis[1]).size
        )
        groups = plots.rows_by_value(
            held, f", {across} v = {{:g}}" if np.unique(held).size > 1 else ""
        )
        parts = (("real part", value.real), ("imaginary part", value.imag))
        lines = [
            plots.Line(x[rows], part[rows], name + where)
            for rows, where in groups
            for name, part in parts
        ]
        plots.draw_curves(axes, lines)
        axes.set(xlabel=f"{along} v", ylabel=r"$\widetilde{T}(v)$")
        axes.legend()
        return axes

    def _table(self) -> Table:
        v, value, error = (np.ravel(x) for x in np.broadcast_arrays(self.v, self.value, self.error))
        rows = few_rows(v.size, lambda k: (f"{v[k]:.6g}", f"{value[k]:.10g}", f"{error[k]:.0e}"))
        return Table(f"TValues at {counted(v.size, 'point')}", ("v", "T̃", "relative error"), rows)


def require_tableaux(problem: Finite, a: int, width: int, points: int) -> None:
    boxes = [(j, k) for j in range(a) for k in range(width)]  # the hook-content formula
    count = math.prod(problem.colours - j + k for j, k in boxes) // math.prod(
        j + k + 1 for j, k in boxes
    )
    if count > _MAX_TABLEAUX:
        raise InputError(
            f"T^({a})_{width} of su({problem.colours}) has {count} terms; the limit is "
            f"{_MAX_TABLEAUX}"
        )
    needed = 80.0 * (count + problem.colours * (a + width)) * points
    machine.require_memory(
        needed, machine.available_memory(), f"T^({a})_{width}", "try fewer points"
    )


def t_function(
    model: Model,
    temperature: float,
    trotter: int,
    v: ArrayLike,
    a: int = 1,
    m: int = 1,
    field: float = 0.0,
) -> TValues:
    """The normalised fusion eigenvalue T̃^(a)_m(v), in the state of the largest eigenvalue.

    Parameters
    ----------
    model : Model
    temperature : float
        In K, positive.
    trotter : int
        The Trotter number N, even and up to 4000.
    v : complex or array_like
        The spectral parameter. Points under a mask are left out.
    a, m : int, default 1
        The height and the width of the Young diagram, as in the paper.
    field : float, default 0
        In T.

    Returns
    -------
    TValues
        ``value``, its logarithm ``log_value``, the relative ``error``, and ``v``.

    Raises
    ------
    InputError
        If v is a pole, or the function has more than 50 000 terms.
    ConvergenceError
        If the roots cannot be followed to this temperature.

    Examples
    --------
    For large |v| it tends to the character, which is 4 for four equal levels:

    >>> found = qtm.t_function(qtm.Chain(1, [0, 0, 0, 0]), temperature=1, trotter=8, v=1e6j)
    >>> print(f"{found.value.real:.6f}")
    4.000000
    """
    problem = finite(model, temperature, trotter, field).require_bethe_size()
    a, width = validation.integer("a", a, 0, problem.colours), validation.integer("m", m, 0, 40)
    points, mask = user_arrays.checked("v", v, complex)
    require_tableaux(problem, a, width, points.size)
    from bethe.fusion._t_functions import TFunction

    with solving():
        function = TFunction(solve_state(problem)[0], a, width)
        y = (points.ravel() if mask is None else points[~mask]) / 1j
        if width and a < problem.colours and np.isin(y, [function.pole, -function.pole]).any():
            raise InputError(f"v = ±{function.pole:g}i is a pole of T^({a})_{width}")
        logs, errors = function.log_values(y)
    with np.errstate(over="ignore"):
        rows = (np.exp(logs), logs, errors, 1j * y)
    return TValues(*(user_arrays.shaped(row, points.shape, mask) for row in rows))
