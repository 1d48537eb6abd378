"""Whether a curve's residuals are noise: an F-test for lack of fit, against smooth alternatives.

Noise is rough, and a wrong model leaves residuals that are smooth. Let z be the n *pulls*
(y_i - f_i)/σ_i of a curve, in the order of its sweep. The smooth vectors are spanned by the curve's
derivatives with respect to the parameters, which have the rank r, and by the m cosines

    cos(π k (i + ½)/n),    k = 0 … m - 1,    i = 0 … n - 1.

Let S_in be the square of the projection of z on that space, and S_out = |z|² - S_in. The fit has
already removed a part a of the r derivatives from z: all of them if the curve is fitted alone, and
less if other curves fix the parameters too. What z has along the rest is a disagreement with those
curves. For Gaussian noise of any size, and however few points,

    F = (S_in/ν_in)/(S_out/ν_out),    ν_in = m + r - a,    ν_out = n - r - m,          (1)

has Fisher's F distribution; this is exact for a = r, and approximate otherwise. Its upper tail is
the probability that noise looks so smooth. Since the scale of a misfit is not known, several m are
tried, and the least probability is multiplied by their number (Bonferroni's bound).

The constants are empirical choices. tests/fit/test_misfit.py checks that noise gives a true
probability, and `python -m benchmarks misfit_rates` measures detections and false alarms.
"""

import numpy as np
from scipy.special import chdtr, fdtrc

from bethe._arrays import Real
from qtm._support.scans import Scans

# The values of m. A further one would see finer misfits, and weaken the bound for all others.
_COSINE_COUNTS = (2, 4, 8, 16, 32, 64)
# S_out measures the noise, so it keeps at least so many degrees of freedom, and the cosines take at
# most this share of the n - r.
_FEWEST_OUTSIDE = 3
_LARGEST_SHARE_OF_COSINES = 0.65
# If r - a exceeds this, m = 0 is tried too, which tests only for disagreement with other curves.
_LEAST_UNABSORBED = 0.3
# Stated uncertainties count as too large if they make so small an S_out less likely than this.
_OVERSTATED = 1e-3
# Finite differences do not resolve a singular value below this, among columns of length 1.
_RESOLUTION = 1e-4
# These keep data without noise, or without signal, from dividing by zero or overflowing.
_TINY = 1e-300
_LARGEST_F = 1e99


def relative_misfit(measured: Real, fitted: Real) -> float:
    """The root mean square of the residuals over that of the data."""
    return float(np.linalg.norm(measured - fitted) / (np.linalg.norm(measured) + _TINY))


def orthonormal_basis(columns: Real) -> Real:
    """Of the space that the columns span, without the directions that they do not resolve."""
    scaled = columns / (np.linalg.norm(columns, axis=0) + _TINY)
    basis, singular_values, _ = np.linalg.svd(scaled, full_matrices=False)
    return np.asarray(basis[:, singular_values > _RESOLUTION])


def without_part_along(pulls: Real, basis: Real) -> Real:
    """What a linear fit with these orthonormal columns leaves."""
    return np.asarray(pulls - basis @ (pulls @ basis))


def chance_of_noise(
    pulls: Real, slopes: Real, absorbed: float, scans: Scans, *, stated: bool = False
) -> float:
    """The probability that noise looks as smooth as `pulls`; NaN if the points are too few.

    The `slopes` are the derivatives over σ, with a column for each parameter, and `absorbed` is a.
    If σ is `stated` by the file, S_out is raised to the ν_out that σ implies, so that a scatter
    that is small by chance does not make a misfit of nothing.
    """
    order = np.lexsort(
        (scans.swept, scans.scan_numbers)
    )  # scan by scan, each along its swept variable
    count = pulls.size
    derivatives = orthonormal_basis(slopes[order])
    rank = derivatives.shape[1]
    unabsorbed = max(rank - absorbed, 0.0)
    cosine_counts = _cosine_counts(count - rank, unabsorbed)
    if not cosine_counts:
        return np.nan

    positions = (np.arange(count) + 0.5) / count
    cosines = np.cos(np.pi * np.outer(positions, np.arange(cosine_counts[-1])))
    # QR keeps the order of the columns, so its first r + m span the smooth space for every m.
    smooth_basis, _ = np.linalg.qr(np.column_stack([derivatives, cosines]))
    squared_components = (pulls[order] @ smooth_basis) ** 2

    chances = []
    for m in cosine_counts:
        freedom_inside = m + unabsorbed
        freedom_outside = count - rank - m
        sum_inside = squared_components[: rank + m].sum()
        sum_outside = max(pulls @ pulls - sum_inside, _TINY)
        if stated and chdtr(freedom_outside, sum_outside) > _OVERSTATED:
            sum_outside = max(sum_outside, freedom_outside)
        numerator = min(sum_inside * freedom_outside / freedom_inside, _LARGEST_F * sum_outside)
        chances.append(fdtrc(freedom_inside, freedom_outside, numerator / sum_outside))  # by (1)
    return float(min(1.0, min(chances) * len(chances)))


def _cosine_counts(freedom: int, unabsorbed: float) -> list[int]:
    """The values of m to try, in ascending order, for `freedom` = n - r."""
    most = min(freedom - _FEWEST_OUTSIDE, _LARGEST_SHARE_OF_COSINES * freedom)
    candidates = (0, *_COSINE_COUNTS) if unabsorbed > _LEAST_UNABSORBED else _COSINE_COUNTS
    return [m for m in candidates if m <= most]
