"""Richardson's extrapolation to N = ∞ of quantities that are even in 1/N."""

import math
from typing import Any

import numpy as np

from bethe._arrays import Real

_WINDOW = 8  # more points than this amplify rounding faster than they gain order


def even_in_1_over_n(log_eigenvalue: float, u: float, m: int) -> float:
    """ln Λ₁ - m ln(1 - u²), which tends to -f/T."""
    return log_eigenvalue - m * math.log1p(-u * u)


class TrotterLimit:
    """Feed it values at rising N; `value` and `error` are the limit so far, entry by entry.

    The last change can vanish by accident, so the error is at least the `earlier_share` of the one
    before it.
    """

    def __init__(self, earlier_share: float = 0.02) -> None:
        self._earlier_share = earlier_share
        self.trotters: list[int] = []
        self._rows: list[Real] = []
        self._noises: list[Real] = []
        self._change: Real | None = None
        self.value: Real = np.empty(0)
        self.error: Real = np.empty(0)
        self.noise: Real = np.empty(0)
        """The part of `error` that the inputs' own errors cause."""

    def add(self, trotter: int, values: Any, noise: Any) -> None:
        """`noise` is the error of `values` themselves."""
        self.trotters.append(trotter)
        self._rows.append(np.asarray(values, float))
        self._noises.append(np.zeros_like(self._rows[-1]) + noise)
        # Lagrange's weights at 1/N² = 0
        squares = [float(n) ** 2 for n in self.trotters[-_WINDOW:]]
        weights = np.ones(len(squares))
        for i, own in enumerate(squares):
            for other in squares[:i] + squares[i + 1 :]:
                weights[i] *= own / (own - other)
        rows = np.array(self._rows[-_WINDOW:])
        value = rows[-1] + weights @ (rows - rows[-1])
        if len(squares) == 1:
            self.error = np.full(value.shape, np.inf)
        else:
            # The last change is the error of the previous limit, and so overstates this one's.
            change = np.abs(value - self.value)
            earlier = 0.0 if self._change is None else self._earlier_share * self._change
            self.noise = np.abs(weights) @ np.array(self._noises[-_WINDOW:])
            self.error = np.maximum(change, earlier) + self.noise
            self._change = change
        self.value = value
