"""The kernel of the string equations (§3.1), on a grid of lengths m, colours k and rapidities v.

Every array on a grid has the axes (length, colour, rapidity), and the 1-strings come first.

Let L = ln(1 + 1/η) and U = ln(1 + η), and let δ denote the departure of a function from its value
at infinite rapidity. With s(v) = 1/(2 cosh πv) the string equations couple only neighbours:

    δU^k_m - s ∗ (δU^k_{m+1} + δU^k_{m-1}) = δL^k_m - s ∗ (δL^{k+1}_m + δL^{k-1}_m)
                                             - 2π (J/T) s δ_k1 δ_m1.

In the modes of `_rapidities`, s is the number 1/(2 cosh(ω/2)). Let G be the inverse of the left
side, which `_lengths` gives for each mode, and let N sum over the two neighbouring colours. With
ln η = U - L the equations become

    δ ln η = K δL - 2π (J/T) a,    K = G (1 - sN) - 1,    a = G s δ_k1 δ_m1.

K is the scattering kernel, and the bare density a is the paper's a_m(v) in the first colour.

The constants that size a grid are empirical choices. A grid that is too small converges more slowly
from one resolution to the next, and one that is too large costs time. The rows `bethe` of
`python -m benchmarks range_sweep` check the outcome.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from bethe._arrays import Real
from bethe.tba._lengths import HIGHEST_FREQUENCY, Lengths
from bethe.tba._rapidities import Mesh, mesh_for


class Resolution(NamedTuple):
    degree: int
    """The degree of the polynomials in v."""
    order: int
    """The number of nodes on a panel of lengths."""


# Each gains two digits or more on the one before. `_string_errors` relies on that, so smaller steps
# would make the errors too small.
RESOLUTIONS = (
    Resolution(degree=6, order=4),
    Resolution(degree=11, order=7),
    Resolution(degree=15, order=9),
    Resolution(degree=19, order=11),
    Resolution(degree=23, order=13),
    Resolution(degree=27, order=15),
)

# A mode joins a band if it has at least this share of the band's lengths. Nearer to 1 there are
# more bands to loop over, and nearer to 0 more work is spent on lengths that lack the mode.
_BAND_SHARE = 0.7
# |ε| of a Fermi sea is taken to be below this times J e^(-2πv/n). A larger value widens the core of
# the mesh, but only logarithmically.
_SEA_AMPLITUDE = 6.0
# A ferromagnet's strings matter up to its correlation length, which grows like |J|/T, and their
# widths in v go as far. The grid keeps its full resolution up to this multiple of |J|/T.
_FERROMAGNETIC_SPAN = 4.0
# An m-string is rarer by e^(-m·gap). The lengths end where m·gap is this offset, plus so much for
# each order, plus ln(1 + |J|/T).
_RARITY_OFFSET = 2.0
_RARITY_PER_ORDER = 3.0
# Equal levels have no such decay, and the strings beyond the length M change χ by about M⁻². So the
# lengths go this many decades beyond `span` for each order, which gains twice as many digits.
_DECADES_PER_ORDER = 0.42
# The longest length is rounded up to a power of this. A larger base gives fewer and larger grids.
_LONGEST_BASE = 1.5
# Keeping more grids saves time along a curve, and costs memory. One point uses up to six.
_CACHED_GRIDS = 8
_TINY = 1e-300  # stands for a gap of 0, so that one can divide by it


class _Band(NamedTuple):
    """Consecutive modes that reach about equally long strings.

    Long strings have only the slowest modes, so most bands need only the first few lengths.
    """

    modes: slice
    green: Real
    """G, with the axes (mode, length, length), for those first lengths."""


class Grid:
    """The product of a mesh of rapidities and the nodes of the lengths, for any number of colours.

    `weights` turn a sum over an array's entries into Σ_k Σ_m ∫dv.
    """

    def __init__(self, mesh: Mesh, lengths: Lengths):
        self.mesh = mesh
        self.lengths = lengths
        self.weights = lengths.weights[:, None, None] * mesh.weights
        self._s = 0.5 / np.cosh(0.5 * np.minimum(mesh.frequencies, HIGHEST_FREQUENCY))
        self._bands = _bands(mesh.frequencies, lengths)

    def bare_density(self, colours: int) -> Real:
        """a = G s δ_k1 δ_m1, which is a_m(v) in the first colour and 0 in the others."""
        mesh = self.mesh
        density = np.zeros((self.lengths.nodes.size, colours, mesh.nodes.size))
        source = self._s * mesh.modes_at_origin  # the amplitudes of the function s(v)
        for modes, green in self._bands:
            amplitudes = green[:, :, 0].T * source[modes]
            density[: len(amplitudes), 0] += amplitudes @ mesh.from_modes[modes]
        return density

    def scatter(self, values: Real) -> Real:
        """K `values`, with K = G (1 - sN) - 1. Most of the solver's time is spent here."""
        _, colours, rapidities = values.shape
        # With a row for each length and colour, the lengths of a band are the first rows.
        rows = values.reshape(-1, rapidities)
        result = np.zeros_like(rows)
        for modes, green in self._bands:
            mode_count, length_count, _ = green.shape
            row_count = colours * length_count
            amplitudes = self.mesh.to_modes[:, modes].T @ rows[:row_count].T
            amplitudes = amplitudes.reshape(mode_count, length_count, colours)
            source = amplitudes - self._s[modes, None, None] * (amplitudes @ _neighbours(colours))
            scattered = (green @ source - amplitudes).reshape(mode_count, row_count)
            result[:row_count] += scattered.T @ self.mesh.from_modes[modes]
        return result.reshape(values.shape)

    def integral(self, left: Real, right: Real) -> float:
        """Σ_k Σ_m ∫dv of the product of two arrays."""
        return float(np.vdot(self.weights * left, right))

    def interpolated_from(self, other: "Grid", values: Real) -> Real:
        """The `values` on an `other` grid, carried over to this one."""
        in_rapidity = other.mesh.interpolate(values, self.mesh.nodes)
        return np.tensordot(other.lengths.interpolation(self.lengths.nodes), in_rapidity, 1)


