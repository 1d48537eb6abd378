"""Curves side by side, in tables below each other and in sheets; and picking among them."""

import zipfile

import openpyxl
import pytest

import qtm

TWO_CURVES = [[[2, 1, 0.1], [2, 2, 0.2]], [[8, 3, 0.3]]]
WIDE = "No,T (K),H (T),Signal,M (muB),M_err,C/R\n1,2,3,4,5,0.5,6\n"


@pytest.mark.parametrize(
    "text",
    [
        "H (T),M 2K (muB),H (T),M 8K (muB)\n1,0.1,3,0.3\n2,0.2,,",
        "H (T),M 2K (muB),H (T).1,M 8K (muB)\n1,0.1,3,0.3\n2,0.2,--,--",
        "M 2K (muB),H (T),M 8K (muB),H (T)\n0.1,1,0.3,3\n0.2,2",
        "2 K,,,8 K,\nH (T),M (muB),,H (T),M (muB)\n1,0.1,,3,0.3\n2,0.2,,,",
        "T (K),H (T),M (muB),T (K),H (T),M (muB)\n2,1,0.1,8,3,0.3\n2,2,0.2,,,",
        "# T = 2 K\nH (T),M (muB)\n1,0.1\n2,0.2\n\nM (muB);T (K);H (kOe)\n0.3;8;30",
    ],
)
def test_curves_with_their_own_abscissae(read, points, text):
    assert points(read(text)) == TWO_CURVES


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("T (K),H (T),M (muB),T (K),C/R", [[[1, 2, 3]], [[4, 0, 5]]]),
        ("H (T),T (K),M (muB),T (K),C/R", [[[2, 1, 3]], [[4, 1, 5]]]),
    ],
)
def test_a_field_serves_the_curves_that_it_stands_before(read, points, header, expected):
    assert points(read(f"{header}\n1,2,3,4,5")) == expected


def test_each_curve_has_its_own_error(read):
    found = read("H (T),M 2K (muB),M 8K (muB),dM 2K,dM 8K\n1,1,2,0.1,0.2")
    assert [curve.error.item() for curve in found.curves] == [0.1, 0.2]


def test_a_bad_cell_in_one_of_several_curves_is_reported(read):
    with pytest.warns(qtm.AccuracyWarning, match=r"in part, at 'M 8K \(muB\)' \(line 3\)"):
        read("H (T),M 2K (muB),M 8K (muB)\n1,1,2\n2,1,2x")


def test_twins_without_conditions_are_warned_of(read):
    with pytest.warns(qtm.AccuracyWarning, match="column 4 is read as more of the same"):
        assert len(read("T (K),C/R,T (K),C/R\n1,2,3,4").curves) == 2


def test_one_curve_in_two_units_counts_once(read, points):
    with pytest.warns(qtm.AccuracyWarning, match=r"'H \(T\)', 'M \(emu\)' are not used"):
        found = read("T (K),H (Oe),H (T),M (emu),M (muB)\n2,10000,1,0.001,0.5")
    assert points(found) == [[[2, 1, 0.5]]]


def test_a_derivative_is_no_uncertainty(read):
    with pytest.warns(qtm.AccuracyWarning, match="'dM/dH .muB/T.' are not used"):
        assert read("H (T),M 2K (muB),dM/dH (muB/T)\n1,2,3").curves[0].error is None


def test_runs_and_directions_are_curves(read):
    found = read("T (K),chi ZFC (muB/T),chi_FC (muB/T),chi H||c (muB/T)\n1,2,3,4")
    assert [curve.label for curve in found.curves] == ["ZFC", "FC", "H||c"]


@pytest.mark.parametrize("other", ["T (K),rho (Ohm cm)", "Time (s),R (Ohm)", "# T(K),S(J/mol/K)"])
def test_a_table_of_something_else_is_named(read, other):
    with pytest.warns(qtm.AccuracyWarning, match="table at line 4 is left out"):
        assert read(f"T (K),C/R\n1,2\n{other}\n1,2").curves[0].raw.size == 1


