"""`qtm hte --check`. The files of data/series were written by the programs that they name.

They come from FORM 4.3, PARI/GP 2.15, SymPy 1.14 and gfortran 12.
"""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm

DATA = Path(__file__).parents[1] / "data"
APPENDIX_A = DATA / "appendix-a.txt"
C1, C2 = "2*Q2/Q1^2", "3*Q2/Q1^2 - 6*Q2^2/Q1^4 + 3*Q3/Q1^3"
WEIGHTS = "--weights 3,2,1"  # c1 = 11/18, c2 = 95/216, c3 = 2051/17496, c4 = -47495/419904


@pytest.fixture
def check(cli, tmp_path):
    def run(text, options=""):
        (tmp_path / "mine").write_text(text, "utf-8")
        return cli(f"hte {options} --check", tmp_path / "mine")

    return run


@pytest.mark.parametrize("source", ["--weights 3,2,1,1/2", "--symbolic", "--symbolic --n 3"])
@pytest.mark.parametrize("form", ["", "--json"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_hte_check_reads_its_own_output(cli, tmp_path, source, form, encoding):
    path = tmp_path / "mine"
    path.write_text(cli(f"hte {source} --order 6 {form}").out, encoding, newline="\r\n")
    assert cli("hte --json --check", path).json["checked"] == 6
    assert cli("hte --check", path).status == 0


def test_hte_check_names_the_first_difference(cli, tmp_path):
    assert "All 5 coefficients agree for su(4)" in cli("hte --check", APPENDIX_A).out
    assert cli("hte --n 6 --json --check", APPENDIX_A).json["first_difference"] == 4
    (tmp_path / "slip").write_text(
        APPENDIX_A.read_text().replace("- 18*", "- 81*").replace("249", "294")
    )
    done = cli("hte --check", tmp_path / "slip")
    assert done.status == 1
    assert done.out.splitlines() == [
        "c3 is the first that differs for su(4):",
        "  file: -81*Q2**2/Q1**4",
        "  ours: -18*Q2**2/Q1**4",
    ]


@pytest.mark.parametrize(
    "wrapped",
    [
        "c1 = 2*Q2/Q1^2\nc2 = 3*Q2/Q1^2 - 6*Q2^2/Q1^4\n   + {}*Q3/Q1^3",
        "c1 = 2*Q2/Q1^2\nc2 = 3*Q2/Q1^2 - 6*Q2^2/Q1^4 +\n{}*Q3/Q1^3",
        "c1 = 2*Q2/Q1^2\nc2 = 3*Q2/Q1^2\n-6*Q2^2/Q1^4\n\n+{}*Q3\n/Q1^3",
        "c1 =\n2*Q2/Q1^2\nc2 = (3*Q2/Q1^2 - 6*Q2^2/Q1^4 + {}\nQ3/Q1^3)",
        "2*Q2/Q1^2\n3*Q2/Q1^2\n- 6*Q2^2/Q1^4\n+{}*Q3/Q1^3",
        "2*Q2/Q1^2\n3*Q2/Q1^2\n   -6*Q2^2/Q1^4 + {}*Q3/Q1^3",
    ],
)
def test_a_wrapped_line_belongs_to_its_coefficient(check, wrapped):
    right = check(wrapped.format(3), "--json")
    assert (right.status, right.json["checked"]) == (0, 2)
    wrong = check(wrapped.format(999), "--json --order 2")
    assert (wrong.status, wrong.json["first_difference"]) == (1, 2)


@given(st.randoms(use_true_random=True))
def test_a_series_may_be_wrapped_at_any_operator(check, random):
    def wrapped(text):
        words = text.replace("**", "^").replace("/", " / ").replace("*", " * ").split()
        return "".join(word + random.choice([" ", " ", "\n", "\n  "]) for word in words)

    series = qtm.hte_coefficients(3).coefficients
    text = "\n".join(f"c{k} = {wrapped(c)}" for k, c in enumerate(series, 1))
    assert check(text).out == "All 3 coefficients agree for su(4).\n"


@pytest.mark.parametrize(
    ("text", "options", "count"),
    [
        ("11/18\n95/216\n2051/17496\n-47495/419904", WEIGHTS, 4),
        ("c3 = 2051/17496\n-47495/419904", WEIGHTS, 2),
        ("2*Q2/Q1^2\n-6*Q2^2/Q1^4 + 3*Q2/Q1^2 + 3*Q3/Q1^3", "", 2),
        ("2 Q2/Q1^2\n3 Q2/Q1^2 - 6 Q2^2/Q1^4 + 3 Q3/Q1^3", "", 2),
        (
            "(* su(3),\n c1 and c2 *)\n{(2 Q[2])/Q[1]^2,\n (3 (Q[1]^2 Q[2] - 2 Q[2]^2 +\n"
            " Q[1] Q[3]))/Q[1]^4}",
            "",
            2,
        ),
        ("Out[4]= {2 Subscript[Q, 2]/Subscript[Q, 1]^2}", "", 1),
        (f"{{c[1] -> {C1}, c[2] -> {C2}}}", "", 2),
        (f"{{{{1, {C1}}}, {{2, {C2}}}}}", "", 2),
        (f"c[1] := {C1};\nc[2] := {C2}:", "", 2),
        (f"c := [{C1}, {C2}];", "", 2),
        (f"c1 = {C1}; c2 = {C2};", "", 2),
        (f"* written by FORM\n   c1 =\n      2*Q1^-2*Q2;\n/* and */ c(2) = {C2} ! Fortran", "", 2),
        (f"{{1: {C1}, 2: {C2}}}", "", 2),
        (f'{{"c1": "{C1}", "c2": "{C2}"}}', "", 2),
        (f"('{C1}', '{C2}')", "", 2),
        (f"1 {C1}\n2 {C2}", "", 2),
        ("(Q1 + Q2)^2/Q1^3 - 1/Q1 - Q2^2/Q1^3", "", 1),
        ("\\\\ PARI\n%1 = [11/18, 95/216]", WEIGHTS, 2),
        ('["11\\/18", "95/216"]', WEIGHTS, 2),
        ("[Fraction(11, 18), Rational(95, 216)]", WEIGHTS, 2),
        ("order;value\n1;11/18\n;\n2;95/216", WEIGHTS, 2),
        ("2\t95/216\n4\t-47495/419904", WEIGHTS, 2),
        ("# weights = 3,2,1\n11/18, 95/216,\n2051/17496", "", 3),
        ("{6.11111111111`12.*^-1, 0.439814814815`}", f"{WEIGHTS} --rtol 1e-10", 2),
        ("[6.11111111111 E-1, np.float64(0.439814814815)]", f"{WEIGHTS} --rtol 1e-10", 2),
        ("0.611111111111D+00  0.439814814815+000", f"{WEIGHTS} --rtol 1e-10", 2),
        (f"{{Log[Q1], {C1}}}", "", 1),
        (f"c0 = ln(Q1)\n{C1}", "", 1),
        ("[0, 11/18, 95/216]", WEIGHTS, 2),
        ("0 log(6)\n1 11/18", WEIGHTS, 1),
        ("1.791759469228055\n11/18", WEIGHTS, 1),
    ],
)
def test_layouts_and_dialects(check, text, options, count):
    verdict = check(text, f"{options} --json")
    assert verdict.status == 0, verdict
    assert verdict.json["checked"] == count


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("form-log", "--n 4", 5),
        ("form-brackets", "--n 4", 3),
        ("form-fortran", "--n 4", 4),
        ("form-long-numbers", WEIGHTS, 2),
        ("pari-column", "--n 4", 3),
        ("pari-reals", f"{WEIGHTS} --rtol 1e-35", 4),
        ("sympy-factored", "--n 4", 4),
        ("sympy-matrix", "--n 4", 4),
        ("sympy-fortran", "--n 4", 4),
        ("gfortran-row", f"{WEIGHTS} --rtol 1e-15", 3),
        ("gfortran-table", f"{WEIGHTS} --rtol 1e-15", 3),
    ],
)
def test_files_that_other_programs_wrote(check, name, options, count):
    text = (DATA / "series" / f"{name}.txt").read_text()
    verdict = check(text, f"{options} --json")
    assert (verdict.status, verdict.json["checked"]) == (0, count)
    slip = text.replace("Q3", "Q4") if "Q3" in text else text.replace("11", "12")
    assert check(slip, options).status == 1


