"""`qtm.ground_state`: the Fermi seas at T = 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bethe._arrays import Real
from bethe.tba._seas import Seas
from qtm._support import user_arrays, validation
from qtm._support.bethe_calls import solving
from qtm._support.errors import InputError
from qtm._support.result import Result
from qtm._support.tables import Table, concise, counted
from qtm.models._base import Model, require_levels
from qtm.thermo._point import Point
from qtm.thermo.routes._ground_state import solved_twice
from qtm.thermo.routes._registry import require_few_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_RAPIDITIES = 10_000


@dataclass(frozen=True, repr=False, eq=False)
class GroundState(Result):
    """What `ground_state` returns.

    The levels are taken in rising order, and sea a lies between the a-th and the next. Its roots
    count the rungs that are in any level above it.

    Attributes
    ----------
    order : tuple of int
        The places of the rising levels among the model's, from 0.
    rapidities : ndarray
        The paper's v.
    dressed_energies : ndarray
        ε(v) in K, a row for each sea.
    root_densities : ndarray
        ρ(v) for each rung, likewise; 0 outside the sea.
    fermi_boundaries : ndarray
        A sea fills |v| < B. That is 0 for an empty one, and infinite between equal occupied levels.
    velocities : ndarray
        ε'/(2πρ) at each boundary, in K·rungs; 0 for an empty sea.
    dressed_charge : ndarray
        Z[a, b], the charge of sea a at the boundary of sea b; 0 for empty seas. Moving D_a roots
        across each sea and adding N_a gives sea b the dimension (ZᵀD)_b² + (Z⁻¹N)_b²/4. The seas
        among equal levels share a velocity, so any rotation of their columns would do as well.
    gap : float
        The lowest excitation energy, in K.
    entry_costs : ndarray
        For each level in the model's order, the energy of the first rung in it, in K; 0 if it is
        occupied.
    error : dict
        Of each of those but the first two, in its shape.

    Examples
    --------
    >>> found = qtm.ground_state(qtm.Ladder(j=1, j_rung=6))
    >>> found.gap, found.fermi_boundaries.tolist()
    (2.0, [0.0, 0.0, 0.0])
    """

    order: tuple[int, ...]
    rapidities: Real
    dressed_energies: Real
    root_densities: Real
    fermi_boundaries: Real
    velocities: Real
    dressed_charge: Real
    gap: float
    entry_costs: Real
    error: dict[str, Any]

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> Any:
        """Draw the dressed energies with their seas shaded, and beside them the root densities.

        Parameters
        ----------
        ax : Axes or two Axes, optional
            By default a new figure. One Axes gets only the dressed energies.

        Returns
        -------
        Axes, or an array of two

        Examples
        --------
        >>> [axes.get_ylabel() for axes in qtm.ground_state(qtm.compound("bpcb"), 10).plot()]
        ['ε (K)', 'ρ']
        """
        from qtm._support.plots import COLOURS, panels

        is_one = ax is not None and np.size(ax) == 1  # type: ignore[arg-type]
        grid, order = panels(ax, 2 - is_one), np.argsort(self.rapidities)
        v = self.rapidities[order]
        for axes, rows, label in zip(
            grid, (self.dressed_energies, self.root_densities), ("ε (K)", "ρ"), strict=False
        ):
            for a, row in enumerate(rows[:, order]):
                style = ("-", "--", "-.", ":")[a % 4]
                axes.plot(v, row, style, color=COLOURS[a], label=f"sea {a + 1}")
                axes.fill_between(v, np.minimum(row, 0.0), color=COLOURS[a], alpha=0.1, lw=0)
            axes.axhline(0.0, color="0.6", lw=0.6, zorder=0)
            axes.set(xlabel="$v$", ylabel=label)
        grid[0].legend()
        return grid[0] if is_one else grid

    def _table(self) -> Table:
        def cell(name: str, *place: int) -> str:
            value, error = (np.asarray(x[name])[place] for x in (vars(self), self.error))
            return concise(value, error, 8) if value or error else "0"

        filled = np.flatnonzero(self.fermi_boundaries).tolist()
        rows = [
            (
                str(a + 1),
                f"{self.order[a] + 1}, {self.order[a + 1] + 1}",
                cell("fermi_boundaries", a),
                cell("velocities", a),
                *(cell("dressed_charge", a, b) for b in filled),
            )
            for a in range(self.velocities.size)
        ]
        header = ("sea", "levels", "boundary", "velocity (K)", *(f"Z, sea {b + 1}" for b in filled))
        empty = np.flatnonzero(self.entry_costs).tolist()
        costs = ", ".join(f"level {a + 1}: {cell('entry_costs', a)}" for a in empty)
        title = f"GroundState: {counted(len(filled), 'Fermi sea')}, gap {cell('gap')} K"
        return Table(title, header, rows, [f"Entry costs (K): {costs}"] * bool(empty))


def ground_state(
    model: Model, field: float = 0.0, *, rapidities: ArrayLike | None = None
) -> GroundState:
    """The dressed energies, root densities and conformal data of the infinite chain at T = 0.

    Parameters
    ----------
    model : Model
        With up to 9 levels.
    field : float, default 0
        In T.
    rapidities : array_like, optional
        Where the functions are given. By default 241 points that cover every finite sea.

    Returns
    -------
    GroundState
        For the levels in the rising ``order``: ``dressed_energies`` and ``root_densities`` at the
        ``rapidities``, ``fermi_boundaries``, ``velocities`` and the ``dressed_charge``; the ``gap``
        and each level's ``entry_costs``; and the ``error`` of each.

    Raises
    ------
    InputError
        If the model has too many levels.
    ConvergenceError
        If a Fermi point does not settle.

    Examples
    --------
    >>> found = qtm.ground_state(qtm.Chain(1, [0, 0]))
    >>> found.velocities.round(6).tolist(), found.dressed_charge.round(6).tolist()
    ([3.141593], [[0.707107]])
    """
    model = require_levels(model)
    require_few_levels(model)
    field = validation.number("field", field, "T")
    point = Point(model, 0.0, field)
    order = np.argsort(model.chemical_potentials(field), kind="stable")
    v = None if rapidities is None else checked_rapidities(rapidities)
    with solving():
        seas, moved = solved_twice(point) if model.j > 0.0 else (None, None)
        if v is None:
            edges = seas.boundaries() if seas else np.zeros(1)
            widest = edges[edges < np.inf].max(initial=0.0)
            v = np.linspace(-1.0, 1.0, 241) * max(3.0, np.ceil(1.3 * widest))
        values, others = (_numbers(point, own, v) for own in (seas, moved))
    rounding = 6.0 * point.roundings.max()
    errors, shares = {}, np.full(order.size - 1, 1e-12)
    if seas:  # the slope at the edge of a wide sea is a small remainder, and full seas feel it
        edges, steps = values["fermi_boundaries"], np.diff(point.gaps)
        is_finite = (edges > 0.0) & (edges < np.inf)
        shares[is_finite] += 1e-14 * model.j / steps[is_finite]
        shares[edges == np.inf] = shares.max()
    for name, value in values.items():
        apart = np.subtract(
            value, others[name], out=np.zeros(value.shape), where=value != others[name]
        )
        is_energy = name in ("dressed_energies", "gap", "entry_costs")
        floor = (1e-13 * abs(model.j) + rounding) * (value != 0.0) if is_energy else 0.0
        share = 1e-12 if is_energy else shares[:, None] if name == "root_densities" else shares
        errors[name] = (
            3.0 * np.abs(apart) + floor + share * np.abs(np.nan_to_num(value, posinf=0.0))
        )
    for table in (values, errors):
        table.update(gap=float(table["gap"]), entry_costs=table["entry_costs"][np.argsort(order)])
    return GroundState(tuple(order.tolist()), v, **values, error=errors)


def checked_rapidities(rapidities: ArrayLike) -> Real:
    v, mask = user_arrays.checked("`rapidities`", rapidities)
    if mask is not None or v.ndim > 1 or v.size > _MOST_RAPIDITIES:
        raise InputError(f"`rapidities` must be a plain list of up to {_MOST_RAPIDITIES} numbers")
    return np.atleast_1d(v)


def _numbers(point: Point, seas: Seas | None, v: Real) -> dict[str, Any]:
    """In rising order. Without `seas` the lowest level takes every rung, as it does for J ≤ 0."""
    j, steps = point.model.j, np.diff(point.gaps)
    energies, densities = np.repeat(steps[:, None], v.size, axis=1), np.zeros((steps.size, v.size))
    if seas is None:
        energies[0] -= j / (v * v + 0.25)
        edges, speeds, charge = 0.0 * steps, 0.0 * steps, np.zeros((steps.size,) * 2)
        costs = point.gaps
    else:
        edges, (speeds, flows) = seas.boundaries(), seas.modes()
        interaction, densities = seas.profiles(v)
        energies += j * interaction
        charge = np.cumsum(flows[::-1], axis=0)[-2::-1] * (edges > 0.0)[:, None]
        is_empty = np.append(False, edges == 0.0)
        costs = np.maximum(point.gaps - j * seas.entry_level(), 0.0) * is_empty
    return {
        "dressed_energies": energies,
        "root_densities": densities,
        "fermi_boundaries": edges,
        "velocities": abs(j) * speeds,
        "dressed_charge": charge + 0.0,
        "gap": np.array(costs[1]),
        "entry_costs": costs,
    }
