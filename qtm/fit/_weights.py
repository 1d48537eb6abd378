"""The noise σ_i of each point, and the scale w_i that its residual r_i is divided by in the fit.

The noise is the file's uncertainty, or else it is estimated from the curve's residuals. The scale
depends on the weighting. With y the measured values, and rms taken over the point's curve:

    auto, stated, estimated     w_i = σ_i
    absolute                    w_i = rms(y)
    relative                    w_i = max(|y_i|, 0.01 rms(y))
    chi-t                       w_i = rms(c y)/|c_i|, where c turns χ or M(T) into χT, or else is 1

The first three give the smallest uncertainties, and the last three give every curve its say. In
either case the uncertainties are propagated from σ, as `_uncertainties` shows.

An instrument has a constant noise and a relative one. So a curve of n points with the fitted values
f is taken to have Gaussian noise of the variance

    σ_i² = A v_i,    v_i = f_i²/mean(f²) + ρ c_i,

where ρ is the ratio of the constant part to the relative one. Usually c_i = 1. But data that a
file gives as χT or C/T have their constant noise in that, so that c_i ∝ 1/T² or T². For a given ρ
the likeliest A is S/n, with S = Σ r_i²/v_i. That leaves, up to a constant,

    -2 ln(likelihood) = n ln S + Σ ln v_i,

which is minimised over a grid of ρ, and over the two c. Then A = S/(n - p), since the curve's share
p of the fitted parameters has absorbed as many degrees of freedom.
"""

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm.fit._data import Data
from qtm.measurements._results import Curve

_FIXED_WEIGHTINGS = ("absolute", "relative", "chi-t")
WEIGHTINGS = ("auto", "stated", "estimated", *_FIXED_WEIGHTINGS)

# The 0.01 of "relative". Without it, a value near zero would have all the weight.
_SMALLEST_RELATIVE = 0.01
# The grid of ρ, three to a decade, from nearly pure relative noise to nearly pure constant noise.
# A lower start would let points near zero take more weight. It is an empirical choice, which
# `python -m benchmarks fit_coverage` checks with both kinds of noise.
_NOISE_RATIOS = np.geomspace(1e-6, 1e3, 28)
# The second c is taken only if it lowers -2 ln(likelihood) by more than this. It is a judgement:
# noise of the usual kind then seldom passes for it. `python -m benchmarks fit_coverage` checks
# both.
_HANDICAP = 6.0
# This share of mean(f²) is added to S, so that data without noise get finite weights.
_LEAST_SUM_OF_SQUARES = 1e-14
# n - p is not allowed below this, for a curve with no more points than parameters.
_LEAST_FREEDOM = 0.5
_TINY = 1e-300  # keeps a curve of zeros from dividing by zero


class Weights:
    def __init__(self, weighting: str, data: Data):
        self.weighting = weighting
        self._data = data
        self.is_estimated = [weighting == "estimated" or x.error is None for x in data.curves]
        """For each curve, whether its noise comes from its residuals."""
        if weighting == "stated" and any(self.is_estimated):
            raise InputError(
                f"{data.names[self.is_estimated.index(True)]} states no uncertainties; leave "
                "`weighting` out, or choose another"
            )
        self._fixed_scale = None
        if weighting in _FIXED_WEIGHTINGS:
            self._fixed_scale = np.concatenate([_fixed_scale(weighting, x) for x in data.curves])

    @property
    def follow_noise(self) -> bool:
        """Whether w = σ."""
        return self._fixed_scale is None

    @property
    def follow_residuals(self) -> bool:
        """Whether w changes with the fit, through an estimated σ."""
        return self.follow_noise and any(self.is_estimated)

    def noise(self, fitted: Real, parameter_count: int) -> Real:
        """σ of all points."""
        data = self._data
        residuals = data.values - fitted
        parts = []
        for curve, rows, estimated in zip(data.curves, data.rows, self.is_estimated, strict=True):
            if estimated:
                share_of_parameters = parameter_count * rows.size / fitted.size
                parts.append(
                    _estimated_noise(curve, residuals[rows], fitted[rows], share_of_parameters)
                )
            else:
                assert curve.error is not None
                parts.append(curve.error)
        return np.concatenate(parts)

    def scale(self, noise: Real) -> Real:
        """w of all points."""
        return noise if self._fixed_scale is None else self._fixed_scale


def _fixed_scale(weighting: str, curve: Curve) -> Real:
    """w of one curve, for the last three weightings."""
    assert curve.value is not None
    as_chi_t = weighting == "chi-t" and curve._has_chi_t
    factor = curve._chi_t_factor if as_chi_t else np.ones(curve.value.size)
    rms = np.sqrt(np.mean((factor * curve.value) ** 2)) or 1.0
    if weighting == "relative":
        return np.asarray(np.maximum(np.abs(curve.value), _SMALLEST_RELATIVE * rms))
    return np.asarray(rms / np.abs(factor))


def _constant_part_as_published(curve: Curve) -> list[Real]:
    """The second c, if the file's column is χT or C/T.

    No other curve gets it, since the Curie tail of free spins would pass for such noise.
    """
    assert curve.value is not None
    factors = curve.temperature ** (1.0 if curve.quantity == "specific_heat" else -1.0)
    as_published = curve.value / factors
    constant = as_published @ curve.raw / (curve.raw @ curve.raw + _TINY)
    is_proportional = np.allclose(as_published, constant * curve.raw, rtol=1e-9, atol=0.0)
    return [factors**2] if is_proportional else []


def _estimated_noise(
    curve: Curve, residuals: Real, fitted: Real, share_of_parameters: float
) -> Real:
    """σ of one curve, by maximum likelihood."""
    count = residuals.size
    mean_square = np.mean(fitted**2)
    constant_parts = [np.ones(count), *_constant_part_as_published(curve)]
    # This is v, with a row for each c and ρ.
    shapes = np.vstack([np.outer(_NOISE_RATIOS, c / c.mean()) for c in constant_parts])
    shapes += fitted**2 / (mean_square + _TINY)
    handicaps = np.repeat(_HANDICAP * np.arange(len(constant_parts)), _NOISE_RATIOS.size)
    sums = (residuals**2 / shapes).sum(axis=1) + _LEAST_SUM_OF_SQUARES * mean_square + _TINY  # S
    likeliest = np.argmin(count * np.log(sums) + np.log(shapes).sum(axis=1) + handicaps)
    freedom = max(count - share_of_parameters, _LEAST_FREEDOM)
    return np.asarray(np.sqrt(shapes[likeliest] * sums[likeliest] / freedom))
