"""The ladder's Hamiltonian in the states of a rung: the singlet, and the triplet 1, 0, -1."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Index = NDArray[np.int64]

SPIN = np.array([0, 1, 0, -1])
"""Sᶻ + Tᶻ of each state."""
TRIPLETS = np.array([0, 1, 1, 1])
RUNG_CORRELATION = TRIPLETS - 0.75
"""S·T."""
_TRIPLETS_OF_TWO = np.add.outer(TRIPLETS, TRIPLETS).ravel()
TRIPLETS_MADE = np.subtract.outer(_TRIPLETS_OF_TWO, _TRIPLETS_OF_TWO)
"""By each entry of an operator on two rungs."""
CHARGES = 62
"""Charges add modulo this, so that one number holds both Sᶻ and a parity."""

_HALF = 0.5**0.5
_STATES = np.array([[0, _HALF, -_HALF, 0], [1, 0, 0, 0], [0, _HALF, _HALF, 0], [0, 0, 0, 1]])


class Couplings(NamedTuple):
    leg: float
    rung: float
    diagonal: float = 0.0
    biquadratic: float = 0.0

    def charges(self) -> Index:
        """Of a rung's states. Unless the diagonal forbids it, the legs can also be exchanged."""
        return np.asarray(2 * SPIN + CHARGES // 2 * (1 - TRIPLETS) * (not self.diagonal))

    @property
    def strength(self) -> float:
        """Of the coupling between rungs; |j| for the legs alone."""
        return math.hypot(*self.between_rungs().ravel()) / math.sqrt(6.0)

    def between_rungs(self, clipped_rung: float = math.inf) -> Real:
        """j (S·S' + T·T') + j_diagonal T·S' + j_biquadratic (S·S')(T·T'), on 16 states.

        A huge J⊥ acts only through virtual triplets, of energy J²/J⊥. That stays the same for a
        `clipped_rung` if the terms that make them are scaled by the root of its factor.
        """
        spins = np.eye(16).reshape(2, 2, 2, 2, 16)  # S, T, S', T'
        pair = np.kron(_STATES, _STATES)

        def product(one: int, other: int) -> Real:
            return 0.5 * spins.swapaxes(one, other).reshape(16, 16) - 0.25 * np.eye(16)

        terms = (product(0, 2) + product(1, 3), product(1, 2), product(0, 2) @ product(1, 3))
        rotated = np.array([pair @ term @ pair.T for term in terms])
        rotated[np.abs(rotated) < 1e-14] = 0.0
        if clipped_rung < abs(self.rung):
            rotated[:, TRIPLETS_MADE != 0] *= math.sqrt(clipped_rung / abs(self.rung))
        return np.tensordot([self.leg, self.diagonal, self.biquadratic], rotated, 1)


def shared(on_rung: Real | Index) -> Real:
    """A rung's diagonal term, as the half that each of its two bonds carries."""
    return np.diag(0.5 * np.add.outer(on_rung, on_rung).ravel())
