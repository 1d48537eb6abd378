"""Single points that lie far off a fit. They are only named, and never left out.

A bad point pulls the fit towards itself, and inflates an estimated noise. So each point is set
against the fit without it. With the pulls z_i = (y_i - f_i)/σ_i and the leverages h_i of the
linearised fit,

    t_i = z_i/(s √(1 - h_i))

has Student's distribution, where s is the scatter of the curve's other pulls once the point is out.

Several bad points would hide each other. So the worst few are taken out one after the other, and
all are named up to the last whose t is large. This is known as the generalised ESD test.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr

from bethe._arrays import Index, Real
from qtm.fit._misfit import orthonormal_basis, without_part_along

# These are judgements, whose rates `python -m benchmarks misfit_rates` measures.
#
# At most so many points are taken out, and a curve keeps so many degrees of freedom.
_MOST_OUTLIERS = 5
_LEAST_FREEDOM = 5
# The chance that Gaussian noise gives any point such a t. Real noise has heavier tails, so t must
# also exceed the second number.
_SIGNIFICANCE = 1e-4
_LEAST_T = 7.0
# A point with a leverage above this fixes a parameter alone, and nothing can be said of it.
_HIGHEST_LEVERAGE = 0.999


class Outlier(NamedTuple):
    row: int
    t: float
    """Its distance from the fit of the others, in units of their scatter."""


def _standardised(pulls: Real, slopes: Real, is_kept: NDArray[np.bool_]) -> tuple[Real, Real]:
    """z and 1 - h of the fit to the kept points. Both are 0 for the others."""
    space = orthonormal_basis(slopes * is_kept[:, None])
    residuals = without_part_along(pulls * is_kept, space)
    return residuals, (1.0 - np.sum(space**2, axis=1)) * is_kept


def outliers_of(pulls: Real, slopes: Real, rows: Index, *, stated: bool) -> Sequence[Outlier]:
    """Among the `rows` of one curve. If σ is `stated`, s is at least 1."""
    is_kept = np.ones(pulls.size, bool)
    residuals, freedoms = _standardised(pulls, slopes, is_kept)
    taken_out: list[Outlier] = []
    named = 0
    for _ in range(_MOST_OUTLIERS):
        testable = rows[freedoms[rows] > 1.0 - _HIGHEST_LEVERAGE]
        if freedoms[rows].sum() - 1.0 < _LEAST_FREEDOM:
            break
        distances = residuals[testable] / np.sqrt(freedoms[testable])
        worst = int(np.abs(distances).argmax())
        is_kept[testable[worst]] = False

        residuals, freedoms = _standardised(pulls, slopes, is_kept)
        freedom = freedoms[rows].sum()
        scatter = np.sqrt(np.sum(residuals[rows] ** 2) / freedom)
        t = distances[worst] / max(scatter, 1.0 if stated else np.finfo(float).eps)
        taken_out.append(Outlier(int(testable[worst]), float(t)))
        chance = 2.0 * rows.size * stdtr(freedom, -abs(t))
        if chance < _SIGNIFICANCE and abs(t) > _LEAST_T:
            named = len(taken_out)
    return _if_isolated(taken_out[:named], rows)


def _if_isolated(outliers: list[Outlier], rows: Index) -> list[Outlier]:
    """Three neighbours that are all off are a feature that the model lacks, and no bad points."""
    places = set(np.searchsorted(rows, [outlier.row for outlier in outliers]).tolist())
    has_run = any({place + 1, place + 2} <= places for place in places)
    return [] if has_run else sorted(outliers)
