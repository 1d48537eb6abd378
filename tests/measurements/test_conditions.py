"""Fields and temperatures that a file gives in words."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm
from qtm.measurements._mentions import in_prose, in_title

HEAT = "T (K),C/R\n2,1\n"
BLOCKS = "{}\nH (T),M (muB)\n1,0.1\n2,0.2\n\n{}\n{}1,0.3\n2,0.4\n"
TWO_CURVES = [[[2, 1, 0.1], [2, 2, 0.2]], [[8, 1, 0.3], [8, 2, 0.4]]]


@pytest.mark.parametrize(
    "words",
    [
        "# µ0H = 5 T",
        "B = 5 Tesla",
        "Field (T): 5",
        "Field (T),5",
        "% applied field: 50 kOe",
        "# H = 50 000 Oe",
        "H=,5,T",
        "# H = 5,0 T",
        "# H = 5.0 +/- 0.1 T",
        "# H∥c = 5 T",
        "# Field strength = 5 T",
        "# Field_Oe = 50000",
        "# Magnetic field in Oe: 50000",
        "Field (T),5\nMass (mg),12.3,Molar mass,450",
        "# Sample A, H = 5,0 T",
        "# measured at 5T",
        "# J = 12 K, Hc = 7 T\n# H = 5 T",
    ],
)
def test_a_stated_field_is_used(read, points, words):
    found = read(f"{words}\n{HEAT}")
    assert points(found) == [[[2, 5, 1]]]
    assert found.notes[0].startswith("field: 5 T, from")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f"# cooled in H = 5 T\n{HEAT}", "data"),
        (f"Critical field,5 T\n{HEAT}", "data"),
        (f"# H = 5,000 Oe\n{HEAT}", "data"),
        (f"# saturates at 7 T, peaks at 5 T\n{HEAT}", "data"),
        (f"# H = 5T, 7T\n{HEAT}", "data"),
        (f"# H = 1/2 T\n{HEAT}", "data"),
        (f"# Feld = 5 T\n{HEAT}", "data"),
        (f"# Sample: 2T\n{HEAT}", "data"),
        ("T\tC\nK\tR\n\tcooled in 5 T\n2\t1", "data"),
        ("T\tC\nK\tR\n\t1_5T\n2\t1", "data"),
        (f"# H = 5000\n{HEAT}", "data"),
        (f"# H = 1 T\n# H = 5 T\n{HEAT}", "data"),
        (f"{HEAT}# H = 5 T", "data"),
        ("Run,T (K),C/R\n5 T,2,1", "data"),
        (HEAT, "c-5T.csv"),
        (HEAT, "Cp0p5T_FC.csv"),
    ],
)
def test_a_field_that_may_be_something_else_is_warned_of(read, points, text, name):
    with pytest.warns(qtm.AccuracyWarning, match="mentions .* but is read at 0 T"):
        assert points(read(text, name=name)) == [[[2, 0, 1]]]


@pytest.mark.parametrize(
    "words",
    ["# 2-300 K at 2 K/min", "# cm3 K/mol", "# 0.2 g, g = 2.1", "# zero field", "# Hc = 7 T"],
)
def test_other_words_pass(read, points, words):
    assert points(read(f"{words}\n{HEAT}")) == [[[2, 0, 1]]]


@pytest.mark.parametrize(
    "text",
    [
        "# Hc1 = 7 T   Hc2 = 14 T\n# T(K)  C(R)\n2  1",
        "Tmin = 2 K\tTmax = 300 K\nT (K)\tC/R\n2\t1",
        "T\tC\nK\tR\n\t2-300 K\n2\t1",
        "T\tC\nK\tR\n\tpeak at 12 K\n2\t1",
        "T\tC\nK\tR\n\tTN = 5 K\n2\t1",
        "T(K) C(R)\n2 1 # jump at 3.9 K",
    ],
)
def test_words_that_happen_to_stand_in_a_column(read, points, text):
    assert points(read(text)) == [[[2, 0, 1]]]


def test_a_title_does_not_replace_the_swept_column(read, points):
    with pytest.warns(qtm.AccuracyWarning, match="mentions '9K', but is read at 2 K"):
        assert points(read("T (K),C/R 9K\n2,1")) == [[[2, 0, 1]]]


def test_a_field_beside_the_titles(read, points):
    assert points(read("T (K),C/R,,H = 5 T\n2,1,,")) == [[[2, 5, 1]]]


def test_a_heading_over_one_of_two_curves(read, points):
    with pytest.warns(qtm.AccuracyWarning, match="mentions '5 T', but is read at 0 T"):
        found = read("\t\t5 T\t\nT (K)\tC/R\tT (K)\tchi (muB/T)\n2\t1\t3\t4")
    assert points(found) == [[[2, 0, 1]], [[3, 5, 4]]]


def test_comments_tell_curves_apart(read):
    found = read("T\tchi\tchi\nK\tmuB/T\tmuB/T\n\tH||a 1 T\tH||c 1 T\n2\t1\t3")
    assert [curve.label for curve in found.curves] == ["1 T, H||a", "1 T, H||c"]


def test_zero_field_is_noted(read):
    assert read(HEAT).notes == ("field: none is given for 'C/R', so it is 0",)


def test_an_option_beats_a_comment_and_a_column_beats_both(read, points):
    with pytest.warns(qtm.AccuracyWarning, match="mentions 'H = 5 T', but is read at 3 T"):
        assert points(read(f"# H = 5 T\n{HEAT}", field=3)) == [[[2, 3, 1]]]
    with pytest.warns(qtm.AccuracyWarning, match="read at 1 T .from its column"):
        assert points(read("# H = 5 T\nT (K),H (T),C/R\n2,1,1")) == [[[2, 1, 1]]]
    assert read("# H = 5 T\nT (K),H (Oe),C/R\n2,49990,1", field=5).warnings == ()


@pytest.mark.parametrize(
    "heading", ["# T = {} K", "T = {} K", "{} K", "{}K,", "# Run 1 of the sweeps near {} K"]
)
@pytest.mark.parametrize("again", ["", "H (T),M (muB)\n"])
@pytest.mark.parametrize("separator", [",", " "])
def test_blocks_take_their_own_headings(read, points, heading, again, separator):
    text = BLOCKS.format(heading.format(2), heading.format(8), again).replace(",", separator)
    assert points(read(text)) == TWO_CURVES


def test_blocks_beat_an_option_and_say_so(read, points):
    with pytest.warns(qtm.AccuracyWarning, match="`temperature` of 2 is not used where"):
        found = read(BLOCKS.format("# T = 2 K", "# T = 8 K", ""), temperature=2)
    assert (points(found), [x.label for x in found.curves]) == (TWO_CURVES, ["T = 2 K", "T = 8 K"])


def test_a_sweep_that_starts_again_without_a_heading_is_warned_of(read):
    sweep = "1,0.1\n2,0.2\n3,0.4\n"
    with pytest.warns(qtm.AccuracyWarning, match="starts again at line 6"):
        read(f"H (T),M (muB)\n{sweep}\n{sweep}", temperature=2)


@pytest.mark.parametrize(
    "header",
    [
        "H (T);M 2K (muB);M 8K (muB)",
        "H (T);M (2 K) [muB];M(T=8K) [muB]",
        "H (T);M (muB, 2 K);M (muB) at T = 8 K",
        "H_T;M_2K_muB;M8K (muB)",
        "H (T);2 K (muB);8000 mK (muB)",
        "H;M 2K;M 8K\nT;muB;muB",
        "H;2 K;8 K\n[T];[muB];[muB]",
        "Field;Moment;Moment\nT;muB;muB\n;2 K;8 K",
        "Field;Moment;Moment\n;T = 2 K;T = 8 K\nT;muB;muB",
        ";2 K;8 K\nH (T);M (muB);M (muB)",
    ],
)
def test_each_column_has_its_own_temperature(read, points, header):
    assert points(read(f"{header}\n1;0.1;0.3\n2;0.2;0.4")) == TWO_CURVES


def test_a_second_field_is_a_second_curve(read, points):
    assert points(read("T (K),C/R,C/R 5T\n2,1,3")) == [[[2, 0, 1]], [[2, 5, 3]]]


def test_a_fitted_column_is_no_data(read):
    with pytest.warns(qtm.AccuracyWarning, match="'C fit 5T .R.' are not used"):
        assert len(read("T (K),C/R,C fit 5T (R)\n2,1,3").curves) == 1


@given(st.text("0123456789.,pe-+ =:()/HBTKmkOG\t;", max_size=16))
def test_any_words_can_be_searched(text):
    for mention in (*in_prose(text).mentions, *in_title(text).mentions):
        assert mention.text in text


def test_an_empty_cell_does_not_turn_a_recorded_set_point_into_another_curves(tmp_path):
    path = tmp_path / "isotherm.csv"
    path.write_text("H (T),T (K),M 2K (muB)\n1,2.01,0.1\n2,,0.2\n3,1.99,0.3\n4,2.02,0.4\n")
    with pytest.warns(qtm.AccuracyWarning, match="skipped"):
        (curve,) = qtm.read_measurement(path).curves
    assert curve.temperature.tolist() == [2.01, 1.99, 2.02]