def test_a_table_that_numpy_saved(cli, tmp_path):
    values = np.array(qtm.hte_coefficients(30, [3, 2, 1]).coefficients, float)
    np.savetxt(tmp_path / "table", np.column_stack([np.arange(1, 31), values]), header="k c")
    assert (
        cli(f"hte {WEIGHTS} --rtol 1e-15 --json --check", tmp_path / "table").json["checked"] == 30
    )


def test_an_order_that_was_asked_for_must_be_there(check):
    verdict = check("c1 = 11/18\nc3 = 2051/17496", f"{WEIGHTS} --order 9")
    assert verdict.status == 1
    assert "Missing from the file: c2, c4 to c9" in verdict.out
    assert "All" not in verdict.out
    document = check("c1 = 11/18", f"{WEIGHTS} --order 3 --json").json
    assert (document["agree"], document["missing"]) == (False, [2, 3])


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("11/18\n95/216\n7\n8", f"{WEIGHTS} --order 2", "not compared: c3 to c4"),
        ("# weights = 1,1\n11/18", WEIGHTS, "other weights"),
        ("# weights = 1,1\n2*Q2/Q1^2", "", "weights were not used"),
        ("# n = 5\n2*Q2/Q1^2", "--n 3", "n = 5 was not used"),
        ('{"coefficients": ["11/18"], "c2": "7"}', WEIGHTS, "not used: c2"),
        ("my results\n11/18", WEIGHTS, "'my results', was taken for a heading"),
        ("0\n11/18", WEIGHTS, "taken for c0"),
    ],
)
def test_nothing_is_dropped_unsaid(check, text, options, note):
    verdict = check(text, options)
    assert verdict.status == 0
    assert note in verdict.out
    assert note in " ".join(check(text, f"{options} --json").json["notes"])


