"""Laboratory units, from the SI's defining constants and CODATA's μ_B.

The package works per rung, with k_B = 1: energies are in K, fields in T and moments in μ_B. The
factors here turn those into values per mole of rungs. None of them is free to be fitted.
"""

from typing import NamedTuple

BOHR_MAGNETON = 0.67171381472  # μ_B/k_B in K/T, CODATA 2022
_AVOGADRO = 6.02214076e23  # 1/mol
_BOLTZMANN = 1.380649e-23  # J/K
GAS_CONSTANT = _AVOGADRO * _BOLTZMANN
"""J/(mol K) for one k_B a rung."""
MOLAR_MOMENT = 1e3 * GAS_CONSTANT * BOHR_MAGNETON
"""emu/mol for one μ_B a rung (1 emu = 10⁻³ J/T)."""
OERSTED_PER_TESLA = 1e4
MOLAR_SUSCEPTIBILITY = MOLAR_MOMENT / OERSTED_PER_TESLA
"""emu/(mol Oe) = cm³/mol for one μ_B/T a rung."""


class Unit(NamedTuple):
    factor: float
    """A value in the package's own units, times this, is in this unit."""
    label: str


# For each observable that has a unit: the package's own, and the laboratory's per mole of rungs.
_UNITS = {
    "free_energy": ("K", Unit(GAS_CONSTANT, "J/mol")),
    "energy": ("K", Unit(GAS_CONSTANT, "J/mol")),
    "entropy": ("k_B", Unit(GAS_CONSTANT, "J/(mol K)")),
    "specific_heat": ("k_B", Unit(GAS_CONSTANT, "J/(mol K)")),
    "magnetization": ("μ_B", Unit(MOLAR_MOMENT, "emu/mol")),
    "moment_s": ("μ_B", Unit(MOLAR_MOMENT, "emu/mol")),
    "moment_t": ("μ_B", Unit(MOLAR_MOMENT, "emu/mol")),
    "susceptibility": ("μ_B/T", Unit(MOLAR_SUSCEPTIBILITY, "emu/(mol Oe)")),
}


def thermo_units(rungs_per_formula: float | None = None) -> dict[str, Unit]:
    """The unit of each observable that has one.

    Given the rungs in a formula unit, these are laboratory units per mole of formula units.
    Otherwise they are the package's own.
    """
    units = {}
    for name, (natural, molar) in _UNITS.items():
        if rungs_per_formula:
            units[name] = Unit(molar.factor * rungs_per_formula, molar.label)
        else:
            units[name] = Unit(1.0, natural)
    return units
