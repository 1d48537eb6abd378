"""Data without a scale are read as they are, and never pass for values per rung."""

import pickle

import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import qtm

PULSED = "B (T),M (arb. units)\n1,0.25\n2,0.5\n"


@pytest.mark.parametrize(
    "title",
    [
        "M (a.u.)",
        "M (a. u.)",
        "M [A.U.]",
        "M (au)",
        "M (arb. units)",
        "M (arb.unit)",
        "M (arb. u.)",
        "M (arb.)",
        "M (arbitrary units)",
        "M / arb. units",
        "M_au",
        "M (rel. units)",
        "Magnetization (normalized)",
    ],
)
def test_the_usual_spellings_need_no_sample(read, title):
    found = read(f"B (T),{title}\n1,0.25\n2,0.5\n", temperature=1.4)
    (curve,) = found.curves
    assert (curve.arbitrary_units, curve.unit, found.missing) == (True, "arb. units", None)
    assert curve.value.tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    ("title", "factors"),
    [
        ("chi (10^-3 a.u.)", [1e-3, 1e-3]),
        ("chi (10^9 a.u.)", [1e9, 1e9]),
        ("chiT (a.u.)", [0.5, 0.25]),
        ("C/T (a.u.)", [2.0, 4.0]),
    ],
)
def test_powers_of_ten_and_of_t_apply_to_values_and_errors(read, title, factors):
    (curve,) = read(f"T (K),{title},error\n2,1,0.1\n4,1,0.1\n").curves
    assert_allclose(curve.value, factors, rtol=1e-14, atol=0.0)
    assert_allclose(10.0 * curve.error, factors, rtol=1e-14, atol=0.0)


def test_nothing_shows_them_as_bohr_magnetons_or_per_mole(read):
    (curve,) = read(PULSED, temperature=1.4).curves
    for shown in (curve, curve.to_lab_units(2.0)):
        assert shown.value.tolist() == [0.25, 0.5]
        assert shown.plot(Figure().add_subplot()).get_ylabel() == "M (arb. units)"
        assert "per rung" not in str(shown)
    (chi,) = read("T (K),chi (a.u.)\n2,1\n4,1\n").curves
    assert chi.plot(Figure().add_subplot(), chi_t=True).get_ylabel() == "χT (arb. units)"


def test_the_json_says_so(tmp_path, cli):
    (tmp_path / "pulsed.csv").write_text(PULSED)
    (curve,) = cli("read -T 1.4 --json", tmp_path / "pulsed.csv").json["curves"]
    assert (curve["unit"], curve["arbitrary_units"]) == ("arb. units", True)


def test_a_mass_is_not_ignored_in_silence(read):
    with pytest.warns(qtm.AccuracyWarning, match="`mass` of 20 is not used"):
        read(PULSED, temperature=1.4, mass=20.0)


def test_a_field_must_have_a_real_unit(read):
    with pytest.raises(qtm.InputError, match="unknown unit"):
        read("B (a.u.),M (a.u.)\n1,0.25\n2,0.5\n", temperature=1.4)


def test_a_column_with_a_real_unit_is_preferred(read):
    with pytest.warns(qtm.AccuracyWarning, match="not used"):
        (curve,) = read("B (T),M (a.u.),M (muB)\n1,5,0.25\n2,10,0.5\n", temperature=1.4).curves
    assert (curve.column, curve.arbitrary_units) == ("M (muB)", False)


def test_a_curve_that_was_pickled_without_the_field_opens(read):
    (curve,) = read("B (T),M (muB)\n1,0.25\n", temperature=1.4).curves
    del vars(curve)["arbitrary_units"]
    assert pickle.loads(pickle.dumps(curve)).unit == "μ_B"


@pytest.mark.parametrize("title", ["X (a.u.)", "chi1 (a.u.)", "dM/dH (a.u.)", "Signal (a.u.)"])
def test_they_do_not_confirm_a_doubtful_name(read, title):
    with pytest.raises(qtm.InputError, match="is not known"):
        read(f"T (K),{title}\n2,0.25\n")
