"""`qtm.largest_eigenvalue`: Λ₁ at finite N, by four methods."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qtm._support import bars, blas, machine, validation
from qtm._support.bethe_calls import solving
from qtm._support.errors import ConvergenceError, InputError
from qtm._support.result import Result
from qtm._support.tables import Table, concise
from qtm.finite._problem import Finite, finite
from qtm.lattice import _sizes
from qtm.models._base import Model
from qtm.thermo.routes._registry import require_few_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_SMALL_LATTICE = 4**10  # states over all sectors
_METHODS = ("lattice", "bethe", "mps", "nlie")


@dataclass(frozen=True, repr=False, eq=False)
class Eigenvalue(Result):
    """What `largest_eigenvalue` returns.

    Attributes
    ----------
    log_eigenvalue, error : float
        ln Λ₁ of t_QTM(0), and its error.
    method : str
    residual : float or None
        Of the eigenvector, or of the Bethe equations; None for 'mps' and 'nlie'.
    products : int
        With the operator, for 'lattice' and 'mps'.
    steps : int
        Of the continuation, for 'bethe'.
    bond : int or None
        The bond dimension that 'mps' reached.

    Examples
    --------
    >>> qtm.largest_eigenvalue(qtm.Chain(1, [0, 0.5]), 1, 8, method="bethe").error < 1e-12
    True
    """

    log_eigenvalue: float
    error: float
    method: str
    residual: float | None = None
    products: int = 0
    steps: int = 0
    bond: int | None = None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the value with its error bar, beside those of other methods on the same axes.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> qtm.largest_eigenvalue(qtm.Chain(1, [0, 0.5]), 1, 8).plot().get_ylabel()
        '$\\\\ln \\\\Lambda_1$'
        """
        from qtm._support import plots

        axes: Axes = plots.panels(ax, 1)[0]
        axes.errorbar([self.method], [self.log_eigenvalue], [self.error], fmt="o", capsize=3)
        axes.set_ylabel(r"$\ln \Lambda_1$")
        return axes

    def _table(self) -> Table:
        row = (concise(self.log_eigenvalue, self.error, 15), self.method)
        return Table("Eigenvalue", ("ln Λ₁", "method"), [row])


@bars.on_request
def largest_eigenvalue(
    model: Model,
    temperature: float,
    trotter: int,
    field: float = 0.0,
    *,
    method: str = "lattice",
    max_memory: float | str | None = None,
    tol: float | None = None,
    max_bond: int | None = None,
    progress: bool = False,
) -> Eigenvalue:
    """ln Λ₁ of the quantum transfer matrix t_QTM(0), at a finite Trotter number.

    For N → ∞ it tends to -f/T, without the Hamiltonian's constant.

    Parameters
    ----------
    model : Model
    temperature : float
        In K, positive.
    trotter : int
        The Trotter number N, even.
    field : float, default 0
        In T.
    method : {'lattice', 'bethe', 'mps', 'nlie'}, default 'lattice'
        The operator itself, its Bethe roots (N ≤ 4000), matrix product states (N ≤ 1024), or the
        paper's integral equation of §4.4 (|J|/T up to 6, and to N/6).
    max_memory : float or str, optional
        For the arrays, in bytes or as text such as "16GB". By default what the job may use.
    tol : float, default 1e-5
        For 'mps', the error to reach.
    max_bond : int, default 128
        For 'mps', the largest bond dimension.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    Eigenvalue
        ``log_eigenvalue`` and its ``error``; the ``method`` and its ``residual``; and the work
        done, in ``products``, ``steps`` and ``bond``.

    Raises
    ------
    InputError
        If N is beyond the method or the memory.
    ConvergenceError
        If the method does not converge.

    Warns
    -----
    AccuracyWarning
        For 'bethe' at J/(T N) ≥ ½, where another state may have the largest eigenvalue.

    Examples
    --------
    >>> chain = qtm.Chain(j=1, levels=[-2, 0, 0, 0])
    >>> round(qtm.largest_eigenvalue(chain, temperature=1, trotter=10).log_eigenvalue, 9)
    2.240677171
    """
    problem = finite(model, temperature, trotter, field)
    tol, max_bond = check_method(method, tol, max_bond)
    is_small = method == "lattice" and problem.colours ** min(2 * problem.m, 99) <= _SMALL_LATTICE
    budget = machine.memory_budget(max_memory, is_small=is_small)
    if method == "bethe":
        return _by_bethe(problem.require_bethe_size())
    if method == "nlie":
        require_few_levels(model)
        return _by_nlie(problem)
    if method == "mps":
        return _by_mps(problem, tol, max_bond, budget)
    with _advising_bethe(problem):
        problem.require_memory(_sizes.leading_bytes(problem.m, problem.colours, problem.u), budget)
    from qtm.lattice._leading import leading_eigenvalue

    with blas.one_thread():  # its small products would only keep the gates' threads waiting
        found = leading_eigenvalue(problem.u, np.array(problem.log_weights), problem.m, budget)
    return Eigenvalue(found.log_value, found.error, method, float(found.residual), found.products)


def check_method(method: str, tol: float | None, max_bond: int | None) -> tuple[float, int]:
    """Refuse a bad method or option; returns `tol` and `max_bond` with their defaults."""
    validation.choice("method", method, _METHODS)
    if method != "mps" and (tol is not None or max_bond is not None):
        raise InputError("`tol` and `max_bond` belong to the method mps")
    return (
        validation.positive("tol", 1e-5 if tol is None else tol),
        validation.integer("max_bond", 128 if max_bond is None else max_bond, 32, 512),
    )


@contextmanager
def _advising_bethe(problem: Finite) -> Iterator[None]:
    """The roots give Λ₁ alone, and only up to a size of their own."""
    try:
        yield
    except InputError as refusal:
        if problem.within_bethe_size:
            refusal.args = (f'{refusal}, or `method="bethe"`',)
        raise


def _by_bethe(problem: Finite) -> Eigenvalue:
    from bethe.fusion._t_functions import log_eigenvalue
    from qtm.finite._roots import solve_state

    with solving():
        state, steps = solve_state(problem)
        value, error = log_eigenvalue(state)
    if not error < 1e-8 * max(1.0, abs(value)):
        raise ConvergenceError(f"the Bethe roots give ln Λ only to {error:.1e}; try a larger N")
    return Eigenvalue(value, error, "bethe", state.residual, steps=steps)


def _by_nlie(problem: Finite) -> Eigenvalue:
    from bethe.series._nlie import log_eigenvalue

    problem.require_nlie_range()
    with solving():
        value, cut = log_eigenvalue(problem.coupling, np.array(problem.log_weights), problem.m)
    # The solver is exact for the doubles that it is given, which are themselves rounded.
    size = 1.0 + abs(value) + abs(max(problem.log_weights)) + 3.0 * abs(problem.coupling)
    return Eigenvalue(value, cut + 4e-16 * size, "nlie")


def _by_mps(problem: Finite, tol: float, max_bond: int, budget: float) -> Eigenvalue:
    problem.require_mps_range()
    with _advising_bethe(problem):
        problem.require_memory(_sizes.mps_bytes(problem.m, problem.colours, max_bond), budget)
    from qtm.lattice._tensor_network import leading_eigenvalue

    found = leading_eigenvalue(problem.u, np.array(problem.log_weights), problem.m, tol, max_bond)
    return Eigenvalue(found.log_value, found.error, "mps", products=found.products, bond=found.bond)