@pytest.mark.parametrize(
    ("columns", "value", "error"),
    [
        ("5", 5, 0.5),
        ("2,3,7", 6, None),
        ("C/R", 6, None),
        ("m", 5, 0.5),
        ("T (K),M (muB/Cu)", 10, 1),
        ("Signal=M (muB)", 4, None),
        ("2=T (K), 4 = C/R", 4, None),
        ("_,T (K),H (T),M (muB)", 4, None),
    ],
)
def test_columns_are_picked_without_listing_the_rest(read, points, columns, value, error):
    found = read(WIDE, columns=columns)
    assert points(found) == [[[2, 3, value]]]
    assert (found.curves[0].error, "No" in found.unused) == (error, True)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1 0.1 3 0.3\n2 0.2 -- --", "H (T),M 2K (muB),H (T),M (muB, 8 K)"),
        ("1 0.1 3 0.3\n2 0.2 -- --", "1=H (T),2=M T=2K (muB),3=H (T),4=M 8K (muB)"),
        ("\t2 K\t\t8 K\n1\t0.1\t3\t0.3\n2\t0.2\t--\t--", "H (T),M (muB),..."),
        ("x,2 K,y,8 K\n1,0.1,3,0.3\n2,0.2,,", "x=H (T),2 K=M (muB),y=H (T),8 K=M (muB)"),
    ],
)
def test_columns_give_each_curve_its_temperature(read, points, text, columns):
    assert points(read(text, columns=columns)) == TWO_CURVES


def test_a_pick_keeps_its_own_abscissa(read, points):
    text = "H (T),M 2K (muB),H (T),M 8K (muB)\n1,0.1,3,0.3"
    assert points(read(text, columns="M 8K")) == TWO_CURVES[1:]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (WIDE, "9", "does not name one of its 7 columns"),
        (WIDE, "4", "what does 'Signal' hold"),
        (WIDE, "2,Sgnal=M (muB)", "does not name"),
        (WIDE, "5,5", "twice"),
        (WIDE, "_,T (K),chi (emu/mol)", "calls column 3"),
        (WIDE, ["T (K)"], "one text"),
        ("1,5,2,5\n2,5,3,5", "T (K),C/R", "decimal signs"),
        ("T (K),C/R\n1,2\nH (T),M (muB)\n1,2", "T (K),C/R", "split the file"),
    ],
)
def test_columns_that_cannot_be_meant(read, text, columns, message):
    with pytest.raises(qtm.InputError, match=message):
        read(text, columns=columns)


def test_names_in_another_order_than_the_files_are_warned_of(read):
    with pytest.warns(qtm.AccuracyWarning, match="calls column"):
        assert read("T (K),C/R\n1,2", columns="C/R,T (K)").curves[0].temperature == 2


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    book.active.append(["grown in May"])
    for name, rows in (("2 K", [(1, 0.1), (2, 0.2)]), ("M8K", [(3, 0.3)]), ("old", [(9, 9)])):
        sheet = book.create_sheet(name)
        for row in [(), ("Field", "Moment"), ("T", "µB"), *rows]:
            sheet.append((None, *row))
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "m.xlsx")
    return tmp_path / "m.xlsx"


def test_a_workbook(workbook, points):
    with pytest.warns(qtm.AccuracyWarning, match="'(Notes|old)' is left out") as caught:
        found = qtm.read_measurement(workbook)
    assert (points(found), len(caught), found.curves[0].line.tolist()) == (TWO_CURVES, 2, [4, 5])
    assert points(qtm.read_measurement(workbook, sheet="M8K")) == TWO_CURVES[1:]
    with pytest.raises(qtm.InputError, match="did you mean 'old'"):
        qtm.read_measurement(workbook, sheet="olt")


def test_a_damaged_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<work")
    with pytest.raises(qtm.InputError, match="damaged"):
        qtm.read_measurement(tmp_path / "m.xlsx")


@pytest.mark.parametrize("row", ["3,oops,13,0.2", "3,0.2,13,oops"])
def test_an_unreadable_cell_is_named_although_its_title_repeats(tmp_path, row):
    path = tmp_path / "twice.csv"
    path.write_text(f"T (K),chi (emu/mol),T (K),chi (emu/mol)\n2,0.1,12,0.1\n{row}\n4,0.3,14,0.3\n")
    with pytest.warns(qtm.AccuracyWarning) as caught:
        qtm.read_measurement(path)
    assert any("in part" in str(warning.message) for warning in caught)
