"""A quadrature that resolves the edges of the Fermi seas.

x = ln η is smooth at every temperature, but the filling 1/(1 + e^x) of the 1-strings changes within
T/J. So x stays on the mesh, and only the integrals of such functions get finer panels.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from bethe._arrays import Real
from bethe.tba._fermions import LARGEST_EXPONENT
from bethe.tba._rapidities import Mesh, gauss

_NEGLIGIBLE = 42.0  # in x, from the edge of a sea or from the bottom of an empty band
_MOST_PARTS = 24


class Edges:
    """The 1-strings in the mesh's core, at finer points than its nodes."""

    def __init__(self, mesh: Mesh, x: Real):
        self._mesh, self._shape = mesh, (x.shape[1], mesh.core * mesh.size)
        nodes, weights, analysis = gauss(mesh.size)
        own = self._of(x)
        floors = np.repeat(np.maximum(own.reshape(self._shape).min(axis=1), 0.0), mesh.core)
        panels, centres, halves = _subdivide(own @ analysis.T, floors, 0.3 * mesh.size)
        self._panels, self._starts = panels, np.searchsorted(panels, np.arange(len(own)))
        self._matrices = (
            legvander(centres[:, None] + halves[:, None] * nodes, mesh.size - 1) @ analysis
        )
        self._shares = halves[:, None] * weights
        self._node_weights = weights

    def _of(self, values: Real) -> Real:
        return values[0, :, : self._shape[1]].reshape(-1, self._mesh.size)

    def refine(self, values: Real) -> Real:
        """From an array by length, colour and node."""
        return np.asarray((self._matrices @ self._of(values)[self._panels, :, None])[..., 0])

    def project(self, fine: Real, into: Real) -> Real:
        """Overwrite those entries of `into` by the polynomial with the same moments as `fine`."""
        parts = ((self._shares * fine)[:, None] @ self._matrices)[:, 0]
        moments = np.add.reduceat(parts, self._starts) / self._node_weights
        into[0, :, : self._shape[1]] = moments.reshape(self._shape)
        return into


def _subdivide(coefficients: Real, floors: Real, step: float) -> tuple[np.ndarray, Real, Real]:
    """Each piece's panel, centre and half-width, so that x changes little where it matters."""
    count, size = coefficients.shape
    panels, centres, halves = np.arange(count), np.zeros(count), np.ones(count)
    probes, done = np.linspace(-1.0, 1.0, 7), []
    while panels.size:
        basis = legvander(centres[:, None] + halves[:, None] * probes, size - 1)
        x = (basis @ coefficients[panels, :, None])[..., 0]
        low, high, floor = x.min(axis=1), x.max(axis=1), floors[panels]
        # The filling has its poles at x = ±iπ, and is an exponential further out.
        distance = np.maximum(np.maximum(low, -high), 0.0)
        parts = np.ceil((high - low) / (step + np.minimum(distance, 2.0 * step)))
        matters = (low < np.minimum(floor + _NEGLIGIBLE, LARGEST_EXPONENT)) & (high > -_NEGLIGIBLE)
        parts = np.where(matters & (halves > 1e-12), np.clip(parts, 1, _MOST_PARTS), 1).astype(int)
        done.append([x[parts == 1] for x in (panels, centres, halves)])
        cut = np.repeat(np.arange(parts.size), np.where(parts > 1, parts, 0))
        place = np.arange(cut.size) - np.searchsorted(cut, cut)
        panels, halves, lows = panels[cut], halves[cut] / parts[cut], (centres - halves)[cut]
        centres = lows + halves * (2 * place + 1)
    panels, centres, halves = (np.concatenate(x) for x in zip(*done, strict=True))
    order = np.argsort(panels, kind="stable")
    return panels[order], centres[order], halves[order]