@pytest.mark.parametrize("c0", ["1", "1.79177", "log(5)", "log(Q2)"])
def test_a_wrong_c0_differs(check, c0):
    assert check(f"c0 = {c0}\nc1 = 11/18", f"{WEIGHTS} --json").json["first_difference"] == 0
    assert "c0 is the first" in check(f"c0 = {c0}\nc1 = 11/18", WEIGHTS).out


def test_rounding_is_told_from_a_slip(check):
    doubles = f"{11 / 18}\n{95 / 216}\n"
    rounded = check(doubles, WEIGHTS)
    assert rounded.status == 1
    assert "Only rounding differs" in rounded.out
    assert "--rtol 1e-15" in rounded.out
    assert check(doubles, f"{WEIGHTS} --rtol 1e-15").status == 0
    assert check("0.6111", f"{WEIGHTS} --json").json["only_rounding"]
    assert not check("0.6112", f"{WEIGHTS} --json").json["only_rounding"]
    assert not check("11/18 + 1/10^30", f"{WEIGHTS} --json").json["only_rounding"]
    slip = check(doubles + "0.1173", WEIGHTS).out
    assert "Only" not in slip
    assert "c3 is the first that differs by more" in slip


@given(st.floats(1e-14, 1e-2), st.sampled_from([-2, -0.5, 0.5, 2]))
def test_rtol_is_relative_and_holds_for_each_term(check, rtol, share):
    factor = 1 + Fraction(share * rtol)
    text = f"{C1}\n3*Q2/Q1^2 - 6*({factor})*Q2^2/Q1^4 + 3*Q3/Q1^3"
    assert check(text, f"--rtol {rtol!r}").status == int(abs(share) > 1)
    assert check(f"{C1} + 1e-30*Q3", f"--rtol {rtol!r}").status == 1


def test_an_assumed_n_is_plain_in_the_verdict(check):
    without_q3 = f"{C1}\n3*Q2/Q1^2 - 6*Q2^2/Q1^4"
    verdict = check(without_q3).out
    assert "for su(2), but for no larger n" in verdict
    assert "c2 lacks its terms in Q3" in verdict
    assert check(without_q3, "--json").json["n_assumed"]
    assert check(without_q3, "--n 2").out == "All 2 coefficients agree for su(2).\n"
    assert check(without_q3, "--n 3").status == 1
    assert not check(f"{C1}\n{C2}", "--json").json["n_assumed"]


REFUSED = {
    "powers": ("*".join(["(9^2000/7^1999)^700"] * 25), "too much arithmetic"),
    "fractions": ("+".join(f"1/({k}^2000)^100" for k in range(3, 40)), "too much arithmetic"),
    "sums": ("*".join(f"(Q{k}+1)" for k in range(1, 60)), "too"),
    "lines": ("1\n" * 10**6, "over 700000 lines"),
    "entries": ("1," * 10**5, "over 10000 entries"),
    "words": ("1+" * 4 * 10**6, "words and signs"),
    "label": (f"c{'1' * 5000} = 1", "there is no order"),
    "order": ("# weights = 1,1\nc401 = 1", "give --order"),
    "terms": ("c1 = 2*Q2/Q1^2\nc300 = Q200", "terms, and the limit"),
    "weights": ("# weights = 9^2000*7^2000*5^2000*3^2000,1\n1", "over 5000 digits"),
    "twice": ("c1 = Q2\nQ2\nc2 = Q2", "line 3: c2 is given twice"),
    "two-settings": ("# n = 2\n# n = 3\nQ2", "states n twice"),
    "two-keys": ('{"coefficients": ["Q2"], "coefficients": ["Q3"]}', "twice"),
    "comment": ("Q2\n(* Q3", "line 2: a comment is not closed"),
    "comma": ("1;0,61111", "decimal comma"),
    "gap": ("[Q2, , Q3]", "is empty"),
    "factorial": ("c1 = 4*Q2/Q1^2/2!", "cannot read '!'"),
    "logarithm": ("Q2\nlog(Q1)", "only c0 is a logarithm"),
    "only-c0": ("c0 = Q1", "no coefficient from c1 on"),
    "cut-off": ("c1 = 2*Q2/Q1^2 +\nc2 = Q2", "line 1 (c1): a number or a Q is missing"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals(check, case):
    text, message = REFUSED[case]
    outcome = check(text)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize("options", ["--rtol -1", "--rtol nan", "--rtol 1", "--order 0"])
def test_bad_options(check, options):
    assert check(C1, options).status == 2


def test_an_early_slip_is_found_without_the_high_orders(check):
    """Our own series to order 400 would take far longer than the whole suite."""
    assert check("1\n" * 400, f"{WEIGHTS} --json").json["first_difference"] == 1


def test_a_table_with_an_empty_cell_is_not_taken_for_a_list(cli, tmp_path):
    (tmp_path / "table.csv").write_text("order,value\n1,\n2,3/8\n3,-1/8\n")
    outcome = cli("hte --weights 1,1 --check", tmp_path / "table.csv")
    assert outcome.status == 2
    assert "line 2: this row of the table has no value" in outcome.err
