"""Whether residuals are noise: a lack-of-fit F-test against smooth alternatives.

The weighted residuals of a curve are projected on its own derivatives and on the first m cosines
of the points' rank. For Gaussian noise of any size, the mean square within that space over the
mean square outside it has an F distribution, however few the points are.
"""

import numpy as np
from scipy.special import chdtr, fdtrc

from bethe._arrays import Real
from qtm._support.scans import Scans

_COSINES = (2, 4, 8, 16, 32, 64)
_FEWEST_LEFT = 3


def relative_misfit(value: Real, fitted: Real) -> float:
    return float(np.linalg.norm(value - fitted) / (np.linalg.norm(value) + 1e-300))


def span(columns: Real) -> Real:
    """An orthonormal basis, without the directions that finite differences cannot resolve."""
    scaled = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    basis, strengths, _ = np.linalg.svd(scaled, full_matrices=False)
    return np.asarray(basis[:, strengths > 1e-4])


def chance_of_noise(
    pulls: Real, slopes: Real, absorbed: float, scans: Scans, *, stated: bool = False
) -> float:
    """The probability that noise looks as smooth as `pulls`; NaN if the points are too few.

    `absorbed` is the curve's share of the fitted parameters. What its own `slopes` span beyond
    that share is a disagreement with the other curves, and counts as misfit. Uncertainties that
    are `stated` bound the noise from below, unless the scatter shows them to be too large.
    """
    order = np.lexsort((scans.swept, scans.groups))
    count, own = pulls.size, span(slopes[order])
    rank = own.shape[1]
    sizes = [m for m in _COSINES if m <= min(count - rank - _FEWEST_LEFT, 0.65 * (count - rank))]
    if rank - absorbed > 0.3 and count - rank >= _FEWEST_LEFT:
        sizes.insert(0, 0)
    if not sizes:
        return np.nan
    cosines = np.cos(np.pi * np.outer((np.arange(count) + 0.5) / count, np.arange(sizes[-1])))
    squares = (pulls[order] @ np.linalg.qr(np.column_stack([own, cosines]))[0]) ** 2
    chances = []
    for m in sizes:
        inside, within, outside = (
            squares[: rank + m].sum(),
            m + max(rank - absorbed, 0.0),
            count - rank - m,
        )
        rest = max(pulls @ pulls - inside, 1e-300)
        if stated and chdtr(outside, rest) > 1e-3:  # a scatter that is only by chance below them
            rest = max(rest, outside)
        chances.append(fdtrc(within, outside, min(inside * outside / within, 1e99 * rest) / rest))
    return float(min(1.0, min(chances) * len(sizes)))  # Bonferroni's bound for the best of them
