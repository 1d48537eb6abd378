"""Which roots are solved for, and how the others follow from them by interpolation.

A colour has ⌈m/2⌉ independent roots, with the labels k = 0, 1, …. The unknown of a root is its
shift z_k (docs/variables.md), which along most of a colour is a smooth function of ln(k + ½). So
the labels are cut into panels, and on a long panel a polynomial through twenty solved labels gives
the rest. A Newton step then costs O(m) instead of O(m³). All colours have the same panels.

    label     0               cut                                     ⌈m/2⌉
              | s s s s s s s | s s ? s . ? . s . . ? . . s . ? . s s |
                a short panel   a long one:  s solved,  . interpolated,  ? a probe

The Bethe equations of the probes took no part in the solution, so their residuals test the
interpolation. The solver splits a panel that fails. Where curves of roots branch or strings form,
that goes on until the panels are short and every label in them is solved.

The constants here are empirical choices. Since every result is probed, they decide its cost and not
its accuracy; `test_sampled_labels_give_the_roots_of_the_full_system` checks that.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from bethe._arrays import Complex, Index, Real

# The solved labels of a long panel. With fewer, panels are split more often. With more, there are
# more unknowns a panel, and `_accuracy` would have to allow for more amplified rounding.
_NODES = 20
# A panel up to this length is solved in full. It must be at least `_NODES`.
_LONGEST_SHORT_PANEL = 26
# A panel is halved in ln(k + this), so that a cut near k = 0 does not split off only a few labels.
_SPLIT_OFFSET = 8


class Panel(NamedTuple):
    """The labels low … high - 1, of which `Labels.solved[first:end]` are solved for."""

    low: int
    high: int
    first: int
    end: int


class _Sampling(NamedTuple):
    nodes: Index
    """The labels of a panel that are solved for."""
    matrix: Real
    """Gives the values at all labels of a long panel from those at the nodes."""


def _orthonormal_polynomials(low: int, high: int) -> Real:
    """A row for each degree in ln(k + ½), orthonormal on these labels, by Arnoldi's method."""
    abscissa = np.log(np.arange(low, high) + 0.5)
    abscissa -= abscissa.mean()
    basis = np.empty((_NODES, high - low))
    basis[0] = (high - low) ** -0.5
    for degree in range(1, _NODES):
        vector = abscissa * basis[degree - 1]
        for _ in range(2):  # the second pass removes what rounding has left of the lower degrees
            vector -= (basis[:degree] @ vector) @ basis[:degree]
        basis[degree] = vector / np.linalg.norm(vector)
    return basis


@lru_cache(maxsize=256)
def _sampling(low: int, high: int) -> _Sampling:
    if high - low <= _LONGEST_SHORT_PANEL:
        # This matrix is never applied. It keeps one row a label in `Labels.interpolation`.
        return _Sampling(np.arange(low, high), np.eye(high - low, _NODES))
    basis = _orthonormal_polynomials(low, high)
    # Pivoted QR picks first the labels at which the interpolation is best conditioned.
    _, preferred = qr(basis, mode="r", pivoting=True)
    chosen = np.sort(preferred[:_NODES]).astype(np.int64)
    matrix = np.linalg.solve(basis[:, chosen], basis).T
    return _Sampling(low + chosen, np.ascontiguousarray(matrix))


def _interpolated(values: Complex, matrix: Real) -> Complex:
    # Taking one value out first keeps a large common part from adding rounding noise.
    common = values[:, -1:]
    varying = values - common
    return np.asarray(common + (varying.real @ matrix.T + 1j * (varying.imag @ matrix.T)))


class Labels:
    """The labels 0 … ⌈m/2⌉ - 1, cut into panels. A new panel starts at each of the `cuts`."""

    def __init__(self, m: int, cuts: tuple[int, ...]):
        self.m = m
        self.cuts = cuts
        half = (m + 1) // 2
        panels: list[Panel] = []
        samplings: list[_Sampling] = []
        for low, high in pairwise((0, *cuts, half)):
            sampling = _sampling(low, high)
            first = panels[-1].end if panels else 0
            panels.append(Panel(low, high, first, first + sampling.nodes.size))
            samplings.append(sampling)
        self._long_panels = [
            panel for panel in panels if panel.high - panel.low > _LONGEST_SHORT_PANEL
        ]
        self.panels: Index = np.array(panels, np.int64)
        """A row for each `Panel`, since the kernels take arrays."""
        self.interpolation: Real = np.vstack([sampling.matrix for sampling in samplings])
        """The matrices of all panels, one below the other, so that row k is that of label k."""
        self.solved: Index = np.concatenate([sampling.nodes for sampling in samplings])
        self.all_are_solved = self.solved.size == half
        midpoints = (self.solved[1:] + self.solved[:-1]) // 2
        self.probes: Index = np.setdiff1d(midpoints, self.solved)
        """A label midway between each two solved ones, where interpolation is at its worst."""

    def expand(self, values: Complex) -> Complex:
        """Rows of values at all labels, from rows of values at the solved ones."""
        if self.all_are_solved:
            return values
        result = np.empty((values.shape[0], (self.m + 1) // 2), np.complex128)
        for low, high, first, end in self._long_panels:
            result[:, low:high] = _interpolated(values[:, first:end], self.interpolation[low:high])
        result[:, self.solved] = values
        return result

    def split(self, failing: Index) -> "Labels":
        """Labels in which every long panel that holds one of the `failing` ones is cut in two."""
        cuts = list(self.cuts)
        for low, high, _, _ in self._long_panels:
            if ((low <= failing) & (failing < high)).any():
                geometric_mean = np.sqrt((low + _SPLIT_OFFSET) * (high + _SPLIT_OFFSET))
                cuts.append(round(geometric_mean) - _SPLIT_OFFSET)
        return labels_for(self.m, tuple(sorted(cuts)))

    def merged(self, shifts: Complex, tolerance: float) -> "Labels":
        """Labels without the cuts across which one panel reproduces these shifts of all labels."""
        kept_cuts = []
        low = 0
        for cut, high in pairwise((*self.cuts, shifts.shape[1])):
            joined = _sampling(low, high)
            if joined.nodes.size == high - low:
                continue  # the joined panel is still short, and so is exact
            miss = _interpolated(shifts[:, joined.nodes], joined.matrix) - shifts[:, low:high]
            if np.abs(miss).max() > tolerance:
                kept_cuts.append(cut)
                low = cut
        return labels_for(self.m, tuple(kept_cuts))


@lru_cache(maxsize=64)
def labels_for(m: int, cuts: tuple[int, ...] = ()) -> Labels:
    return Labels(m, cuts)


def every_label(m: int) -> Labels:
    """Short panels only, so that nothing is interpolated."""
    half = (m + 1) // 2
    return labels_for(m, tuple(range(_LONGEST_SHORT_PANEL, half, _LONGEST_SHORT_PANEL)))
