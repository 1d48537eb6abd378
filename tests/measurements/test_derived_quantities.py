"""1/χ and μ_eff are read as the χ that they were computed from."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import qtm

CHI = 1e4 / 5584.9394  # μ_B/T for 1 emu/mol
CURIE = 0.12504937  # N_A μ_B²/(3 k_B) in emu K/mol


@pytest.mark.parametrize(
    ("title", "options", "expected"),
    [
        ("1/chi (mol/emu)", {}, CHI / 5),
        ("Inverse susceptibility (mol/emu)", {}, CHI / 5),
        ("χ⁻¹ (mol cm⁻³)", {}, CHI / 5),
        ("chi_M^-1 ((emu/mol)^-1)", {}, CHI / 5),
        ("1/X (mol G/emu)", {}, CHI / 5),
        ("H/M (Oe mol/emu)", {"rungs_per_formula": 2}, CHI / 10),
        ("1/chi (mol Cu/emu)", {"ions_per_rung": 2}, 2 * CHI / 5),
        ("1/chi (10^2 mol/emu)", {}, CHI / 500),
        ("1/chi (10^6 mol/m3)", {}, CHI / (5 * 4 * math.pi)),
        ("1/chi (10^4 g/emu)", {"molar_mass": 500}, 500 * CHI / 5e4),
        ("1/chi (kg/cm3)", {"molar_mass": 500}, 500 * CHI / 5e3),
        ("1/chi (a.u.)", {}, 1 / 5),
        ("mu_eff (mu_B)", {}, CHI * CURIE * 25 / 4),
        ("µeff/µB", {"rungs_per_formula": 2}, CHI * CURIE * 25 / 8),
        ("Effective moment (B.M.)", {}, CHI * CURIE * 25 / 4),
        ("mu_eff per Cu (muB)", {"ions_per_rung": 2}, 2 * CHI * CURIE * 25 / 4),
    ],
)
def test_names_and_units(read, title, options, expected):
    (curve,) = read(f"T (K);{title}\n4;5\n", **options).curves
    assert (curve.quantity, curve.raw.tolist()) == ("susceptibility", [5])
    assert_allclose(curve.value, expected, rtol=1e-7, atol=0.0)


@given(temperature=st.floats(0.1, 400.0), chi=st.floats(1e-4, 1.0), share=st.floats(1e-4, 0.1))
def test_values_and_errors_are_those_of_chi(tmp_path_factory, temperature, chi, share):
    moment = math.sqrt(chi * temperature / CURIE)
    path = tmp_path_factory.mktemp("derived") / "data"
    for title, value, error in (
        ("1/chi (mol/emu)", 1 / chi, share / chi),
        ("mu_eff (muB)", moment, 0.5 * share * moment),
    ):
        path.write_text(f"T (K),{title},error\n{temperature!r},{value!r},{error!r}\n")
        (curve,) = qtm.read_measurement(path).curves
        assert_allclose(curve.value, CHI * chi, rtol=1e-6, atol=0.0)
        assert_allclose(curve.error, CHI * chi * share, rtol=1e-6, atol=0.0)


def test_a_moment_of_zero_keeps_an_uncertainty(read):
    (curve,) = read("T (K),mu_eff (muB),error\n2,0,0.1\n").curves
    assert_allclose(curve.error, CHI * CURIE * 0.1**2 / 2, rtol=1e-7, atol=0.0)


@pytest.mark.parametrize(
    ("title", "number", "reason"),
    [("1/chi (mol/emu)", 0, "an inverse susceptibility of zero"), ("mu_eff (muB)", -1, "a negat")],
)
def test_an_impossible_number_is_refused_with_its_line(read, title, number, reason):
    with pytest.raises(qtm.InputError, match=f"line 3 has {reason}"):
        read(f"T (K),{title}\n2,1\n4,{number}\n")


def test_beside_chi_they_are_read_only_if_picked(read):
    text = "T (K),1/chi (mol/emu),chi (emu/mol),mu_eff\n2,50,0.02,0.57\n"
    with pytest.warns(qtm.AccuracyWarning, match="'1/chi .*'mu_eff' are not used"):
        assert [x.column for x in read(text).curves] == ["chi (emu/mol)"]
    assert [x.column for x in read(text, columns="1/chi").curves] == ["1/chi (mol/emu)"]


def test_a_moment_in_bm_is_warned_of_either_way(read):
    with pytest.warns(qtm.AccuracyWarning, match=r"read as mu_eff; if it is M, give '2=M \(muB"):
        (curve,) = read("T (K),Magnetic moment (B.M.)\n4,5\n").curves
    assert_allclose(curve.value, CHI * CURIE * 25 / 4, rtol=1e-7, atol=0.0)
    with pytest.warns(qtm.AccuracyWarning, match="read as M; if it is mu_eff"):
        (curve,) = read("H (T),Magnetic moment (B.M.)\n4,5\n", temperature=2).curves
    assert curve.value.tolist() == [5]
    (curve,) = read("T (K),Magnetic moment (B.M.)\n4,5\n", columns="2=M (muB)", field=1).curves
    assert curve.value.tolist() == [5]
