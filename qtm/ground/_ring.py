"""`qtm.ring`: the lowest state of a finite ring."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bethe._arrays import Real
from bethe.ring import _search
from bethe.ring._equations import RingState
from bethe.tba._seas import Seas
from qtm._support import machine, validation
from qtm._support.bethe_calls import solving
from qtm._support.errors import InputError, warn
from qtm._support.result import Result
from qtm._support.tables import Table, concise
from qtm.models._base import Model, require_levels
from qtm.thermo.routes._registry import require_few_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_ROOTS = 3000
_OUT_OF_REACH = 5.0  # J above the lowest level; none beyond 4J is ever occupied


@dataclass(frozen=True, repr=False, eq=False)
class Ring(Result):
    """What `ring` returns.

    Attributes
    ----------
    energy, error : float
        Of the whole ring, in K, and its error.
    filling : tuple of int
        How many rungs are in each level, in the model's order.
    magnetization : float
        For each rung, in μ_B.
    momentum : float
        From 0 to π, in radians a rung. The mirror image of the state has its opposite.
    multiplet : tuple of int
        The rows of the state's Young diagram. It may be more symmetric than the filling.
    roots, quantum_numbers : tuple of ndarray
        The roots v (§2.1) of the highest weight of the multiplet, and their I, an array a colour.
    residual : float
        Of the logarithms of the Bethe equations.

    Examples
    --------
    >>> found = qtm.ring(qtm.Chain(1, [0, 0, 0]), 6, filling=[4, 1, 1])
    >>> found.multiplet, found.quantum_numbers[0].tolist()
    ((4, 2, 0), [-0.5, 0.5])
    """

    energy: float
    error: float
    filling: tuple[int, ...]
    magnetization: float
    momentum: float
    multiplet: tuple[int, ...]
    roots: tuple[Real, ...]
    quantum_numbers: tuple[Real, ...]
    residual: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the quantum numbers against the roots, whose slope is the root density.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> qtm.ring(qtm.Ladder(1, 1), 24).plot().get_xlabel()
        '$v$'
        """
        from qtm._support import plots

        axes: Axes = plots.panels(ax, 1)[0]
        for a, (v, numbers) in enumerate(zip(self.roots, self.quantum_numbers, strict=True)):
            plots.mark_points(axes, v + 1j * numbers, a, f"colour {a + 1}: {v.size} roots")
        axes.set(xlabel="$v$", ylabel="quantum number $I$")
        axes.legend()
        return axes

    def _table(self) -> Table:
        rows = [
            ("energy (K)", concise(self.energy, self.error, 12)),
            ("filling", ",".join(map(str, self.filling))),
            ("multiplet", ",".join(map(str, self.multiplet))),
            ("M (μ_B a rung)", f"{self.magnetization:.10g}"),
            ("momentum/π", f"{self.momentum / np.pi:.10g}"),
            ("residual", f"{self.residual:.1e}"),
        ]
        return Table("Ring", ("rungs", str(sum(self.filling))), rows)


def ring(
    model: Model, length: int, field: float = 0.0, *, filling: Sequence[int] | None = None
) -> Ring:
    """The ground state of a periodic chain of rungs, or its lowest state at a filling.

    Parameters
    ----------
    model : Model
        With up to 9 levels.
    length : int
        The number of rungs L, from 2 to 2000, and few enough for 3000 roots.
    field : float, default 0
        In T.
    filling : sequence of int, optional
        How many rungs are in each level, in the model's order. By default that of the ground
        state; where several have the same energy, one of them.

    Returns
    -------
    Ring
        The ``energy`` and its ``error``, the ``filling`` and its ``magnetization``, the
        ``momentum`` and the ``multiplet``; the ``roots``, their ``quantum_numbers`` and the
        ``residual``.

    Raises
    ------
    InputError
        If the filling does not add up to the length, or the ring is too long.
    ConvergenceError
        If Newton's method does not converge.

    Warns
    -----
    AccuracyWarning
        If too many states compete to rule out a lower one.

    Examples
    --------
    >>> round(qtm.ring(qtm.Chain(0.8, [-1.5, 0.25]), 18, filling=[9, 9]).energy, 9)
    -16.886398539
    """
    model = require_levels(model)
    require_few_levels(model)
    length = validation.ring_length(length)
    field = validation.number("field", field, "T")
    potentials, moments = np.array(model._at(field))[:, :2].T
    counts = None if filling is None else checked_filling(filling, potentials.size, length)
    order = np.argsort(potentials, kind="stable")
    with solving():
        found = _lowest(model.j, potentials[order], length, counts)
    if not found.is_certain:
        warn("too many states of this ring lie close together to rule out a lower one")
    counts = counts or tuple(np.take(found.diagram, np.argsort(order)).tolist())
    state, empty = found.state, [np.empty(0)] * (len(counts) - 1 - len(found.state.roots))
    sign = -1 if state.momentum < 0.0 else 1
    terms = np.append(counts * potentials, [model.j * state.energy, length * model._constant])
    sizes = np.abs(terms).sum() + abs(model._mu_b * field) * (np.abs(moments) @ counts)
    return Ring(
        float(terms.sum()),
        abs(model.j) * state.error + 6e-16 * float(sizes),
        counts,
        float(moments @ counts) / length,
        abs(state.momentum),
        found.diagram,
        (*(sign * v[::sign] + 0.0 for v in state.roots), *empty),
        (*(sign * numbers[::sign] + 0.0 for numbers in state.numbers), *empty),
        state.residual,
    )


def checked_filling(filling: Sequence[int], levels: int, length: int | None) -> tuple[int, ...]:
    counts = validation.per_level("`filling`", filling, levels, 0, validation.MAX_LENGTH)
    if length not in (None, sum(counts)):
        raise InputError(f"`filling` adds up to {sum(counts)}, but the ring has {length} rungs")
    return counts


def _lowest(j: float, levels: Real, length: int, counts: tuple[int, ...] | None) -> _search.Lowest:
    if j <= 0.0:  # the symmetric multiplet has every filling, and P = 1 on every bond
        return _search.Lowest((length,) + (0,) * (levels.size - 1), RingState(length, [], []), True)
    if counts:
        _require_size(counts)
        return _search.lowest_at(counts)
    levels = np.minimum(levels - levels[0], _OUT_OF_REACH * j) / j
    shares = length * Seas(levels.round(4), 8).ground_state().populations
    start = np.diff(np.cumsum(shares).round(), prepend=0).astype(int).tolist()
    _require_size(start)
    return _search.ground_state(levels, tuple(sorted(start, reverse=True)))


def _require_size(counts: Sequence[int]) -> None:
    roots = sum(a * count for a, count in enumerate(sorted(counts, reverse=True)))
    if roots > _MAX_ROOTS:
        raise InputError(
            f"this state has {roots} Bethe roots, and the limit is {_MAX_ROOTS}; try a length up "
            f"to {sum(counts) * _MAX_ROOTS // roots}, or `qtm.ground_state` for the infinite chain"
        )
    machine.require_memory(
        20.0 * roots**2, machine.available_memory(), "the ring", "try a shorter one"
    )
