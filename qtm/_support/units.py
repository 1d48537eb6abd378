"""Laboratory units, from the SI's defining constants and CODATA's μ_B. There is no free factor."""

BOHR_MAGNETON = 0.67171381472  # K/T, CODATA 2022
_AVOGADRO, _BOLTZMANN = 6.02214076e23, 1.380649e-23
GAS_CONSTANT = _AVOGADRO * _BOLTZMANN
"""J/(mol K) for one k_B a rung."""
MOLAR_MOMENT = 1e3 * GAS_CONSTANT * BOHR_MAGNETON
"""emu/mol for one μ_B a rung (1 emu = 10⁻³ J/T)."""
OERSTED_PER_TESLA = 1e4
MOLAR_SUSCEPTIBILITY = MOLAR_MOMENT / OERSTED_PER_TESLA
"""emu/(mol Oe) = cm³/mol for one μ_B/T a rung."""


def thermo_units(rungs_per_formula: float | None = None) -> dict[str, tuple[float, str]]:
    """For each observable, the factor from the package's units, and the unit's name.

    With the rungs in a formula unit these are laboratory units, and otherwise the package's own.
    """
    groups = (
        (("free_energy", "energy"), "K", GAS_CONSTANT, "J/mol"),
        (("entropy", "specific_heat"), "k_B", GAS_CONSTANT, "J/(mol K)"),
        (("magnetization", "moment_s", "moment_t"), "μ_B", MOLAR_MOMENT, "emu/mol"),
        (("susceptibility",), "μ_B/T", MOLAR_SUSCEPTIBILITY, "emu/(mol Oe)"),
    )
    return {
        name: (factor * rungs_per_formula, unit) if rungs_per_formula else (1.0, natural)
        for names, natural, factor, unit in groups
        for name in names
    }
