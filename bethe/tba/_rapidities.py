"""Even functions of the rapidity v, and the modes in which a convolution is a multiplication.

The functions are continuous piecewise polynomials on the half line. The modes are the eigenvectors
of -d²/dv² among them, with eigenvalues ω². A kernel then acts as its Fourier transform at those ω,
so every identity between kernels holds exactly, however coarse the mesh.
"""

from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import block_diag, solve_triangular

from bethe._arrays import Real

_INNER_EDGES = (0.0, 0.2, 0.5, 1.0, 1.5)  # the bare energy has poles at ±i/2


@cache
def gauss(count: int) -> tuple[Real, Real, Real]:
    """Nodes and weights on [-1, 1], and the matrix from values there to Legendre coefficients."""
    nodes, weights = legendre.leggauss(count)
    analysis = legendre.legvander(nodes, count - 1).T * weights * (np.arange(count) + 0.5)[:, None]
    return nodes, weights, analysis


class Mesh:
    """Panels of at most unit width up to `reach`, where Fermi points may lie, and then wider ones.

    Up to `span` they have the full `degree`. The functions fall off like v⁻² beyond it, and the
    degree falls with them.
    """

    def __init__(self, degree: int, reach: int, span: float):
        edges = [*_INNER_EDGES, *map(float, range(2, reach + 1))]
        self.core = len(edges) - 1
        """The panels up to `reach`."""
        self.size = degree + 1
        """The nodes of each of them."""
        degrees = [degree] * self.core
        edges.append(reach + 2.0)
        degrees.append(degree)
        while edges[-1] < span * 10.0 ** (1.75 + 0.25 * degree):
            beyond = max(0.0, np.log10(edges[-1] / span))
            degrees.append(max(2, round(degree * (1.0 if not beyond else 0.85) - 2.0 * beyond)))
            edges.append(
                min(edges[-1] * (3.0 if beyond else 2.0), 4.0 * edges[-1] - 3.0 * edges[-2])
            )
        self._edges, self._degrees = np.array(edges), degrees
        halves = 0.5 * np.diff(edges)
        rules = [gauss(p + 1) for p in degrees]
        self.nodes = np.concatenate(
            [a + h * (1.0 + rule[0]) for a, h, rule in zip(edges, halves, rules, strict=False)]
        )
        self.weights = np.concatenate([2.0 * h * x[1] for h, x in zip(halves, rules, strict=True)])
        """For the whole line."""
        root = np.sqrt(self.weights)[:, None]
        values, slopes = self._basis(halves)
        orthonormal, triangle = np.linalg.qr(root * values)
        # Singular values keep the digits of a small ω, which the eigenvalues ω² would lose.
        derivative = solve_triangular(triangle, (root * slopes).T, trans="T").T
        _, self.frequencies, rotation = np.linalg.svd(derivative, full_matrices=False)
        modes = orthonormal @ rotation.T
        self.to_modes, self.from_modes = root * modes, np.ascontiguousarray((modes / root).T)
        self.at_origin: Real = self.interpolate(self.from_modes, np.zeros(1))[:, 0]
        """The modes at v = 0, which are the coefficients of δ(v)."""

    def _basis(self, halves: Real) -> tuple[Real, Real]:
        """Hat functions, and in each panel the P_j - P_{j-2}, which vanish at its ends."""
        values, slopes = [], []
        for p, half in zip(self._degrees, halves, strict=True):
            shapes = np.eye(p + 1) - np.eye(p + 1, k=2)
            shapes[:2, :2] = [[0.5, 0.5], [-0.5, 0.5]]
            shapes = shapes[:, [0, *range(2, p + 1), 1]]
            nodes = gauss(p + 1)[0]
            values.append(legendre.legval(nodes, shapes).T)
            slopes.append(legendre.legval(nodes, legendre.legder(shapes)).T / half)
        # A panel's last function and the next one's first are the two halves of one hat.
        ends = np.cumsum([0, *self._degrees])
        joined = np.eye(ends[-1] + 1)[np.concatenate([np.r_[a : b + 1] for a, b in pairwise(ends)])]
        return block_diag(*values) @ joined, block_diag(*slopes) @ joined

    def interpolate(self, values: Real, points: Real) -> Real:
        """Along the last axis; constant beyond the mesh."""
        points = np.minimum(points, self._edges[-1])
        panels = np.clip(np.searchsorted(self._edges, points) - 1, 0, len(self._degrees) - 1)
        starts = np.cumsum([0, *(p + 1 for p in self._degrees)])
        matrix = np.zeros((points.size, self.nodes.size))
        for panel in np.unique(panels).tolist():
            (low, high), p = self._edges[panel : panel + 2], self._degrees[panel]
            local = (2.0 * points[panels == panel] - low - high) / (high - low)
            matrix[panels == panel, starts[panel] : starts[panel + 1]] = (
                legendre.legvander(local, p) @ gauss(p + 1)[2]
            )
        return np.asarray(values @ matrix.T)


@lru_cache(maxsize=12)
def mesh_for(degree: int, reach: int, span: float) -> Mesh:
    return Mesh(degree, reach, span)
