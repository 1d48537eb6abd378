"""T = 0: the spin gap, and the Zeeman energies at which the magnetization starts and saturates.

Let E_L(M) be the lowest energy of a ring of L rungs with the total Sᶻ = M, without a field. A
Zeeman energy h = g μ_B H lowers it by h M. So, for L → ∞,

    gap        = E_L(1) - E_L(0),
    onset      = the least of (E_L(M) - E_L(0))/M over all M ≥ 1,
    saturation = the largest of (E_L(L) - E_L(L - k))/k over all k ≥ 1.

Unless magnons attract each other, they enter one at a time. The onset is then the gap, and the
saturation is that of one magnon, which is known exactly. Small rings tell which case holds. All
else is extrapolated from the rings of `_rings`.

An error has two parts: that of the extrapolation (`_limit`), and a floor for rounding and for a
clipped J⊥ (`_error_floor`). J is the strength of the coupling between rungs. The constants that are
called empirical have no derivation; tests/heisenberg/test_thresholds.py checks them against known
gaps and fields.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from qtm._support import bars
from qtm.heisenberg._rings import ROUNDING, lowest_energies
from qtm.heisenberg._rungs import SINGLET, T_PLUS, T_ZERO, TRIPLETS, Couplings, Real, shared

# The lengths of the rings. One of 14 rungs would have fifteen times as many states as the last.
_LENGTHS = (4, 6, 8, 10, 12)
BYTES = 8e8
"""The memory that is set aside for the longest ring."""
# Up to this length a ring is cheap enough to be solved at every Sᶻ and every momentum.
_SHORT_RING = 8
# Weakly bound magnons need more room than a short ring has, so a long one is searched for bound
# states of a few. Larger values would find more of them, and cost more.
_DILUTE_RING = 24
_DILUTE_MAGNONS = 3
# No longer ring is solved once the error of the gap is below this many J.
_SUFFICIENT_ERROR = 1e-4
# |J⊥| is clipped to this many J (see `Couplings.between_rungs`). A larger value lowers the error of
# clipping, but slows down Lanczos's method.
_LARGEST_RUNG_OVER_J = 300.0
# For the progress bar only: the time grows by about this factor with each rung.
_TIME_PER_RUNG = 3.0

# The band of one magnon is scanned at so many momenta, and its minimum then found to this
# tolerance in k. The energy is of second order in that, and so exact to rounding.
_BAND_POINTS = 65
_MOMENTUM_TOLERANCE = 1e-9

# The energies of a ring are taken to reach this many |J⊥| plus this many J, which is generous.
_RING_ENERGY_IN_RUNGS = 10.0
_RING_ENERGY_IN_J = 100.0
# A few roundings of a double.
_RELATIVE_ROUNDING = 1e-15
# Clipping |J⊥| to K changes the third order by this many J³/(|J⊥| K) at most. It is empirical.
_THIRD_ORDER = 4.0

# In a gapped phase the values approach their limit like e^(-L/ξ)/L^p with p = ½. The other powers
# give the error: 1 also fits a gapless phase, and 2 the edge of a continuum.
_POWER = 0.5
_OTHER_POWERS = (0.0, 1.0, 2.0)
# A fit is made only if each change is between these shares of the one before. Smaller changes are
# rounding, and larger ones show no convergence. Both limits are empirical.
_LEAST_RATIO = 1e-6
_LARGEST_RATIO = 0.9
# The bracket for -1/ξ. The first end decays faster than `_LEAST_RATIO` admits, and the second
# stands for ξ = ∞.
_FASTEST_DECAY = -40.0
_SLOWEST_DECAY = -1e-3


class Energy(NamedTuple):
    value: float
    error: float


class Thresholds(NamedTuple):
    gap: Energy
    onset: Energy
    saturation: Energy


@lru_cache(maxsize=8)
def thresholds(couplings: Couplings) -> Thresholds:
    """The three energies, in the unit of the couplings."""
    j = couplings.strength
    if not j:
        of_one_rung = Energy(max(couplings.rung, 0.0), 0.0)
        return Thresholds(of_one_rung, of_one_rung, of_one_rung)
    clipped_rung = min(abs(couplings.rung), _LARGEST_RUNG_OVER_J * j)
    levels = math.copysign(clipped_rung, couplings.rung) * TRIPLETS
    bond = (couplings.between_rungs(clipped_rung) + shared(levels)) / j
    # For J⊥ > 0 each magnon is one triplet more or less, and so lacks what was clipped from J⊥.
    offset = max(couplings.rung - clipped_rung, 0.0)
    floor = _error_floor(couplings, clipped_rung, offset)

    def restored(energy: Energy) -> Energy:
        return Energy(offset + j * max(energy.value, 0.0), j * energy.error + floor)

    rings = _Rings(bond)
    gap = _gap(rings)
    onset = _onset(rings, gap, floor / j)
    saturation = _saturation(rings, floor / j)
    return Thresholds(restored(gap), restored(onset), restored(saturation))


class _Rings:
    """The rings of one bond, in units of J. Each is solved only once."""

    def __init__(self, bond: Real):
        self.bond = bond
        self._solved: dict[tuple[int, int], Real] = {}

    def onset(self, length: int, most_magnons: int) -> float:
        """The h at which a state with M ≤ `most_magnons` first falls below that of M = 0."""
        return min(
            (self._energy(length, spin) - self._energy(length, 0)) / spin
            for spin in range(1, most_magnons + 1)
        )

    def saturation(self, length: int, most_magnons: int) -> float:
        """The h above which the polarised state lies below all with up to `most_magnons` flips."""
        return max(
            (self._energy(length, length) - self._energy(length, length - flips)) / flips
            for flips in range(1, most_magnons + 1)
        )

    def _energy(self, length: int, spin: int) -> float:
        return float(self._by_momentum(length, spin).min())

    def _by_momentum(self, length: int, spin: int) -> Real:
        if (length, spin) not in self._solved:
            momenta = self._momenta(length, spin)
            self._solved[length, spin] = lowest_energies(self.bond, length, length - spin, momenta)
        return self._solved[length, spin]

    def _momenta(self, length: int, spin: int) -> list[int]:
        """Those that can hold the lowest state, in units of 2π/length; k and -k are degenerate.

        The costliest sectors are M = 0 and 1 of the long rings. If the rings of 6 and 8 rungs both
        have their lowest state at k = 0 or π, the long ones are assumed to have it there too.
        """
        is_costly = _SHORT_RING < length < _DILUTE_RING and spin <= 1
        if is_costly and all(
            self._by_momentum(short, spin).argmin() in (0, short // 2) for short in (6, 8)
        ):
            return [0, length // 2]
        return list(range(length // 2 + 1))


def _gap(rings: _Rings) -> Energy:
    gaps: list[float] = []
    with bars.bar("rings", 1.0) as advance:
        for length in _LENGTHS:
            gaps.append(rings.onset(length, 1))
            advance(_TIME_PER_RUNG ** (length - _LENGTHS[-1]))
            if length >= _SHORT_RING and _limit(gaps).error < _SUFFICIENT_ERROR:
                break
    return _limit(gaps)


def _onset(rings: _Rings, gap: Energy, floor: float) -> Energy:
    """Magnons that attract each other enter together, and sooner than one alone would."""
    together = rings.onset(_SHORT_RING, _SHORT_RING)
    alone = rings.onset(_SHORT_RING, 1)
    if together < alone - floor:
        # The longest ring is too costly to be solved at every Sᶻ.
        return _limit([rings.onset(length, length) for length in _LENGTHS[:-1]])
    return gap


def _saturation(rings: _Rings, floor: float) -> Energy:
    """Flipped spins that attract each other survive to a higher field than one alone would."""
    alone = _saturation_by_one_magnon(rings.bond)
    few = rings.saturation(_DILUTE_RING, _DILUTE_MAGNONS)
    many = rings.saturation(_SHORT_RING, _SHORT_RING)
    if max(few, many) > alone + floor:
        limit = _limit([rings.saturation(length, length) for length in _LENGTHS[:-1]])
        # The result is no less than what few magnons give, and the error covers the difference.
        value = max(limit.value, few, alone)
        return Energy(value, limit.error + (value - limit.value))
    return Energy(alone, 0.0)


def _saturation_by_one_magnon(bond: Real) -> float:
    """The most energy that one flipped spin gains in the polarised, infinite ladder.

    It is a singlet or a t₀ that moves among the t₊. So its energies at the momentum k are the
    eigenvalues of the 2 × 2 matrix  at_rest + hop e^(ik) + hopᵀ e^(-ik).
    """
    element = bond.reshape(4, 4, 4, 4)  # [first out, second out, first in, second in]
    magnon = np.ix_([SINGLET, T_ZERO], [SINGLET, T_ZERO])
    on_two_bonds = element[:, T_PLUS, :, T_PLUS] + element[T_PLUS, :, T_PLUS, :]
    polarised = element[T_PLUS, T_PLUS, T_PLUS, T_PLUS]
    at_rest = on_two_bonds[magnon] - 2.0 * polarised * np.eye(2)
    hop = element[T_PLUS, :, :, T_PLUS][magnon]

    def lower_band(k: float) -> float:
        matrix = at_rest + hop * np.exp(1j * k) + hop.T * np.exp(-1j * k)
        return float(np.linalg.eigvalsh(matrix)[0])

    grid = np.linspace(0.0, np.pi, _BAND_POINTS)
    spacing = grid[1]
    nearest = min(grid, key=lower_band)
    bounds = nearest - spacing, nearest + spacing
    refined = minimize_scalar(lower_band, bounds=bounds, options={"xatol": _MOMENTUM_TOLERANCE})
    return -min(lower_band(nearest), float(refined.fun))


def _error_floor(couplings: Couplings, clipped_rung: float, offset: float) -> float:
    """The error that longer rings would not lower: rounding, and the third order of clipping."""
    j = couplings.strength
    largest_energy = _RING_ENERGY_IN_RUNGS * clipped_rung + _RING_ENERGY_IN_J * j
    floor = ROUNDING * largest_energy + _RELATIVE_ROUNDING * offset
    if clipped_rung < abs(couplings.rung):
        floor += _THIRD_ORDER * j * (j / clipped_rung) * (j / abs(couplings.rung))
    return floor


def _limit(values: list[float]) -> Energy:
    """The limit L → ∞ of `values` at the first `_LENGTHS`, and the error of extrapolating.

    The error is the spread over the powers of L, plus the change from the fit one ring earlier.
    """
    lengths = np.array(_LENGTHS[: len(values)], float)
    changes = np.diff(values)[-3:]
    ratios = changes[1:] / np.where(changes[:-1], changes[:-1], np.inf)
    converges = ((ratios > _LEAST_RATIO) & (ratios < _LARGEST_RATIO)).all()
    if len(values) < 4 or not converges:
        # Nothing is known of the trend, so it may be as slow as 1/L. What remains is then about
        # L/2 times the last change, which must not be small by chance.
        change = max(abs(changes[-1]), 0.5 * abs(changes[-2]))
        return Energy(values[-1], float(0.5 * lengths[-1] * change))
    limit = _fitted_limit(lengths[-3:], values[-3:], _POWER)
    spread = max(abs(_fitted_limit(lengths[-3:], values[-3:], p) - limit) for p in _OTHER_POWERS)
    earlier = _fitted_limit(lengths[-4:-1], values[-4:-1], _POWER)
    return Energy(limit, spread + abs(earlier - limit))


def _fitted_limit(lengths: Real, values: list[float], power: float) -> float:
    """The constant of the curve  constant + A e^(decay · L)/L^power  through three values."""
    earlier_change, last_change = np.diff(values)

    def shape(decay: float) -> Real:
        return np.asarray(np.exp(decay * (lengths - lengths[0])) / lengths**power)

    def excess_ratio(decay: float) -> float:
        """The ratio of the two changes depends on the decay alone, and rises with it."""
        earlier, last = np.diff(shape(decay))
        return float(last / earlier - last_change / earlier_change)

    decay = _SLOWEST_DECAY
    if excess_ratio(_SLOWEST_DECAY) > 0.0:
        decay = brentq(excess_ratio, _FASTEST_DECAY, _SLOWEST_DECAY)
    _, before_last, last = shape(decay)
    return float(values[-1] - last_change * last / (last - before_last))
