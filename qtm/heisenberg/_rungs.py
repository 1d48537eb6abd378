"""The Hamiltonian of the Heisenberg ladder (§2), in the four levels of a rung.

A rung holds the spins S and T, and a prime marks the next rung. With h = g μ_B H,

    H = Σ [leg (S·S' + T·T') + diagonal T·S' + biquadratic (S·S')(T·T')]
      + Σ [rung S·T - h (Sᶻ + Tᶻ)].

The levels are numbered 0 for the singlet, and 1, 2, 3 for the triplets t₊, t₀, t₋. The second sum
is diagonal in them. An operator on two rungs is a 16 × 16 matrix, whose index is
4 · (level of the first rung) + (level of the second).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.float64]
Index = NDArray[np.int64]

SINGLET, T_PLUS, T_ZERO, T_MINUS = range(4)

SPIN = np.array([0, 1, 0, -1])
"""Sᶻ + Tᶻ of each level."""
TRIPLETS = np.array([0, 1, 1, 1])
"""The number of triplets in each level."""
RUNG_CORRELATION = TRIPLETS - 0.75
"""S·T of each level."""
_TRIPLETS_OF_TWO = np.add.outer(TRIPLETS, TRIPLETS).ravel()
TRIPLETS_MADE = np.subtract.outer(_TRIPLETS_OF_TWO, _TRIPLETS_OF_TWO)
"""How many triplets each entry of an operator on two rungs creates, from -2 to 2."""

CHARGES = 62
"""The number of different charges, which add modulo this number.

As 62 = 2 · 31, one charge holds both a parity and Sᶻ modulo 31. Values of Sᶻ that differ by 31
share a block, which costs only time. Any other odd number could stand for 31: a smaller one makes
the blocks larger, and a larger one adds empty blocks to every loop.
"""

_ROOT_HALF = 0.5**0.5
# Each row is a level, in the basis ↑↑, ↑↓, ↓↑, ↓↓ of S and T.
_LEVELS_IN_SPINS = np.array(
    [
        [0, _ROOT_HALF, -_ROOT_HALF, 0],
        [1, 0, 0, 0],
        [0, _ROOT_HALF, _ROOT_HALF, 0],
        [0, 0, 0, 1],
    ]
)
_S, _T, _NEXT_S, _NEXT_T = range(4)
# The change of basis leaves rounding of about 1e-16 where a symmetry demands 0, and the gates and
# rings skip only exact zeros. The true entries are larger than 0.01.
_ROUNDED_ZERO = 1e-14


class Couplings(NamedTuple):
    leg: float
    rung: float
    diagonal: float = 0.0
    biquadratic: float = 0.0

    def charges(self) -> Index:
        """The conserved charge of each level, modulo `CHARGES`.

        Sᶻ is always conserved. Without a diagonal coupling so is the parity under an exchange of
        the legs, which is odd for the singlet alone.
        """
        charges: Index = 2 * SPIN
        if not self.diagonal:
            charges[SINGLET] += CHARGES // 2
        return charges

    @property
    def strength(self) -> float:
        """The size J of the coupling between rungs: its Frobenius norm, scaled to give |leg|."""
        return math.hypot(*self.between_rungs().ravel()) / math.sqrt(6.0)

    def between_rungs(self, clipped_rung: float = math.inf) -> Real:
        """leg (S·S' + T·T') + diagonal T·S' + biquadratic (S·S')(T·T'), on two rungs.

        The caller may replace a huge |J⊥| by the smaller `clipped_rung`. A term V that changes the
        number of triplets then acts only virtually, with an energy of order V²/J⊥. That energy
        stays the same because V is scaled here by √(clipped_rung/|J⊥|).
        """
        upper_leg = _spin_product(_S, _NEXT_S)
        lower_leg = _spin_product(_T, _NEXT_T)
        in_spins = (upper_leg + lower_leg, _spin_product(_T, _NEXT_S), upper_leg @ lower_leg)
        rotation = np.kron(_LEVELS_IN_SPINS, _LEVELS_IN_SPINS)
        terms = np.array([rotation @ term @ rotation.T for term in in_spins])
        terms[np.abs(terms) < _ROUNDED_ZERO] = 0.0
        if clipped_rung < abs(self.rung):
            terms[:, TRIPLETS_MADE != 0] *= math.sqrt(clipped_rung / abs(self.rung))
        return np.tensordot([self.leg, self.diagonal, self.biquadratic], terms, 1)


def _spin_product(first: int, second: int) -> Real:
    """The scalar product of two of the four spins, which is half their exchange less 1/4."""
    exchange = np.eye(16).reshape(2, 2, 2, 2, 16).swapaxes(first, second).reshape(16, 16)
    return 0.5 * exchange - 0.25 * np.eye(16)


def shared(on_rung: Real | Index) -> Real:
    """A diagonal term of one rung as an operator on two, since each of its bonds carries half."""
    return np.diag(0.5 * np.add.outer(on_rung, on_rung).ravel())
