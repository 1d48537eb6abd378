"""The coefficients c^(a)_{n,j} of every function: their values, their text, and `--check`."""

import json
import math
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qtm
from qtm.series._check import check_series
from qtm.series._expressions import parse_expression
from qtm.series._files import read_series
from qtm.series._functions import _monomials

APPENDIX_A = Path(__file__).parents[1] / "data" / "appendix-a.txt"
WEIGHTS = st.lists(st.fractions(Fraction(1, 7), 9, max_denominator=7), min_size=2, max_size=5)
# These are the functions at the weights 3,2,1.
TABLE = [[["11/18"], ["95/216", "5/324"]], [["3/11"], ["393/968", "1/66"]]]
ROWS = [
    (a, n, j, c)
    for a, rows in enumerate(TABLE, 1)
    for n, row in enumerate(rows, 1)
    for j, c in enumerate(row)
]


def characters(weights):
    return [sum(map(math.prod, combinations(weights, a))) for a in range(1, len(weights) + 1)]


def lines(template, rows=ROWS):
    return "\n".join(template.format(*row) for row in rows)


@pytest.fixture
def check(cli, tmp_path):
    def run(text, options="--weights 3,2,1"):
        (tmp_path / "mine").write_text(text, "utf-8")
        return cli(f"hte {options} --check", tmp_path / "mine")

    return run


@settings(max_examples=6)
@given(WEIGHTS, st.sampled_from([-0.15, 0.15]), st.integers(0, 10**6))
def test_the_summed_series_is_the_limit_of_t_function(weights, beta, seed):
    rng = np.random.default_rng(seed)
    v = rng.uniform(-3, 3, 5) + 1j * rng.uniform(-0.4, 0.4, 5)
    model = qtm.Chain(beta, -np.log(np.array(weights, float)))
    functions = qtm.hte_coefficients(18, weights, all_functions=True).functions
    assert len(functions) == len(weights) - 1
    for a, rows in enumerate(functions, 1):
        summed = math.log(characters(weights)[a - 1])
        for n, row in enumerate(rows, 1):
            numerator = np.polynomial.polynomial.polyval(v**2, np.array(row, float))
            summed += numerator * (beta / (v**2 + (a + 1) ** 2 / 4)) ** n
        expected = qtm.t_function(model, 1.0, None, v, a).log_value
        np.testing.assert_allclose(summed, expected, rtol=0, atol=1e-12)


def test_those_at_the_origin_are_appendix_a():
    first = qtm.hte_coefficients(5, n=4, all_functions=True).functions[0]
    expected = [entry.terms for entry in read_series(APPENDIX_A).coefficients]
    assert [parse_expression(row[0]) for row in first] == expected


@settings(max_examples=8)
@given(WEIGHTS, st.booleans())
def test_symbolic_and_numeric_functions_agree(weights, is_general):
    q = characters(weights) + [0] * 8

    def evaluated(text):
        return sum(
            Fraction(str(c)) * math.prod(x**p for x, p in zip(q, powers, strict=False))
            for powers, c in parse_expression(text).items()
        )

    numeric = qtm.hte_coefficients(4, weights, all_functions=True)
    symbolic = qtm.hte_coefficients(4, n=None if is_general else len(weights), all_functions=True)
    assert numeric.coefficients == qtm.hte_coefficients(4, weights).coefficients
    for a, rows in enumerate(numeric.functions):
        assert tuple(tuple(map(evaluated, row)) for row in symbolic.functions[a]) == rows


def test_the_size_that_decides_a_refusal_is_a_bound():
    for a, rows in enumerate(qtm.hte_coefficients(6, n=5, all_functions=True).functions, 1):
        terms = sum(len(parse_expression(c)) for row in rows for c in row)
        assert terms <= _monomials(6, a, 5) < 3 * terms


def test_one_weight_of_zero_makes_the_last_function_constant():
    first, last = qtm.hte_coefficients(2, [1, 0, 1], all_functions=True).functions
    assert first == qtm.hte_coefficients(2, [1, 1], all_functions=True).functions[0]
    assert last == ((0,), (0, 0))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--weights 1,0,0", "T^(2) is 0"),
        ("--weights 1,2,3,4 --order 81", "limit is 9800"),
        ("--symbolic --order 10", "terms"),
        ("--symbolic --n 1000000", "limit is 9800"),
        ("--symbolic --n 2 --order 41", "up to the order 40"),
        ("--symbolic --n 1", "from 2"),
        ("--weights 1,2 --n 2", "already fix it"),
    ],
)
def test_what_cannot_be_had_is_refused(cli, options, cause):
    done = cli(f"hte --all {options}")
    assert (done.status, done.out) == (2, "")
    assert cause in done.err


def test_the_command_prints_strings_and_latex(cli):
    command = "hte --weights 3,2,1 --order 2"
    assert cli(f"{command} --all --json").json["functions"] == TABLE
    assert r"c^{(2)}_{2,1} &= \frac{1}{66}" in cli(f"{command} --all --latex").out
    assert "functions" not in cli(f"{command} --json").json


