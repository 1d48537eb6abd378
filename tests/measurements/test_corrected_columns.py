"""Raw and corrected values side by side."""

import pytest
from numpy.testing import assert_allclose

import qtm


@pytest.mark.parametrize(
    "titles",
    [
        "M raw (muB),M corr (muB)",
        "M_uncorrected (muB),M_corrected (muB)",
        "Mraw (muB),Mcorr. (muB)",
        "Raw moment (emu/mol),Adjusted moment (muB)",
        "M (raw) (muB),M (muB) corrected",
    ],
)
def test_the_user_is_asked_which(read, titles):
    text = f"H (T),{titles}\n1,0.2,0.3\n"
    raw, corrected = titles.split(",")
    with pytest.raises(qtm.InputError) as refusal:
        read(text, temperature=2)
    assert f"which is to be read, {raw!r} or {corrected!r}?" in str(refusal.value)
    for columns in ("3", corrected):
        (curve,) = read(text, temperature=2, columns=columns).curves
        assert (curve.value.tolist(), curve.label) == ([0.3], "")


def test_one_alone_is_read_for_each_temperature(read):
    curves = read("H (T),M corr 2K (muB),M corr 4K (muB)\n1,0.2,0.3\n").curves
    assert [(x.label, x.value[0]) for x in curves] == [("2K", 0.2), ("4K", 0.3)]


def test_a_plain_column_is_read_with_its_error_and_the_other_is_named(read):
    with pytest.warns(qtm.AccuracyWarning, match=r"'M corr \(muB\)' are not used"):
        (curve,) = read("H (T),M (muB),M corr (muB),dM\n1,0.2,0.3,0.01\n", temperature=2).curves
    assert (curve.value.tolist(), curve.error.tolist()) == ([0.2], [0.01])


@pytest.mark.parametrize("errors", ["M raw err,M corr err", "error raw,error corr"])
@pytest.mark.parametrize(("columns", "error"), [("M raw", 0.01), ("M corr", 0.02)])
def test_each_has_its_own_error(read, errors, columns, error):
    text = f"H (T),M raw (muB),M corr (muB),{errors}\n1,0.2,0.3,0.01,0.02\n"
    (curve,) = read(text, temperature=2, columns=columns).curves
    assert_allclose(curve.error, error, rtol=1e-14, atol=0.0)


def test_a_corrected_moment_has_the_corrected_field_and_the_same_temperature(read, points):
    text = "H (T),M (muB),T (K),H corr (T),M corr (muB)\n1,0.2,2,1.1,0.3\n"
    assert points(read(text, columns="M corr")) == [[[2, 1.1, 0.3]]]
    assert points(read(text, columns="M")) == [[[2, 1.0, 0.2]]]
