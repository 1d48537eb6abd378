"""What the searches for critical fields share: where to look, the rounding, and the final list.

Each level μ_a(H) falls with the field at the rate μ_B times its moment. The moment is constant
unless the field mixes the level with another, and then it tends monotonically to a final value.

The errors of the critical fields arise in three places. `_entries._located` and `_crossings` give
each field the error of its search and of `level_rounding`, and `listed` widens it where fields
coincide. The prefactors of all three are empirical choices, which the rows "critical fields" of
`python -m benchmarks range_sweep` check.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from qtm.models._base import LevelModel

# Fields that agree to this share are listed as one. A larger share would merge true transitions,
# and a smaller one would list a transition twice if two searches find it.
SAME_FIELD = 1e-10

# A level is taken to be empty for good once the field has raised it, relative to the level of the
# largest moment, by this multiple of the model's energy scale. That scale is what it could gain at
# most, and the rest is a margin for moments that still change. A larger multiple searches further.
_FREEZING_MULTIPLE = 3.0
# The search ends after this many octaves, at about 10⁷ times the field at which the first level
# freezes out. Transitions between levels whose moments agree to more digits than that are missed.
_OCTAVES = 24
# At a Zeeman energy of this many energy scales the moments have their final values.
_SATURATING_MULTIPLE = 1e12
# If μ_B times the spread of the moments is below this share of the energy scale, the fields could
# overflow, and none is searched.
_LEAST_MOMENT_SPREAD = 1e-200

# This is the rounding of a difference of two levels, relative to the terms of the lowest.
# `Point.roundings` has the same terms with 2e-16, a single rounding. That is for one level, and
# its users add two and apply margins of their own. Here both are included, since only levels near
# the lowest matter, and the searches ask at too many fields to build a `Point` for each.
_ROUNDING_OF_DIFFERENCE = 1e-15


class Interval(NamedTuple):
    """A range of the field, in T."""

    low: float
    high: float


class Transition(NamedTuple):
    """A field and its error, in T."""

    field: float
    error: float


class Listed(NamedTuple):
    fields: tuple[float, ...]
    errors: tuple[float, ...]


def octaves(model: LevelModel) -> Iterator[Interval]:
    """The intervals (0, H₁), (H₁, 2H₁), (2H₁, 4H₁), … in which a transition can lie.

    A level whose final moment is short of the largest by δ freezes out at a field of the order
    scale/(μ_B δ), and H₁ is the first of those. So ever closer moments matter at ever higher
    fields, and all octaves cost about the same. They end when only levels of one moment are left.
    """
    scale = float(np.ptp(model.chemical_potentials())) + 4.0 * abs(model._coupling)
    if scale == 0.0:
        scale = 1.0
    final_moments = _moments(model, _SATURATING_MULTIPLE * scale / model._mu_b)
    shortfalls = final_moments.max() - final_moments
    fastest_parting = model._mu_b * shortfalls.max()
    if not fastest_parting > _LEAST_MOMENT_SPREAD * scale:
        return

    freezing_energy = _FREEZING_MULTIPLE * scale
    borders = freezing_energy / fastest_parting * np.append(0.0, 2.0 ** np.arange(_OCTAVES))
    for low, high in pairwise(borders.tolist()):
        is_left = model._mu_b * low * shortfalls < freezing_energy
        moments_left = np.array([_moments(model, low), final_moments])[:, is_left]
        if np.count_nonzero(is_left) < 2 or np.ptp(moments_left) == 0.0:
            return
        yield Interval(low, high)


def _moments(model: LevelModel, field: float) -> Real:
    return np.array([level.moment for level in model._at(field)])


def level_rounding(model: LevelModel, field: float) -> float:
    """The rounding of the difference of two low levels, in K.

    A level may itself be a small difference of the field's term and the rung's, so both count.
    """
    lowest = min(model._at(field))
    zeeman_term = model._mu_b * field * lowest.moment
    terms = abs(lowest.potential) + abs(zeeman_term) + 2.0 * abs(model._constant)
    return _ROUNDING_OF_DIFFERENCE * terms


def listed(transitions: Iterable[Transition]) -> Listed:
    """The distinct positive fields, in ascending order.

    A field within its error of 0 is taken for H = 0, and left out. Of fields that coincide, the
    most accurate is kept, with an error that covers them all.
    """
    positive = [transition for transition in transitions if transition.field > transition.error]
    fields, errors = [], []
    for cluster in _clusters(positive):
        kept = min(cluster, key=lambda transition: transition.error).field
        fields.append(float(kept))
        errors.append(float(max(abs(field - kept) + error for field, error in cluster)))
    return Listed(tuple(fields), tuple(errors))


def _clusters(transitions: list[Transition]) -> list[list[Transition]]:
    """Runs of ascending transitions, of which each cannot be told from the one before."""
    clusters: list[list[Transition]] = []
    previous = Transition(-math.inf, 0.0)
    for transition in sorted(transitions):
        resolution = max(SAME_FIELD * transition.field, transition.error + previous.error)
        if transition.field - previous.field > resolution:
            clusters.append([])
        clusters[-1].append(transition)
        previous = transition
    return clusters
