"""The compounds of the paper, with the couplings in K and the g factors that it fits to them.

The five spin-½ ladders are those of §5, and the mixed ladder is that of §6.3. Their `j` is the J∥
of the integrable model, and not that of a Heisenberg ladder.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, overload

from qtm._support import validation
from qtm._support.units import BOHR_MAGNETON
from qtm.models._ladders import Ladder, MixedLadder

COMPOUNDS: dict[str, Ladder | MixedLadder] = {
    "b5i2at": Ladder(j=0.2875, j_rung=13.3, g=2.1),
    "cuhpcl": Ladder(j=1.0, j_rung=14.5, g=2.1),
    "bpcb": Ladder(j=1.2, j_rung=15.4, g=2.13),
    "bip-bno": Ladder(j=7.0, j_rung=83.0, g=2.0),
    "cucon": Ladder(j=10.0, j_rung=520.0, g=2.14),
    "pnnbno": MixedLadder(j=0.4, j_rung=220.0, gs=2.03, gt=2.03),
}


@overload
def compound(
    name: Literal["b5i2at", "cuhpcl", "bpcb", "bip-bno", "cucon"], *, mu_b: float = ...
) -> Ladder: ...
@overload
def compound(name: Literal["pnnbno"], *, mu_b: float = ...) -> MixedLadder: ...
@overload
def compound(name: str, *, mu_b: float = ...) -> Ladder | MixedLadder: ...
def compound(name: str, *, mu_b: float = BOHR_MAGNETON) -> Ladder | MixedLadder:
    """The model that the paper fits to a compound.

    Parameters
    ----------
    name : {'b5i2at', 'cuhpcl', 'bpcb', 'bip-bno', 'cucon', 'pnnbno'}
        In any letter case.
    mu_b : float, default CODATA's
        μ_B/k_B in K/T. The paper uses 0.672.

    Returns
    -------
    Ladder or MixedLadder
        The latter for pnnbno.

    Raises
    ------
    InputError
        If the name is not known.

    Examples
    --------
    >>> qtm.compound("BPCB").j_rung
    15.4
    """
    key = validation.choice("compound", str(name).lower(), COMPOUNDS)
    return replace(COMPOUNDS[key], mu_b=mu_b)
