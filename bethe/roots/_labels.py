"""Which roots are solved for, and how the others follow from them.

Along most of a colour the shifts m s_k - iπ(2k + 1) are smooth in ln k, so on a panel of labels a
polynomial through twenty of them gives the rest. That turns the O(m³) Newton step into O(m). The
result is checked on labels that took no part in it. Panels that fail are split, down to single
roots where curves branch or strings form.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import qr

from bethe._arrays import Complex, Index, Real

_NODES = 20
_ALL_UP_TO = 26


@lru_cache(maxsize=256)
def _panel(low: int, high: int) -> tuple[Index, Real]:
    """The labels to solve for, and the matrix that gives the whole panel from them."""
    if high - low <= _ALL_UP_TO:
        return np.arange(low, high), np.eye(high - low, _NODES)
    # Polynomials orthonormal on the panel's integers (Arnoldi), then the labels on which they are
    # best conditioned (pivoted QR).
    abscissa = np.log(np.arange(low, high) + 0.5)
    abscissa -= abscissa.mean()
    basis = np.empty((_NODES, high - low))
    basis[0] = (high - low) ** -0.5
    for degree in range(1, _NODES):
        vector = abscissa * basis[degree - 1]
        for _ in range(2):
            vector -= (basis[:degree] @ vector) @ basis[:degree]
        basis[degree] = vector / np.linalg.norm(vector)
    sample = np.sort(qr(basis, mode="r", pivoting=True)[1][:_NODES]).astype(np.int64)
    return low + sample, np.ascontiguousarray(np.linalg.solve(basis[:, sample], basis).T)


def _interpolated(values: Complex, matrix: Real) -> Complex:
    # Taking one value out first keeps a large common part from adding rounding noise.
    common = values[:, -1:]
    varying = values - common
    return np.asarray(common + (varying.real @ matrix.T + 1j * (varying.imag @ matrix.T)))


class Labels:
    """The labels 0 … ⌈m/2⌉ - 1, cut into panels at `cuts`."""

    def __init__(self, m: int, cuts: tuple[int, ...]):
        self.m, self.cuts, half = m, cuts, (m + 1) // 2
        ranges = list(pairwise((0, *cuts, half)))
        nodes, matrices = zip(*(_panel(*limits) for limits in ranges), strict=True)
        self.rows: Index = np.concatenate(nodes)
        ends = np.cumsum([part.size for part in nodes]).tolist()
        self.panels: Index = np.column_stack([ranges, [0, *ends[:-1]], ends])
        """A row a panel: its first and end label, and its first and end place in `rows`."""
        self.interpolation: Real = np.vstack(matrices)
        self.complete = self.rows.size == half
        self._sampled = [
            panel for panel in self.panels.tolist() if panel[1] - panel[0] > _ALL_UP_TO
        ]
        self.probes: Index = np.setdiff1d((self.rows[1:] + self.rows[:-1]) // 2, self.rows)
        """A label between each two solved ones, where interpolation is at its worst."""

    def expand(self, values: Complex) -> Complex:
        """From the solved labels to all."""
        if self.complete:
            return values
        result = np.empty((values.shape[0], (self.m + 1) // 2), np.complex128)
        for low, high, first, end in self._sampled:
            result[:, low:high] = _interpolated(values[:, first:end], self.interpolation[low:high])
        result[:, self.rows] = values
        return result

    def split(self, failing: Index) -> "Labels":
        """Halve, on the scale of ln k, every panel that holds one of these labels."""
        new = [
            round(np.sqrt((low + 8.0) * (high + 8.0))) - 8
            for low, high, _, _ in self._sampled
            if ((low <= failing) & (failing < high)).any()
        ]
        return labels_for(self.m, tuple(sorted((*self.cuts, *new))))

    def merged(self, shifts: Complex, tolerance: float) -> "Labels":
        """Join neighbouring panels where one polynomial reproduces these shifts of all labels."""
        kept = [0]
        for cut, high in pairwise((*self.cuts, shifts.shape[1])):
            nodes, matrix = _panel(kept[-1], high)
            if nodes.size < high - kept[-1]:
                miss = _interpolated(shifts[:, nodes], matrix) - shifts[:, kept[-1] : high]
                if np.abs(miss).max() > tolerance:
                    kept.append(cut)
        return labels_for(self.m, tuple(kept[1:]))


@lru_cache(maxsize=64)
def labels_for(m: int, cuts: tuple[int, ...] = ()) -> Labels:
    return Labels(m, cuts)


def every_label(m: int) -> Labels:
    return labels_for(m, tuple(range(_ALL_UP_TO, (m + 1) // 2, _ALL_UP_TO)))
