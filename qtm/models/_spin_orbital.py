"""The su(4) spin-orbital chain (§7.1).

The bond (2 S·S' + ½)(2 T·T' + ½) swaps both the spins and the orbitals of two sites, and so is P
itself. The on-site terms are diagonal in Sᶻ and Tᶻ, so the field mixes no levels. Measured from the
state ↑↑ at zero field, and with h = μ_B H, the levels are

    μ = jz (SᶻTᶻ - ¼) + delta (Tᶻ - ½) - h (gs Sᶻ + gt Tᶻ).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from qtm._support.units import BOHR_MAGNETON
from qtm.models._base import MU_B, Level, LevelModel, about

_SIGNS = ((1, 1), (1, -1), (-1, 1), (-1, -1))
"""2Sᶻ and 2Tᶻ of each level."""


@dataclass(frozen=True)
class SpinOrbital(LevelModel):
    """The su(4) spin-orbital chain: both models of the paper's §7.1 in one.

    ::

        H = Σ j (2 S·S' + ½)(2 T·T' + ½) + Σ [jz SᶻTᶻ + delta Tᶻ - μ_B H (gs Sᶻ + gt Tᶻ)]

    S is a site's spin ½ and T its orbital pseudospin, and a prime marks the next site. The levels
    are (Sᶻ, Tᶻ) = ↑↑, ↑↓, ↓↑, ↓↓.

    Parameters
    ----------
    j : float
        In K.
    jz : float, default 0
        The on-site Ising coupling, in K.
    delta : float, default 0
        The orbital splitting, in K.
    gs, gt : float, default 2 and 1
        The g factors of the spin and of the orbit.
    mu_b : float, default CODATA's
        μ_B/k_B in K/T.

    Raises
    ------
    InputError
        If a value is not a finite number.

    Examples
    --------
    >>> qtm.SpinOrbital(j=0.4, jz=18).chemical_potentials()
    (0.0, -9.0, -9.0, 0.0)
    """

    jz: float = field(default=0.0, metadata=about("K", "the Ising coupling"))
    delta: float = field(default=0.0, metadata=about("K", "the orbital splitting"))
    gs: float = field(default=2.0, metadata=about("1", "the g factor of the spin S"))
    gt: float = field(default=1.0, metadata=about("1", "the g factor of the orbit"))
    mu_b: float = field(default=BOHR_MAGNETON, metadata=MU_B)
    _kind = "spin-orbital"
    _hamiltonian = "Σ j (2 S·S' + ½)(2 T·T' + ½) + Σ [jz SᶻTᶻ + delta Tᶻ - μ_B H (gs Sᶻ + gt Tᶻ)]"

    @property
    def _like_ions(self) -> int:
        return 1

    @property
    def _coupling_note(self) -> str:
        return "j couples spins and orbits alike; it is no Heisenberg coupling."

    @property
    def _g_factor(self) -> float:
        return self.gs

    @property
    def _constant(self) -> float:
        return 0.25 * self.jz + 0.5 * self.delta  # the energy of ↑↑ at zero field

    def _on_site(self, h: float) -> list[Level]:
        levels = []
        for sign_s, sign_t in _SIGNS:
            s_z, t_z = 0.5 * sign_s, 0.5 * sign_t
            moment = self.gs * s_z + self.gt * t_z
            level = Level(
                potential=self.jz * (s_z * t_z - 0.25) + self.delta * (t_z - 0.5) - h * moment,
                moment=moment,
                rung_correlation=s_z * t_z,  # the transverse parts of S·T have no diagonal
                moment_s=self.gs * s_z,
                moment_t=self.gt * t_z,
            )
            levels.append(level)
        return levels

    def _exact_levels(
        self, h: Any, exact: Callable[[float], Any], root: Callable[[Any], Any]
    ) -> list[Any]:
        """The formula at the top, with s = 2Sᶻ and t = 2Tᶻ, so that all factors are integers."""
        jz, delta, gs, gt = map(exact, (self.jz, self.delta, self.gs, self.gt))
        return [
            jz * (s * t - 1) / 4 + delta * (t - 1) / 2 - h * (gs * s + gt * t) / 2
            for s, t in _SIGNS
        ]
