# ruff: noqa: E501  (the instruments write long header lines)
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm
from qtm.measurements import _reading, _tables
from qtm.measurements._headers import conversion

CLEAN = "T (K),H (T),M (muB)\n1.5,0.5,0.125\n2.5,-1,-0.25\n10,2.25,1.5e-3\n"
EMU_PER_MOLE = 5584.9394  # N_A μ_B
R = 8.314462618


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "data").write_bytes(text.encode(encoding))
        return qtm.read_measurement(tmp_path / "data", **options)

    return run


def table(measurement):
    (curve,) = measurement.curves
    return np.array([curve.temperature, curve.field, curve.value]).T


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ", "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        CLEAN.upper(),
        CLEAN.lower().rstrip(),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n\n,,,\n"),
        CLEAN.replace("-", "−").replace("muB", "µB"),
        "M against H, sample 3, T = 2 K\n2024\n# a, b\n"
        + CLEAN.replace("10,", "# cooled again\n10,"),
        "# " + CLEAN.replace(",", " "),
        CLEAN.replace(",", "\t").replace("T (K)\t", "T (K)\t\t"),
        "#\t" + CLEAN.replace(",", "\t"),
        CLEAN.replace("1.5,", "# H = 0 T\n#T (K),H (Oe),M (muB)\n1.5,"),
        CLEAN.replace(",", " ").replace("25\n", "25 # 7 a note\n"),
        "".join(f"a,b,c,d,{line}\n" for line in CLEAN.splitlines()).replace(
            "a,b,c,d,T", "Name,Date,Who,Why,T"
        ),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("T (K),H (T),M (muB)", '"Temperature [K]","B/T","Magnetisation (μ_B/f.u.)"'),
        CLEAN.replace("T (K),H (T),M (muB)", "T_K,H_T,M_muB"),
        CLEAN.replace("T (K),H (T),M (muB)", "T,H,M\nK,T,muB"),
        CLEAN.replace("10,", "T (K),H (T),M (muB)\n10,"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_same_table_in_other_forms(read, text, encoding):
    np.testing.assert_array_equal(
        table(read(text, encoding)), [[1.5, 0.5, 0.125], [2.5, -1, -0.25], [10, 2.25, 1.5e-3]]
    )


@given(
    st.lists(st.tuples(st.floats(1e-3, 1e3), st.floats(-1e3, 1e3)), min_size=1, max_size=5),
    st.sampled_from([",", ";", "\t", " "]),
    st.booleans(),
)
def test_numbers_read_back_exactly(tmp_path_factory, rows, separator, comma):
    lines = [
        separator.join(
            f"{x:.17e}".replace(".", "," if comma and separator != "," else ".") for x in row
        )
        for row in rows
    ]
    path = tmp_path_factory.mktemp("bare") / "data"
    path.write_text("\n".join(lines))
    found = qtm.read_measurement(path, columns="T (K),C (kB)")
    np.testing.assert_array_equal(table(found)[:, [0, 2]], rows)


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("M (emu/mol)", 1 / EMU_PER_MOLE),
        ("M (emu/g)", 500 / EMU_PER_MOLE),
        ("Moment (emu)", 500 / 0.01 / EMU_PER_MOLE),
        ("chi (emu/mol)", 1e4 / EMU_PER_MOLE),
        ("χ (cm³/mol)", 1e4 / EMU_PER_MOLE),
        ("chi (10^-3 emu/mol Oe)", 10 / EMU_PER_MOLE),
        ("M/H (emu/G)", 1e4 * 500 / 0.01 / EMU_PER_MOLE),
        ("chi (m^3/mol)", 1e10 / (4 * np.pi) / EMU_PER_MOLE),
        ("chi*T (emu K/mol)", 1e4 / 4 / EMU_PER_MOLE),
        ("χT (cm3 K mol-1)", 1e4 / 4 / EMU_PER_MOLE),
        ("C (J/(mol K))", 1 / R),
        ("Cp (mJ/mol-K)", 1e-3 / R),
        ("C/T (J/mol K^2)", 4 / R),
        ("C (µJ/K)", 1e-6 * 500 / 0.01 / R),
    ],
)
def test_units(read, title, expected):
    found = read(
        f"T (mK);H (kOe);{title}\n4000;15;1\n", mass=10, molar_mass=500, rungs_per_formula=2
    )
    np.testing.assert_allclose(table(found), [[4, 1.5, expected / 2]], rtol=1e-7, atol=0)


@pytest.mark.parametrize("unit", ["emu/mol Cu", "arb. units", "", "emu", "J/mol", "kg", "EMU/G"])
def test_units_that_are_not_a_susceptibility(unit):
    assert conversion("susceptibility", unit) is None


def test_an_empty_cell_is_skipped_and_reported(read):
    with pytest.warns(qtm.AccuracyWarning, match="skipped 3 rows"):
        found = read(CLEAN + "3,,1\n4,1,\n5,1,n/a\n")
    assert (len(table(found)), list(found.skipped.values())) == (3, [[5, 6, 7]])
    with pytest.warns(qtm.AccuracyWarning, match="other than 3 cells"):
        assert len(table(read(CLEAN.replace(",", " ") + "3  1\n"))) == 3


@pytest.mark.parametrize("others", ["ΔC (kB),R (Ohm)", "R (Ohm),error"])
def test_another_columns_error_is_not_taken(read, others):
    assert read(f"T (K),C (kB),{others}\n1,2,3,4").curves[0].error is None


