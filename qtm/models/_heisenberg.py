"""The Heisenberg ladder, which is not integrable.

It is not of the form J ΣP + levels, and so has no Bethe ansatz and no populations. This file only
holds its parameters. `qtm.heisenberg` solves it.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from qtm._support.units import BOHR_MAGNETON
from qtm.models._base import MU_B, Model, about


class LadderCouplings(NamedTuple):
    """Those of a `HeisenbergLadder`, in the order in which `qtm.heisenberg` takes them."""

    j: float
    j_rung: float
    j_diagonal: float = 0.0
    j_biquadratic: float = 0.0


class HeisenbergModel(Model):
    """The base class of the Heisenberg ladder, and of its special cases with other parameters."""

    # The subclasses are dataclasses with these fields.
    if TYPE_CHECKING:
        g: float
        mu_b: float

    @property
    def _couplings(self) -> LadderCouplings:
        raise NotImplementedError

    @property
    def _coupling(self) -> float:
        """The strongest coupling between rungs, which decides how far the ladder can be cooled."""
        j, _, j_diagonal, j_biquadratic = self._couplings
        return max(abs(j), abs(j_diagonal), abs(j_biquadratic))

    @property
    def _like_ions(self) -> int:
        return 2


@dataclass(frozen=True)
class HeisenbergLadder(HeisenbergModel):
    """The spin-½ Heisenberg ladder of the paper's §2, with two more couplings.

    ::

        H = Σ [j (S·S' + T·T') + j_diagonal T·S' + j_biquadratic (S·S')(T·T')]
          + Σ [j_rung S·T - g μ_B H (Sᶻ + Tᶻ)]

    S and T are the two spins ½ of a rung, and a prime marks the next rung. ``j_rung = 0`` gives two
    Heisenberg chains, ``j = 0`` the alternating chain, and ``j_biquadratic = 4 j`` the `Ladder`.

    Parameters
    ----------
    j, j_rung : float
        J∥ and J⊥ in K.
    j_diagonal, j_biquadratic : float, default 0
        In K.
    g : float, default 2
        The g factor of both legs.
    mu_b : float, default CODATA's
        μ_B/k_B in K/T.

    Raises
    ------
    InputError
        If a value is not a finite number.

    Examples
    --------
    >>> bpcb = qtm.HeisenbergLadder(j=3.8, j_rung=13.3, g=2.13)
    >>> round(qtm.thermodynamics(bpcb, temperature=8, field=5).entropy, 3)
    1.024
    """

    j_rung: float = field(metadata=about("K", "the rung coupling J⊥"))
    j_diagonal: float = field(default=0.0, metadata=about("K", "the coupling of T to the next S"))
    j_biquadratic: float = field(default=0.0, metadata=about("K", "of (S·S')(T·T')"))
    g: float = field(default=2.0, metadata=about("1", "the g factor of both legs"))
    mu_b: float = field(default=BOHR_MAGNETON, metadata=MU_B)
    _kind = "heisenberg-ladder"
    _between_rungs = ("j", "j_diagonal", "j_biquadratic")
    _hamiltonian = (
        "Σ [j (S·S' + T·T') + j_diagonal T·S' + j_biquadratic (S·S')(T·T')] "
        "+ Σ [j_rung S·T - g μ_B H (Sᶻ + Tᶻ)]"
    )

    @property
    def _couplings(self) -> LadderCouplings:
        return LadderCouplings(self.j, self.j_rung, self.j_diagonal, self.j_biquadratic)
