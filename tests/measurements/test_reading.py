import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm
from qtm.measurements import _read_measurement, _text_tables

CLEAN = "T (K),H (T),M (muB)\n1.5,0.5,0.125\n2.5,-1,-0.25\n10,2.25,1.5e-3\n"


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


def test_an_empty_cell_is_skipped_and_reported(read):
    with pytest.warns(qtm.AccuracyWarning, match="skipped 3 rows"):
        found = read(CLEAN + "3,,1\n4,1,\n5,1,n/a\n")
    assert (len(table(found)), list(found.skipped.values())) == (3, [[5, 6, 7]])
    with pytest.warns(qtm.AccuracyWarning, match="other than 3 cells"):
        assert len(table(read(CLEAN.replace(",", " ") + "3  1\n"))) == 3


@pytest.mark.parametrize("others", ["ΔC (kB),R (Ohm)", "R (Ohm),error"])
def test_another_columns_error_is_not_taken(read, others):
    with pytest.warns(qtm.AccuracyWarning, match=r"'R \(Ohm\)'.* are not used"):
        found = read(f"T (K),C (kB),{others}\n1,2,3,4")
    assert (found.curves[0].error, found.unused) == (None, tuple(others.split(",")))


def test_a_column_without_a_title_is_named_by_its_number(read):
    with pytest.warns(qtm.AccuracyWarning, match="'column 3' are not used"):
        read("2 0.5 7\n3 0.6 8", columns="T (K),C/R")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("error,C/R,T (K)", "0.1,2,1"),
        ("T (K),C/R,sigma", "1,2,0.1"),
        ("dC,T (K),C/R", "0.1,1,2"),
        ("T (K),C/R,error (%)", "1,2,5"),
        ("T (K),C/R,% error", "1,2,5"),
        ("T (K),C/R,C_err (10^-2 R)", "1,2,10"),
    ],
)
def test_an_error_column_is_found_wherever_it_stands(read, header, row):
    assert read(f"{header}\n{row}").curves[0].error == pytest.approx(0.1, rel=1e-14, abs=0)


def test_errors_with_gaps_are_not_dropped_in_silence(read):
    with pytest.warns(qtm.AccuracyWarning, match="not positive in 1 of 2 rows"):
        assert read("T (K),C/R,error\n1,2,0.1\n2,3,").curves[0].error is None


@pytest.mark.parametrize("label", ["Average", "TOTAL:", "Mean", "Std. Dev.", "Summe"])
def test_a_row_of_totals_is_no_point(read, label):
    with pytest.warns(qtm.AccuracyWarning, match=r"total or an average \(line 4\)"):
        found = read(f"Sample,T (K),C/R\na,2,1\na,3,2\n{label},2.5,1.5")
    assert found.curves[0].temperature.tolist() == [2, 3]


def test_rows_that_are_all_averages_are_points(read):
    assert read("Kind,T (K),C/R\nmean,2,1\nmean,3,2").curves[0].raw.size == 2


@pytest.mark.parametrize(("last", "word"), [("9,7", "sum"), ("3,2.333", "mean")])
def test_an_unmarked_total_is_pointed_out(read, last, word):
    with pytest.warns(qtm.AccuracyWarning, match=f"line 5 .* equals the {word}"):
        read(f"T (K),C/R\n2,1\n3,2\n4,4\n{last}")


@pytest.mark.parametrize(
    "option",
    [
        {"field": 5},
        {"temperature": 5},
        {"mass": 5},
        {"molar_mass": 5},
        {"ions_per_rung": 1},
        {"sheet": "a"},
    ],
)
def test_an_option_that_is_not_used_is_named(read, option):
    with pytest.warns(qtm.AccuracyWarning, match=f"`{next(iter(option))}` .*is not used"):
        found = read(CLEAN, **option)
    assert (len(found.warnings), table(found)[0].tolist()) == (1, [1.5, 0.5, 0.125])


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
        ("# T (K) chi (emu/mol)\n2 0.1\n# H (T) M (muB)\n5 0.5", "give `temperature`"),
        ("T (K),Temp (K),C/R\n1,2,3", "same quantity"),
        ("T (K),C (J/mol K),Cmag (mJ/mol K)\n1,2,3", "same quantity"),
        ("T (K),M' (emu/mol)\n1,2", "none of its columns"),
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
        read(CLEAN + "\n" * (2 * _text_tables.MAX_ROWS))
    monkeypatch.setattr(_read_measurement, "_MAX_BYTES", 10)
    with pytest.raises(qtm.InputError, match="larger than"):
        read(CLEAN)


def test_empty_columns_are_refused(read):
    with pytest.raises(qtm.InputError, match="`columns` is empty"):
        read(CLEAN, columns="")
