"""Files of Lake Shore, Oxford and MicroMag, and remarks that give the sample's mass."""

import pytest
from numpy.testing import assert_allclose

import qtm

MU_B_PER_EMU = 400 / 0.01 / 5584.9394  # for 10 mg of 400 g/mol
SAMPLE = {"mass": 10, "molar_mass": 400}
EXPECTED = [[[4, -1, -0.002 * MU_B_PER_EMU], [4, 2, 0.005 * MU_B_PER_EMU]]]

LAKE_SHORE = """\
#RUN ON SOFTWARE VERSION:
Version 1.3.0
#SAMPLE SETTINGS
ID: ladder 7
Volume: 0.004 cm³
Mass: 10.0000E-3 g
#HYSTERESIS MEASUREMENT
Max field: 20000 Oe
Field step size: 500 Oe
#DATA: 1 Hysteresis Measurement
##DATA TABLE Moment (m) [emu] vs Field [Oe]
Step,Iteration,Segment,Field [Oe],Moment (m) [emu],Time Stamp [s],Field Status,Moment (m) Status,
1,0,0,-10000,-0.002,0.5,GOOD,GOOD,
1,0,1,20000,0.005,9.5,GOOD,GOOD,
"""
OXFORD = """\
Tue Mar 03 09:30:00 2015

   Time,  H_vsm,      m,      Mvol,  Mmass,      X,      Y, Tsample
      s,      T,    emu,  emu/cm^3,  emu/g,      V,      V,       K

    6:0     6:0     6:0     6:0     6:0     6:0     6:0     6:0
0.0E+00 -1.0E+00 -2.0E-03 -5.0E-01 -2.0E-01 -3.0E-03 1.0E-04 4.0E+00
9.0E+00 2.0E+00 5.0E-03 1.25E+00 5.0E-01 7.5E-03 2.0E-04 4.0E+00
"""
MICROMAG = """\
MicroMag 2900/3900 Data File (Series 0016.002)
Direct moment vs. field; Hysteresis loop

INSTRUMENT
Units of measure                Hybrid SI
Temperature in                  Kelvin

SAMPLE
Mass                            N/A

SETTINGS
Field range                    +2.000000E+00
Temperature (command)          +4.000000E+00

                                         Adjusted    Adjusted
    Field       Moment    Temperature     Field       Moment
     (T)        (Am²)         (K)          (T)        (Am²)
-1.0000E+00,-2.0000E-06,+4.0000E+00,-1.1000E+00,-3.0000E-06
+2.0000E+00,+5.0000E-06,+4.0000E+00,+2.1000E+00,+6.0000E-06

MicroMag 2900/3900 Data File ends
"""


def test_lake_shore(read, points):
    found = read(LAKE_SHORE, temperature=4, molar_mass=400)
    assert_allclose(points(found), EXPECTED, rtol=1e-7, atol=0.0)
    per_gram = LAKE_SHORE.replace("Moment (m) [emu]", "Mass magnetization (M) [emu/g]")
    (curve,) = read(per_gram, temperature=4, molar_mass=400).curves
    assert_allclose(curve.value, curve.raw * 400 / 5584.9394, rtol=1e-7, atol=0.0)


def test_a_symbol_of_another_quantity_is_not_passed_over(read):
    with pytest.raises(qtm.InputError):
        read("H (T),Moment (T) [emu]\n1,2\n", temperature=4)


def test_oxford(read, points):
    assert_allclose(points(read(OXFORD, **SAMPLE)), EXPECTED, rtol=1e-7, atol=0.0)


def test_micromag_names_the_moment_that_it_leaves(read, points):
    with pytest.warns(qtm.AccuracyWarning, match=r"'Adjusted Moment \(Am\^2\)' are not used"):
        found = read(MICROMAG, "cp1252", **SAMPLE)
    assert_allclose(points(found), EXPECTED, rtol=1e-7, atol=0.0)


def test_micromags_adjusted_moment_has_the_adjusted_field_and_the_temperature(read, points):
    found = read(MICROMAG, "cp1252", columns="Adjusted Moment", **SAMPLE)
    expected = [[[4, -1.1, -0.003 * MU_B_PER_EMU], [4, 2.1, 0.006 * MU_B_PER_EMU]]]
    assert_allclose(points(found), expected, rtol=1e-7, atol=0.0)


def test_a_remanence_is_no_magnetization(read):
    text = "          Remanence\nField      Moment\n(T)        (emu)\n1.0,2.0\n"
    with pytest.raises(qtm.InputError, match="Remanence Moment"):
        read(text, temperature=4)


RAW = "H (T),M (emu)\n1,0.002\n"


@pytest.mark.parametrize(
    "remarks",
    [
        "Mass: 0.01 g\nMolar mass: 400 g/mol",
        "# sample mass (mg) = 10\n# molecular weight = 400",
        "Mass,10,mg\nMolar mass,400,g/mol,,",
        '"Weight: 10,0 mg"\nmolar_mass [g/mol]: 4e2',
        "# mass = 10mg, powder\n# Mass: 10 mg\n# molar mass 400",
    ],
)
def test_remarks_give_the_sample(read, remarks):
    found = read(f"{remarks}\n{RAW}", temperature=4)
    assert_allclose([found.mass, found.molar_mass], [10, 400], rtol=1e-14, atol=0.0)


@pytest.mark.parametrize(
    "remark",
    ["# mass of holder: 10 mg", "# holder mass: 10 mg", "# Mass: 1,500 mg", "# mass 2 mg/ml"],
)
def test_other_remarks_do_not(read, remark):
    assert read(f"{remark}\n{RAW}", temperature=4).mass is None


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"# Mass: 10\n{RAW}", "'10 without a unit' is not understood"),
        (f"# Mass: 10 mg\n{RAW}# Mass: 12 mg\n2,0.004\n", "more than one mass"),
    ],
)
def test_an_unclear_mass_is_not_used(read, text, warning):
    with pytest.warns(qtm.AccuracyWarning, match=warning):
        assert "mass" in read(text, temperature=4, molar_mass=400).missing


def test_the_users_mass_replaces_a_remarks_with_a_warning(read):
    with pytest.warns(qtm.AccuracyWarning, match="`mass` of 12 replaces the header's 10"):
        assert read(f"# Mass: 10 mg\n{RAW}", temperature=4, mass=12).mass == 12
