"""`qtm.critical_fields`: where a level enters or leaves the ground state.

For J ΣP plus levels this collects the results of two searches over the field. `_crossings` finds
where the lowest level changes, and for J > 0 `_entries` finds where a level's cost of entry
vanishes. The Heisenberg ladder has no Bethe ansatz, and its fields come from small rings instead.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from qtm._support import blas, machine
from qtm._support.bethe_calls import solving
from qtm._support.errors import warn
from qtm._support.result import Result
from qtm._support.tables import Table, concise, counted
from qtm.ground._crossings import jumps, lowest_crossings
from qtm.ground._entries import entries
from qtm.ground._transitions import Transition, listed, octaves
from qtm.models._base import LevelModel, Model, require_levels
from qtm.models._heisenberg import HeisenbergModel
from qtm.thermo.routes._registry import require_few_levels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The Heisenberg ladder's gap comes with a warning if its error exceeds this share of it. That is a
# judgement which affects only the warning, and the docstring of `critical_fields` states it.
_ROUGH_GAP = 0.05
# There a gap counts as at least this share of the coupling, or a gap of 0 would always warn.
_LEAST_GAP = 1e-3
# The gap of J ΣP plus levels is exact but for a few roundings of its terms.
_ROUNDING_OF_GAP = 1e-15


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
            highest = max(self.critical_fields, default=1.0)
            axes.set(xlabel="H (T)", xlim=(0.0, 1.2 * highest), yticks=[])
        return axes

    def _table(self) -> Table:
        transitions = zip(self.critical_fields, self.error, strict=True)
        rows = [(f"H_c{k}", concise(*transition)) for k, transition in enumerate(transitions, 1)]
        inflections = zip(self.inflection_fields, self.inflection_error, strict=True)
        rows += [("H_IP", concise(*inflection)) for inflection in inflections]
        notes = []
        if math.isfinite(self.gap):  # the pickles of release 0.1.0 have none
            notes.append(f"Gap at H = 0: {concise(self.gap, self.gap_error)} K")
        title = f"CriticalFields: {counted(len(self.critical_fields), 'transition')}"
        return Table(title, ("", "H (T)"), rows, notes)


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
    if isinstance(model, HeisenbergModel):
        result = of_heisenberg_ladder(model)
        if result.gap_error > _ROUGH_GAP * max(result.gap, _LEAST_GAP * model._coupling):
            warn(
                f"rings of 12 rungs give the gap only as {concise(result.gap, result.gap_error)} "
                "K; a first critical field within its error of 0 is not listed"
            )
        return result
    model = require_levels(model)
    require_few_levels(model)
    return _of_level_model(model)


def _of_level_model(model: LevelModel) -> CriticalFields:
    intervals = list(octaves(model))
    crossings = list(lowest_crossings(model, intervals))
    transitions = list(jumps(model, crossings))
    inflections = []
    if model._coupling > 0.0:
        with solving():
            transitions += entries(model, intervals)
        inflections = [Transition(crossing.field, crossing.error) for crossing in crossings]

    # The gap is the bottom of one magnon's band, which for J > 0 lies 4J below its level.
    lowest, second = sorted(model.chemical_potentials())[:2]
    gap = max(0.0, second - lowest - 4.0 * max(model._coupling, 0.0))
    gap_error = _ROUNDING_OF_GAP * (max(abs(lowest), abs(second)) + 4.0 * abs(model._coupling))
    return CriticalFields(*listed(transitions), *listed(inflections), gap, gap_error)


def of_heisenberg_ladder(model: HeisenbergModel) -> CriticalFields:
    """The fields at which M starts and saturates, and the gap. This never warns of a rough gap."""
    from qtm.heisenberg import _rungs, _thresholds

    machine.require_memory(_thresholds.BYTES, machine.available_memory(), "a ring", "free some")
    with blas.one_thread():
        (gap, gap_error), onset, saturation = _thresholds.thresholds(
            _rungs.Couplings(*model._couplings)
        )
    # The thresholds are Zeeman energies, which no field reaches if g = 0.
    kelvin_per_tesla = abs(model.g) * model.mu_b
    transitions = []
    if kelvin_per_tesla != 0.0:
        for energy, error in (onset, saturation):
            transitions.append(Transition(energy / kelvin_per_tesla, error / kelvin_per_tesla))
    return CriticalFields(*listed(transitions), gap=gap, gap_error=gap_error)
