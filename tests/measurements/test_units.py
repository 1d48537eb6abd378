import numpy as np
import pytest

import qtm
from qtm.measurements._units import conversion

EMU_PER_MOLE = 5584.9394  # N_A μ_B
CHI = 1e4 / EMU_PER_MOLE
R = 8.314462618
FORMULA, GRAM = {"rungs_per_formula": 2}, {"rungs_per_formula": 2, "molar_mass": 500}
SAMPLE = {**GRAM, "mass": 10}


@pytest.mark.parametrize(
    ("title", "options", "expected"),
    [
        ("M (emu/mol)", FORMULA, 1 / EMU_PER_MOLE),
        ("M (emu/g)", GRAM, 500 / EMU_PER_MOLE),
        ("M (A m2/kg)", GRAM, 500 / EMU_PER_MOLE),
        ("Moment (emu)", SAMPLE, 500 / 0.01 / EMU_PER_MOLE),
        ("Moment (memu)", SAMPLE, 0.5 / 0.01 / EMU_PER_MOLE),
        ("M/NμB", FORMULA, 1),
        ("M (Nβ)", FORMULA, 1),
        ("M (muB per formula unit)", FORMULA, 1),
        ("M (muB/rung)", {}, 2),
        ("M per dimer (muB)", {}, 2),
        ("M/f.u. (muB)", FORMULA, 1),
        ("M per mol f.u. (emu)", FORMULA, 1 / EMU_PER_MOLE),
        ("M per g (emu)", GRAM, 500 / EMU_PER_MOLE),
        ("M (mu_Bohr/f.u.)", FORMULA, 1),
        ("Magnetization (NB)", FORMULA, 1),
        ("M (N beta)", FORMULA, 1),
        ("M (N_A*mu_B)", FORMULA, 1),
        (r"M ($\mu_{B}$)", FORMULA, 1),
        ("M (mB/f.u.)", FORMULA, 1),
        ("M (B.M.)", FORMULA, 1),
        ("chi (emu/mol)", FORMULA, CHI),
        ("χ (cm³/mol)", FORMULA, CHI),
        ("Xm (emu/mol f.u.)", FORMULA, CHI),
        (r"\g(c)\-(M) (cm\+(3) mol\+(-1))", FORMULA, CHI),
        ("M/H (emu/G)", SAMPLE, CHI * 500 / 0.01),
        ("chi (m^3/mol)", FORMULA, 1e6 / (4 * np.pi) * CHI),
        ("chi (m3/kg)", GRAM, 0.5e6 / (4 * np.pi) * CHI),
        ("chi*T (emu K/mol)", FORMULA, CHI / 4),
        ("χT (cm3 K mol-1)", FORMULA, CHI / 4),
        ("chiT (emu/mol*K)", FORMULA, CHI / 4),
        ("chiT (emu/molK)", FORMULA, CHI / 4),
        ("χ_M·T (emu/(mol Oe) K)", FORMULA, CHI / 4),
        ("chi_M x T (cm3/mol·K)", FORMULA, CHI / 4),
        ("XmT (cm3Kmol-1)", FORMULA, CHI / 4),
        ("M*T/H (emu K/mol)", FORMULA, CHI / 4),
        ("C (J/(mol K))", FORMULA, 1 / R),
        ("Cp (mJ/mol-K)", FORMULA, 1e-3 / R),
        ("C/T (J/mol K^2)", FORMULA, 4 / R),
        ("C (µJ/K)", SAMPLE, 1e-6 * 500 / 0.01 / R),
        ("C/R", FORMULA, 1),
        ("Cp/NkB", FORMULA, 1),
        ("C (J/K mol dimer)", {}, 2 / R),
    ],
)
def test_units(read, points, title, options, expected):
    found = read(f"T (mK);H (kOe);{title}\n4000;15;1\n", **options)
    np.testing.assert_allclose(points(found), [[[4, 1.5, expected / 2]]], rtol=1e-7, atol=0)


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("chi (emu/mol Cu)", CHI),
        ("chi (emu/mol-Cu Oe)", CHI),
        ("chi (emu mol_Cu^-1)", CHI),
        ("chi (emu/mol spins)", CHI),
        ("chi per Cu (emu/mol)", CHI),
        ("chi per mole of Cu (emu/mol)", CHI),
        ("M/Cu (muB)", 1),
        ("M (muB/Cu)", 1),
        ("M (μB/Cu²⁺)", 1),
        ("M (muB per Ni(II))", 1),
        ("M (muB/ion)", 1),
        ("C (J/(mol V K))", 1 / R),
    ],
)
@pytest.mark.parametrize("ions", [None, 1])
def test_units_per_ion(read, title, expected, ions):
    found = read(f"T (K);H (T);{title}\n4;1;1\n", ions_per_rung=ions)
    np.testing.assert_allclose(found.curves[0].value, expected * (ions or 2), rtol=1e-7, atol=0)
    assert found.curves[0].ions_assumed == any("2 magnetic" in x for x in found.notes) == (not ions)


@pytest.mark.parametrize(
    "unit", ["emu/mol Cu2", "emu/g Cu", "counts", "", "emu", "J/mol", "kg", "EMU/G"]
)
def test_units_that_are_not_a_susceptibility(unit):
    assert conversion("susceptibility", unit) is None


@pytest.mark.parametrize(
    "title",
    [
        "chi (10^-3 emu/mol Oe)",
        "chi (×10⁻³ emu/mol)",
        "chi (1e-3 emu/mol)",
        "χ/10⁻³ cm³ mol⁻¹",
        "10³χ (emu/mol)",
        "1000*chi (emu/mol)",
    ],
)
def test_a_power_of_ten_with_one_meaning(read, title):
    value = read(f"T (K);{title}\n2;20").curves[0].value
    np.testing.assert_allclose(value, 0.02 * CHI, rtol=1e-7, atol=0)


@pytest.mark.parametrize(
    ("titles", "row", "expected"),
    [
        ("T (K);chi x 10^3 (emu/mol)", "2;20", [2, 0, 0.02 * CHI]),
        ("T (K);χ × 10⁻³ (emu/mol)", "2;20", [2, 0, 0.02 * CHI]),
        ("T (K);chi (emu/mol) x1000", "2;20", [2, 0, 0.02 * CHI]),
        ("T (K);chi 10^3 (emu/mol)", "2;20", [2, 0, 0.02 * CHI]),
        ("T (K);H x 10^4 (Oe);C/R", "2;5;1", [2, 5, 1]),
        ("T (K);H x 10^-4 (Oe);C/R", "2;5;1", [2, 5, 1]),
    ],
)
def test_a_power_with_two_meanings_takes_the_only_possible_one(read, points, titles, row, expected):
    with pytest.warns(qtm.AccuracyWarning, match="would give impossible values"):
        found = read(f"{titles}\n{row}")
    np.testing.assert_allclose(points(found), [[expected]], rtol=1e-7, atol=0)


@pytest.mark.parametrize("title", ["C x 10^2 (J/mol K)", "chi (10^2 emu/mol)"])
def test_or_else_is_refused_with_both(read, title):
    with pytest.raises(qtm.InputError, match=r"by 100 or by 0\.01"):
        read(f"T (K);{title}\n2;20")
