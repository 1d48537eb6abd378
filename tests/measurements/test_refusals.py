"""A refusal gives the true reason, and its advice works."""

import re

import pytest

import qtm


@pytest.mark.parametrize(
    ("titles", "reason"),
    [
        ("T (K),Signal (emu/mol)", "the name of the column 'Signal (emu/mol)' is not known"),
        ("T (K),Curie plot (mol/emu)", "'2=1/chi (mol/emu)'"),
        ("T (K),Signal (emu/mol)", "'2=M (emu/mol)' or '2=chi (emu/mol)'"),
        ("T (K),Signal (10^-3 emu/mol)", "none of its columns"),
        ("Tprobe (K),chi (emu/mol)", "is 'Tprobe (K)' the temperature?"),
        ("T (K),Moment (furlong)", "the unknown unit 'furlong'"),
        ("T (K),chi corr (SI)", "the unknown unit 'SI'"),
        ("T (K),Moment (muB)", "is an effective moment, call it mu_eff"),
        ("T (K),R (Ohm)", "none of its columns (T (K), R (Ohm)) is known as M"),
    ],
)
def test_the_reason(read, titles, reason):
    with pytest.raises(qtm.InputError, match=re.escape(reason)):
        read(f"{titles}\n2,0.5\n")


@pytest.mark.parametrize("titles", ["T (K),Signal (cm3/mol)", "Tprobe (K),chi (emu/mol)"])
def test_the_columns_that_are_advised_read_the_file(read, titles):
    text = f"{titles}\n2,0.5\n"
    with pytest.raises(qtm.InputError) as refusal:
        read(text)
    (columns,) = re.findall(r"'(\d=[^']*)'", str(refusal.value))
    (curve,) = read(text, columns=columns).curves
    assert (curve.temperature.tolist(), curve.raw.tolist()) == ([2], [0.5])