def _bands(frequencies: Real, lengths: Lengths) -> list[_Band]:
    """Divide the modes into bands, starting with the slowest, which are the last."""
    counts = lengths.nodes_with_mode(frequencies)  # they rise, since the frequencies fall
    bands = []
    stop = counts.size
    while stop > 0:
        length_count = counts[stop - 1]
        start = int(np.searchsorted(counts, _BAND_SHARE * length_count))
        modes = slice(start, stop)
        bands.append(_Band(modes, lengths.green(frequencies[modes], length_count)))
        stop = start
    return bands


@cache
def _neighbours(colours: int) -> Real:
    """The matrix N."""
    return np.eye(colours, k=1) + np.eye(colours, k=-1)


def grid_for(coupling: float, gaps: Real, resolution: Resolution) -> Grid:
    """A grid for J/T = `coupling`, and for these `gaps` between neighbouring levels over T.

    Every size is rounded up coarsely, so that the points of a curve share their grids.
    """
    narrowest_gap = max(float(gaps.min()), _TINY)
    reach = _reach_of_seas(coupling, narrowest_gap, n=gaps.size + 1)
    # Up to `span` both the rapidities and the lengths have the full resolution.
    least_span = max(2.0 * reach, -_FERROMAGNETIC_SPAN * coupling)
    span = 2.0 ** math.ceil(math.log2(least_span))
    longest = _longest_string(coupling, narrowest_gap, span, resolution.order)
    return _cached_grid(resolution, reach, longest, span)


def _reach_of_seas(coupling: float, narrowest_gap: float, n: int) -> int:
    """An even rapidity that lies at least 2 beyond the edge of every Fermi sea.

    Among n levels the depth of a sea falls off no more slowly than J e^(-2πv/n). Its edge is where
    that has come down to the gap, or to T if that is larger.
    """
    log_depth = math.log(max(1.0, _SEA_AMPLITUDE * coupling / max(narrowest_gap, 1.0)))
    half_edge = n * log_depth / (4.0 * math.pi)
    return 2 * math.ceil(1.0 + half_edge)


def _longest_string(coupling: float, narrowest_gap: float, span: float, order: int) -> int:
    rarity = _RARITY_OFFSET + _RARITY_PER_ORDER * order + math.log1p(abs(coupling))
    for_this_gap = rarity / narrowest_gap
    for_equal_levels = span * 10.0 ** (_DECADES_PER_ORDER * order)
    longest = min(for_this_gap, for_equal_levels)
    if longest < order:
        return int(longest) + 1
    return round(_LONGEST_BASE ** math.ceil(math.log(longest, _LONGEST_BASE)))


@lru_cache(maxsize=_CACHED_GRIDS)
def _cached_grid(resolution: Resolution, reach: int, longest: int, span: float) -> Grid:
    return Grid(mesh_for(resolution.degree, reach, span), Lengths(resolution.order, longest, span))