@pytest.mark.parametrize("source", ["--weights 3,2,1", "--symbolic --n 3", "--symbolic"])
@pytest.mark.parametrize("form", ["", "--json"])
def test_the_check_reads_our_own_output(cli, check, source, form):
    verdict = check(cli(f"hte {source} --order 3 --all {form}").out, "--all --json").json
    count = 18 if source == "--symbolic" else 12
    assert (verdict["agree"], verdict["functions_checked"], verdict["notes"]) == (True, count, [])


@pytest.mark.parametrize(
    "text",
    [
        lines("c[{},{},{}] = {}"),
        lines("c({}, {}, {}) := {};"),
        lines("c[{}][{}][{}] =\n  {}"),
        lines("c[[{}, {}, {}]] -> {},"),
        lines("c^{{({})}}_{{{},{}}} = {}"),
        lines("c_{}_{}_{} = {}"),
        "{" + lines("({}, {}, {}): '{}',") + "}",
        "a,n,j,c\n" + lines("{},{},{},{}"),
        "n;a;j;value\n" + lines("{1};{0};{2};{3}"),
        "c\tj\tn\ta\tremark\n" + lines("{3}\t{2}\t{1}\t{0}\tnew"),
        lines("{:.18e} {:.18e} {:.18e} {}"),
        json.dumps(TABLE),
        json.dumps({"functions": TABLE}),
        str(TABLE).replace("'", "").replace("[", "{").replace("]", "}"),
        repr(qtm.hte_coefficients(2, [3, 2, 1], all_functions=True).functions),
    ],
)
def test_each_layout_is_read_and_a_slip_in_it_is_found(check, text):
    done = check(text, "--weights 3,2,1 --all")
    assert done.out.startswith("6 coefficients c[a,n,j] with a ≤ 2 and n ≤ 2 agree"), done
    slip = check(text.replace("66", "67"), "--weights 3,2,1 --json")
    assert (slip.status, slip.json["index"], slip.json["expected"]) == (1, [2, 2, 1], "1/66")


@given(st.integers(1, 3), st.integers(1, 4), st.integers(0, 3))
def test_any_single_slip_is_named(tmp_path_factory, a, n, j):
    functions = qtm.hte_coefficients(4, [4, 3, 2, 1], all_functions=True).functions
    table = [[list(map(str, row)) for row in rows] for rows in functions]
    table[a - 1][n - 1][j % n] += " + 10^-30"
    path = tmp_path_factory.mktemp("slip") / "mine.json"
    path.write_text(json.dumps({"weights": [4, 3, 2, 1], "functions": table}))
    verdict = check_series(path, order=None, weights=None, n=None, symbolic=False, rtol=None)
    assert [x.name for x in verdict.differences] == [f"c[{a},{n},{j % n}]"]


def test_what_is_absent_gets_a_note_and_with_all_it_fails(check):
    text = lines("c[{},{},{}] = {}", ROWS[:-1])
    assert (done := check(text)).status == 0
    assert "Note: not in the file: c[2,2,1]." in done.out
    assert (done := check(text, "--weights 3,2,1 --all --json")).status == 1
    assert done.json["functions_missing"] == [[2, 2, 1]]
    assert "Missing from the file: c[2,1,0]." in check("11/18", "--weights 3,2,1 --all").out
    assert "not compared: c[1,2,0], c[1,2,1]" in check(text, "--weights 3,2,1 --order 1").out
    assert check(text, "--weights 3,2,1 --order 3").status == 1


def test_rounded_decimals_need_a_tolerance(check):
    text = lines("{} {} {} {:.12f}", [(*row[:3], float(Fraction(row[3]))) for row in ROWS])
    assert "Only rounding differs at the weights 3,2,1: in c[1,1,0]" in check(text).out
    assert check(text, "--weights 3,2,1 --rtol 1e-9").status == 0


def test_an_assumed_n_is_named(check):
    done = check("c[2,2,1] = 2*Q3/(Q1*Q2) - 6*Q3/Q1^3", "")
    assert "For su(4), c[2,2,1] lacks its terms in Q4" in done.out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("c[1,1,1] = 11/18", "line 1: there is no c[1,1,1]"),
        ("c[0,1,0] = 1", "there is no c[0,1,0]"),
        ("c[3,1,0] = 0", "a ends at 2"),
        ("c[1,999,0] = 0", "lower the order"),
        ("c[1,1,0] = 1\nc[1,1,0] = 1", "line 2: c[1,1,0] is given twice"),
        ("c[1,1,0] = log(2)", "only c0 is a logarithm"),
        ("c[1,2,0] = 95/216, 5/324", "needs a label"),
        ("c[1,2,0] = x", "line 1 (c[1,2,0]): cannot read"),
        ("1 1 0 11/18\n1 2 0 95/216\n1 2 1", "line 3: a row of this table"),
        ("a,n,j,c\n1,1,,11/18", "line 2: a row of this table"),
        ("a,n,j,mine,yours\n1,1,0,11/18,1", "one each of the columns"),
        ('{"functions": [["11/18"]]}', "three levels"),
        ('{"functions": [[["11/18", "0"]]]}', "there is no c[1,1,1]"),
        ("{{{11/18}, 95/216}}", "three levels"),
    ],
)
def test_what_is_not_understood_is_refused(check, text, cause):
    done = check(text)
    assert done.status == 2
    assert cause in done.err
