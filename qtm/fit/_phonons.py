"""Debye's specific heat of the lattice, written as a factor on its law B T³ at low temperatures.

    C = B T³ D(θ/T),    D(x) = 15/(4π⁴) ∫_0^x z⁴ e^z/(e^z - 1)² dz,    D(∞) = 1.

θ is the Debye temperature. With N atoms in a rung, B would be 12π⁴ N R/(5θ³). A fit leaves B free
of θ, since the atoms of a molecular crystal do not all take part at low temperatures.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.units import GAS_CONSTANT
from qtm.fit._points import Points

# The integral beyond this z is below 1e-19.
_LAST_Z = 60.0
# The integrand's nearest poles are at ±2πi. Over the whole range, so many nodes give 1e-14.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
# θ starts at this multiple of the highest T. There D is 0.4, and so depends strongly on θ.
_START_OVER_HOTTEST = 4.0


def debye_factor(debye_temperature: float, temperature: Real) -> Real:
    """D(θ/T)."""
    ends = np.minimum(debye_temperature / temperature, _LAST_Z)
    z = np.outer(ends, 0.5 * (_NODES + 1.0))
    # The integrand is (z/2)²/sinh²(z/2) times z², and the first factor is 1 at z = 0.
    ratio = np.divide(0.5 * z, np.sinh(0.5 * z), out=np.ones_like(z), where=z != 0.0)
    integrals = 0.5 * ends * ((ratio * z) ** 2 @ _WEIGHTS)
    return np.asarray(15.0 / (4.0 * np.pi**4) * integrals)


def debye_start(
    points: Points, measured: Real, lattice_heat: float, theta: Any, free: Sequence[str]
) -> dict[str, float]:
    """The fixed or starting θ and B. Since θ has no effect at B = 0, B starts from the data."""
    if not points.is_specific_heat.any():
        raise InputError("`debye_temperature` needs a curve of the specific heat")
    if lattice_heat == 0.0 and "lattice_heat" not in free:
        raise InputError("`debye_temperature` needs a `lattice_heat` as well, given or free")
    t = points.temperature[points.is_specific_heat]
    if theta is None:
        theta = _START_OVER_HOTTEST * float(t.max())
    theta = validation.positive("`debye_temperature`", theta, "K")
    if lattice_heat == 0.0:
        # At the hottest point, the lattice is taken to have all of the heat.
        heat = GAS_CONSTANT * measured[points.is_specific_heat]
        lattice_heat = float((heat / (t**3 * debye_factor(theta, t)))[t.argmax()])
    return {"debye_temperature": theta, "lattice_heat": lattice_heat}
