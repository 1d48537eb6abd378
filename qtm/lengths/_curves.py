"""`qtm.correlation`: ξ and its wave number for N → ∞, from the excited states' Bethe roots."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtm._support import bars, machine, user_arrays, validation
from qtm._support.errors import InputError, warn
from qtm.finite._problem import checked_weight
from qtm.lattice._sizes import Weight
from qtm.lengths._excited import Sector
from qtm.lengths._finite_n import SectorCorrelation, by_roots, longest
from qtm.lengths._results import CorrelationCurves
from qtm.models._base import Model, require_levels

_MOST_POINTS = 10_000
_PROMISED = 1e-6


@bars.on_request
def correlation(
    model: Model,
    temperature: ArrayLike,
    field: ArrayLike = 0.0,
    *,
    sector: Sequence[int] | None = None,
    progress: bool = False,
) -> CorrelationCurves:
    """The correlation length ξ and its wave number k: correlations decay as e^(-x/ξ) cos(kx).

    Parameters
    ----------
    model : Model
        With J > 0, and up to 6 levels.
    temperature : float or array_like
        In K, from J/100 to 10⁸ J.
    field : float or array_like, default 0
        In T; it broadcasts with the temperature.
    sector : sequence of int, optional
        Only this one: all zeros for the correlations of the levels' populations, or 1 and -1 at two
        levels for those of the operator that turns one into the other. By default all of these.
    progress : bool, default False
        Show a bar on standard error, once the call has lasted a second.

    Returns
    -------
    CorrelationCurves
        At each ``temperature`` and ``field``: the longest ``correlation_length`` with its
        ``error``, its ``wave_number`` with the ``wave_number_error``, its ``sector``, and whether
        it is ``established``; and the same for each of the ``sectors``.

    Raises
    ------
    InputError
        If a point or the sector is out of range.
    ConvergenceError
        If the roots cannot be followed.

    Warns
    -----
    AccuracyWarning
        If a state that might lead was lost, or rounding leaves ξ less accurate than 10⁻⁶.

    Examples
    --------
    >>> found = qtm.correlation(qtm.Chain(1, [0, 0]), 0.1)
    >>> round(found.correlation_length, 5), round(found.wave_number, 5)
    (11.16418, 3.14159)
    """
    model = require_levels(model)
    weights = weights_of(model._level_count, sector)
    places, shape, mask = user_arrays.points(temperature, field, _MOST_POINTS)
    if not places:
        raise InputError("every point is masked")
    sectors = []
    for t, h in places:
        validation.positive("the temperature", t)
        logs = tuple(-mu / t for mu in model.chemical_potentials(h))
        sectors += [Sector(model.j / t, logs, weight) for weight in weights]
    found = by_roots(sectors, machine.available_memory())
    rows = [found[start : start + len(weights)] for start in range(0, len(found), len(weights))]
    if rough := sum(own.error > _PROMISED * own.correlation_length for own in found):
        warn(f"rounding leaves {rough} of {len(found)} lengths less accurate than {_PROMISED:g}")

    def shaped(values: Any) -> Any:
        array = user_arrays.shaped(values, shape, mask)
        return array.item() if isinstance(array, np.generic) else array

    def curves(own: list[SectorCorrelation], *sectors: CorrelationCurves) -> CorrelationCurves:
        columns = {name: shaped([getattr(x, name) for x in own]) for name in vars(found[0])}
        return CorrelationCurves(temperatures, fields, **columns, sectors=sectors)

    temperatures, fields = (shaped([place[k] for place in places]) for k in (0, 1))
    each = (curves([row[k] for row in rows]) for k in range(len(weights)))
    return curves(list(map(longest, rows)), *each)


def weights_of(levels: int, sector: Sequence[int] | None) -> list[Weight]:
    given = (0,) * levels if sector is None else checked_weight(sector, levels)
    Sector(1.0, (), given).checked()
    if sector is not None:
        return [given]
    pairs = [(0, 0), *combinations(range(levels), 2)]
    return [tuple((c == a) - (c == b) for c in range(levels)) for a, b in pairs]