def test_a_field_in_a_comment_is_not_dropped_in_silence(read):
    with pytest.warns(qtm.AccuracyWarning, match="H = 0.5 T"):
        read("# H = 0.5 T\nT (K),C (kB)\n1,2")


MPMS3 = """[Header]
; a fixture in the instrument's form
INFO,10,SAMPLE_MASS
INFO,500,SAMPLE_MOLECULAR_WEIGHT
[Data]
Comment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),Moment (emu),M. Std. Err. (emu),AC Moment (emu),Min. Temperature (K),DC Moment Fixed Ctr (emu),DC Moment Free Ctr (emu),DC Moment Err Free Ctr (emu)
"sweep, up",1.5
,2,2,-1000,,,,1.9,0.011,0.01,0.001
,3,4,1000,,,,3.9,0.021,0.02,0.001
"""
MPMS_XL = """[Header]
INFO, WEIGHT, 10.000
[Data]
Time,Comment,Field (Oe),Temperature (K),Long Moment (emu),Long Scan Std Dev
1,note
2,,-1.000000e+003,2.000000e+000,1.000000e-002,1.000000e-003
3,,1.000000e+003,4.000000e+000,2.000000e-002,1.000000e-003
"""
PPMS = """[Header]\r
INFO,10,MASS:Sample Mass (mg)\r
INFO,0.1,MASSERR:Sample Mass Error (mg)\r
INFO,,MOLWGHT:Formula Weight (g/mole)\r
[Data]\r
Time Stamp (Seconds),Comment (),Puck Temp (Kelvin),System Temp (Kelvin),Field (Oersted),Sample Temp (Kelvin),Samp HC (µJ/K),Samp HC Err (µJ/K),Total HC (µJ/K),Samp HC/Temp (µJ/K/K)\r
1,Error: a message from the instrument\r
2,,,1.9,-1000,2,0.01,0.001,5,0.005\r
3,,,3.9,1000,4,0.02,0.001,6,0.005\r
"""


@pytest.mark.parametrize(
    ("text", "options", "unit"),
    [
        (MPMS3, {}, 1 / EMU_PER_MOLE),
        (MPMS_XL, {"molar_mass": 500}, 1 / EMU_PER_MOLE),
        (PPMS, {"molar_mass": 500}, 1e-6 / R),
    ],
)
def test_quantum_design_files(read, text, options, unit):
    with pytest.warns(qtm.AccuracyWarning, match="skipped 1 row"):
        found = read(text, "cp1252", **options)
    np.testing.assert_allclose(
        table(found), [[2, -0.1, 500 * unit], [4, 0.1, 1000 * unit]], rtol=1e-7, atol=0
    )
    np.testing.assert_allclose(found.curves[0].error, 50 * unit, rtol=1e-7, atol=0)


def test_without_a_molar_mass_it_reads_but_does_not_fit(cli, tmp_path):
    (tmp_path / "x.dat").write_text(MPMS_XL)
    shown = cli("read --json", tmp_path / "x.dat", "--plot", tmp_path / "x.png")
    assert (shown.status, shown.json["skipped"], shown.json["points"][0]["magnetization"]) == (
        0,
        1,
        None,
    )
    assert "Long Moment" in cli("read", tmp_path / "x.dat").out
    refused = cli("fit --compound bpcb --free j", tmp_path / "x.dat")
    assert refused.status == 2
    assert "--molar-mass" in refused.err.splitlines()[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "`columns`"),
        ("1 2\n3 4", "`columns`"),
        ("T,chi\n1,2", "no unit; give it with `columns`"),
        ("T (C),chi (emu/mol)\n1,2", "unknown unit 'C'"),
        ("T (K),M (muB)\n1,2", "give `field`"),
        ("H (T),M (muB)\n1,2", "give `temperature`"),
        ("T (K),Feld (Oe),chi (emu/mol)\n1,2,3", "is 'Feld \\(Oe\\)' the field"),
        ("T (K),chi (emu/mol),chi (emu/mol)\n1,2,3", "same quantity"),
        ("T (K),chi (emu/mol)\n1,5,2,5\n2,5,3,5", "separator"),
        ("T (K);chi (emu/mol)\n1,5;2.5", "mixes"),
        ("T (K)\tchi (emu/mol)\n1,500\t2", "thousands"),
        ("T (K),chi (emu/mol)\n-1,2", "line 2"),
        ("T (K),chi (emu/mol)\n1,2\nT (K),C (kB)\n1,2", "split the file"),
        ("# T (K) chi (emu/mol)\n2 0.1\n# H (T) M (muB)\n5 0.5", "split the file"),
        ("T (K),chi (emu/mol)\n1,2\nT (K),1/chi (mol/emu)\n1,2", "split the file"),
        ("T/K,Bz/T,C (kB)\n2,9,1", "the field"),
        ("T (K),Applied H (kA/m),C (kB)\n2,9,1", "the field"),
        ("T (K),chi'' (emu/mol)\n1,2", "none of its columns"),
        ("T (K);H (Oe);M (muB)\n2;10.000;1", "thousands"),
        ("PK\x03\x04", "not a text file"),
    ],
)
def test_what_cannot_be_known_is_an_error_that_names_the_fix(read, text, message):
    with pytest.raises(qtm.InputError, match=message):
        read(text)


def test_files_past_the_limits_are_refused(read, monkeypatch):
    with pytest.raises(qtm.InputError, match="1,000,000 rows"):
        read(CLEAN + "\n" * (2 * _tables.MAX_ROWS))
    monkeypatch.setattr(_reading, "_MAX_BYTES", 10)
    with pytest.raises(qtm.InputError, match="larger than"):
        read(CLEAN)
