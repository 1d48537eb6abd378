"""`qtm.critical_fields`: where a level enters or leaves the ground state."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from bethe._arrays import Real
from bethe.tba._levels import EQUAL_WITHIN
from bethe.tba._seas import Seas
from qtm._support import blas, machine
from qtm._support.bethe_calls import solving
from qtm._support.errors import warn
from qtm._support.result import Result
from qtm._support.tables import Table, concise, counted
from qtm.models._base import LevelModel, Model, require_levels
from qtm.models._heisenberg import HeisenbergLadder
from qtm.thermo.routes._registry import require_few_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FINEST_SCAN = 2e-3  # of J, in the levels' motion
_OCTAVES = 24
_OUT_OF_REACH = 5.0  # J above the lowest level; none beyond 4J is ever occupied
_RESOLUTION = 1e-13  # relative; a narrower interval of field is not divided
_ROUGH = 0.05
_SAME_FIELD = 1e-10  # relative

Stretch = tuple[float, float]
Transition = tuple[float, float]
"""A field and its error."""
Crossing = tuple[float, float, float]


@dataclass(frozen=True, repr=False, eq=False)
class CriticalFields(Result):
    """What `critical_fields` returns.

    Attributes
    ----------
    critical_fields : tuple of float
        In T, positive and ascending.
    error : tuple of float
        Of each, in T.
    inflection_fields, inflection_error : tuple of float
        For J > 0, where the two lowest levels cross and so are equally occupied; and their errors.
    gap, gap_error : float
        The lowest excitation at H = 0, in K, and its error. For a `HeisenbergLadder`, the lowest
        that carries a moment.

    Examples
    --------
    >>> qtm.critical_fields(qtm.compound("bpcb"))
    CriticalFields: 2 transitions
                      H (T)
    H_c1    7.4086995273(1)
    H_c2   14.1184651369(1)
    H_IP   10.7635823321(1)
    Gap at H = 0: 10.6000000000(1) K
    """

    critical_fields: tuple[float, ...]
    error: tuple[float, ...]
    inflection_fields: tuple[float, ...] = ()
    inflection_error: tuple[float, ...] = ()
    gap: float = math.nan
    gap_error: float = math.nan

    def plot(self, ax: Axes | None = None) -> Axes:
        """Mark the fields with dotted lines; inflections are dashed.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> len(qtm.critical_fields(qtm.compound("bpcb")).plot().lines)
        3
        """
        from qtm._support.plots import panels

        axes: Axes = panels(ax, 1)[0]
        for field in self.critical_fields:
            axes.axvline(field, color="0.5", ls=":")
        for field in self.inflection_fields:
            axes.axvline(field, color="0.8", ls="--", lw=0.8)
        if ax is None:
            axes.set(
                xlabel="H (T)", xlim=(0.0, 1.2 * max(self.critical_fields, default=1.0)), yticks=[]
            )
        return axes

    def _table(self) -> Table:
        pairs = enumerate(zip(self.critical_fields, self.error, strict=True), 1)
        rows = [(f"H_c{k}", concise(*pair)) for k, pair in pairs]
        title = f"CriticalFields: {counted(len(rows), 'transition')}"
        inflections = zip(self.inflection_fields, self.inflection_error, strict=True)
        rows += [("H_IP", concise(*x)) for x in inflections]
        gap = f"Gap at H = 0: {concise(self.gap, self.gap_error)} K"
        return Table(title, ("", "H (T)"), rows, [gap] * math.isfinite(self.gap))


def critical_fields(model: Model) -> CriticalFields:
    """The fields at which a level enters or leaves the ground state.

    For J ≤ 0 these are the crossings of the lowest level. For a `HeisenbergLadder` they are only
    the fields at which the magnetization starts and saturates, from rings of up to 12 rungs.

    Parameters
    ----------
    model : Model
        With up to 9 levels.

    Returns
    -------
    CriticalFields
        ``critical_fields`` in T, positive and ascending, and the ``error`` of each; the
        ``inflection_fields`` with their ``inflection_error``; and the ``gap`` and ``gap_error``.

    Raises
    ------
    InputError
        If the model has too many levels.
    ConvergenceError
        If a Fermi point does not settle.

    Warns
    -----
    AccuracyWarning
        If the rings leave the gap uncertain by more than 5 %.

    Examples
    --------
    >>> found = qtm.critical_fields(qtm.compound("b5i2at", mu_b=0.672))
    >>> [round(field, 2) for field in found.critical_fields]
    [8.61, 10.24]
    """
    if isinstance(model, HeisenbergLadder):
        found = of_heisenberg_ladder(model)
        if found.gap_error > _ROUGH * max(found.gap, 1e-3 * model._coupling):
            warn(
                f"rings of 12 rungs give the gap only as {concise(found.gap, found.gap_error)} K; "
                "a first critical field within its error of 0 is not listed"
            )
        return found
    model = require_levels(model)
    require_few_levels(model)
    stretches = list(_stretches(model))
    crossings = list(_lowest_crossings(model, stretches))
    with solving():
        transitions = [*_jumps(model, crossings), *_entries(model, stretches)]
    inflections = [crossing[:2] for crossing in crossings if model.j > 0.0]
    lowest, second, *_ = levels = sorted(model.chemical_potentials())
    gap = max(0.0, second - lowest - 4.0 * max(model.j, 0.0))  # the bottom of one magnon's band
    error = 1e-15 * (max(map(abs, levels[:2])) + 4.0 * abs(model.j))
    return CriticalFields(*_listed(transitions), *_listed(inflections), gap, error)


def of_heisenberg_ladder(model: HeisenbergLadder) -> CriticalFields:
    from qtm.heisenberg import _rungs, _thresholds

    machine.require_memory(_thresholds.BYTES, machine.available_memory(), "a ring", "free some")
    with blas.one_thread():
        gap, *ends = _thresholds.thresholds(_rungs.Couplings(*model._couplings))
    zeeman = abs(model.g) * model.mu_b
    fields = [(energy / zeeman, error / zeeman) for energy, error in ends if zeeman]
    return CriticalFields(*_listed(fields), (), (), *gap)


def _listed(found: list[Transition]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    distinct = list(_merged([(field, error) for field, error in found if field > error]))
    return tuple(field for field, _ in distinct), tuple(error for _, error in distinct)


def _merged(found: list[Transition]) -> Iterator[Transition]:
    """Of transitions that coincide, the best known, with an error that covers them all."""
    clusters: list[list[Transition]] = []
    for field, error in sorted(found):
        before, its_error = clusters[-1][-1] if clusters else (-np.inf, 0.0)
        if field - before > max(_SAME_FIELD * field, error + its_error):
            clusters.append([])
        clusters[-1].append((field, error))
    for cluster in clusters:
        best = min(cluster, key=lambda transition: transition[1])[0]
        yield float(best), float(max(abs(field - best) + error for field, error in cluster))


def _stretches(model: LevelModel) -> Iterator[Stretch]:
    """Octaves of field, until one set of equal moments is left.

    A level whose moment is short of the largest by δ is frozen out for good once μ_B H δ is three
    times the spread at H = 0. So ever closer moments matter, and all octaves cost about the same.
    """
    scale = float(np.ptp(model.chemical_potentials())) + 4.0 * abs(model.j) or 1.0
    final = np.array([level.moment for level in model._at(1e12 * scale / model._mu_b)])
    behind = final.max() - final
    if not model._mu_b * behind.max() > 1e-200 * scale:  # or the fields would overflow
        return
    borders = (
        3.0 * scale / (model._mu_b * behind.max()) * np.append(0.0, 2.0 ** np.arange(_OCTAVES))
    )
    for low, high in pairwise(borders.tolist()):
        alive = model._mu_b * low * behind < 3.0 * scale
        moments = np.array([[level.moment for level in model._at(low)], final])[:, alive]
        if alive.sum() < 2 or not np.ptp(moments):
            return
        yield low, high


def _rounding(model: LevelModel, field: float) -> float:
    """Of the difference of two levels, in kelvin."""
    h = model._mu_b * field
    lowest = min(model._at(field))
    return 1e-15 * (abs(lowest.potential) + abs(h * lowest.moment) + 2.0 * abs(model._constant))


def _entries(model: LevelModel, stretches: list[Stretch]) -> Iterator[Transition]:
    """For J > 0, where the cost of a first site in a level changes sign."""

    @cache
    def table(field: float) -> Real:
        return np.array(model._at(field))[:, :2].T

    @cache
    def cost(rank: int, field: float, nodes: int = 10) -> float:
        """Over J, for the level of this rank; negative once it is in."""
        levels = np.sort(table(field)[0])
        levels = np.minimum(levels - levels[0], _OUT_OF_REACH * model.j) / model.j
        return float(levels[rank] - Seas(levels[:rank], nodes).entry_level())

    def reach(rank: int, low: float, high: float) -> float:
        """The most that the cost can change between two fields.

        Only levels near the lowest count, or a small J would divide every stretch without end.
        """
        potentials, moments = np.stack([table(low), table(high)], axis=1)
        h = model._mu_b * (high - low)
        # Each moment is monotonic, which bounds how far a level leaves its chord.
        sag = 0.25 * h * np.ptp(moments, axis=0)
        above = (potentials[:, :, None] - potentials[:, None, :]).min(axis=0) - sag[:, None]
        near = above.max(axis=1) <= _OUT_OF_REACH * model.j
        # A level further down moves the entry level by less than twice its own motion.
        return 3.0 * h * float(np.ptp(moments[:, near])) / model.j if near.sum() > rank else 0.0

    for rank in range(1, len(model._at(0.0)) if model.j > 0.0 else 0):
        for start, stop in stretches:
            for low, high in _sign_changes(
                partial(cost, rank), partial(reach, rank), start, stop, model
            ):
                if not np.diff(np.sort([table(low)[0], table(high)[0]]))[:, rank - 1].any():
                    continue  # it enters with its equal, whose cost has a far cleaner zero
                coarse = brentq(partial(cost, rank), low, high, xtol=1e-13 * (high - low))
                width = max(1e-6 * (high - low) / reach(rank, low, high), _RESOLUTION * high)
                rise = cost(rank, coarse + width) - cost(rank, coarse - width)
                per_cost = 2.0 * width / (rise or 1e-100)
                correction = float(np.clip(-cost(rank, coarse, 16) * per_cost, -width, width))
                field, rounding = coarse + correction, min(_rounding(model, coarse) / model.j, 1.0)
                error = abs(correction) + abs(per_cost) * (1e-13 + rounding)
                # Beside a barely filled sea the cost is far flatter than that secant.
                while error < high - low:
                    before, after = (cost(rank, field + side * error, 16) for side in (-1.0, 1.0))
                    if before * after < 0.0 and min(abs(before), abs(after)) > rounding:
                        break
                    error *= 4.0
                yield field, min(error, high - low) + 2.0 * _RESOLUTION * high


def _sign_changes(
    function: Callable[[float], float],
    reach: Callable[[float, float], float],
    start: float,
    stop: float,
    model: LevelModel,
) -> list[Stretch]:
    """Brackets of all zeros: an interval is dropped only if it cannot reach zero."""
    brackets, pending = [], [(start, stop)]
    while pending:
        low, high = pending.pop()
        if not (most := reach(low, high)):
            continue
        left, right = function(low), function(high)
        if abs(left) + abs(right) > most + 1e-6:
            continue
        # Where the cost stays near zero, a parabola's miss at the middle tells when to stop.
        middle = 0.5 * (low + high)
        straight = most < 0.5 and abs(2.0 * function(middle) - left - right) < 0.2 * max(
            min(abs(left), abs(right)), abs(left - right)
        )
        resolved = high - low > _RESOLUTION * high and most * model.j > 3.0 * _rounding(model, high)
        if most > _FINEST_SCAN and resolved and not straight:
            pending += [(low, middle), (middle, high)]
        elif (left < 0.0) != (right < 0.0):
            brackets.append((low, high))
    return brackets


def _lowest_crossings(model: LevelModel, stretches: list[Stretch]) -> Iterator[Crossing]:
    """With each, how fast the two levels part, in K/T."""

    def lowest(field: float) -> int:
        return int(np.argmin([level.potential for level in model._at(field)]))

    # Two curved levels can cross twice, so each octave is sampled before it is bisected.
    for first, last in stretches:
        for start, stop in pairwise(np.linspace(first, last, 65).tolist()):
            while lowest(start) != lowest(stop):
                low, high = start, stop
                while high - low > 1e-15 * high + 1e-30 * last:
                    middle = 0.5 * (low + high)
                    low, high = (middle, high) if lowest(middle) == lowest(start) else (low, middle)
                levels = model._at(high)
                old, new = levels[lowest(start)].moment, levels[lowest(high)].moment
                start = high
                if abs(new - old) <= 1e-9 * max(abs(level.moment) for level in levels):
                    continue
                speed = model._mu_b * abs(new - old)
                yield high, high - low + 4.0 * _rounding(model, high) / speed, speed


def _jumps(model: LevelModel, crossings: list[Crossing]) -> Iterator[Transition]:
    """All crossings for J ≤ 0; for J > 0, those whose two transitions are too close to resolve."""
    for field, error, speed in crossings:
        window = 4.0 * model.j / speed
        if window <= 0.0:
            yield field, error + EQUAL_WITHIN * abs(model.j) / speed
        elif window < max(0.1 * _SAME_FIELD * field, 10.0 * error):
            yield field, error + window
