import math
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

import qtm
from qtm.series._coefficients import symbolic_terms
from qtm.series._expressions import parse_expression
from qtm.series._files import read_series
from qtm.series._text import to_text

APPENDIX_A = [
    given.terms
    for given in read_series(Path(__file__).parents[1] / "data" / "appendix-a.txt").coefficients
]


def test_appendix_a():
    assert symbolic_terms(5, 4) == APPENDIX_A
    assert APPENDIX_A[1] == {(-2, 1): 3, (-4, 2): -6, (-3, 0, 1): 3}


def test_appendix_b():
    """Its three su(6) coefficients are printed exactly as the first three of Appendix A."""
    assert symbolic_terms(3, 6) == APPENDIX_A[:3]


def test_the_general_series_reduces_to_su4():
    general = symbolic_terms(5, None)
    assert [{p: c for p, c in terms.items() if len(p) <= 4} for terms in general] == APPENDIX_A
    assert max(map(len, general[4])) == 6


@given(st.lists(st.fractions(0, 9, max_denominator=7), min_size=2, max_size=8).filter(any))
def test_symbolic_and_numeric_series_agree(weights):
    q = [sum(map(math.prod, combinations(weights, a))) for a in range(1, 9)]
    expected = [
        sum(
            Fraction(str(c)) * math.prod(x**p for x, p in zip(q, powers, strict=False))
            for powers, c in terms.items()
        )
        for terms in symbolic_terms(7, None)
    ]
    assert list(qtm.hte_coefficients(7, weights).coefficients) == expected


def test_high_orders_from_an_independent_calculation():
    assert qtm.hte_coefficients(20, [1] * 4).coefficients[-1] == Fraction(
        916368739307996439457, 25915760316198892339200
    )
    assert qtm.hte_coefficients(20, ["1", 1.0]).coefficients[-1] == Fraction(
        12256425816757, 123575975018496000
    )


def test_text_reads_back():
    assert parse_expression("10⁻³*Q₂/Q₁²") == {(-2, 1): fmpq(1, 1000)}
    for terms in symbolic_terms(8, None):
        assert parse_expression(to_text(terms)) == terms


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Q0",
        "1/0",
        "2 3",
        "Q1 2",
        "1½",
        "(1",
        "1/(Q1+Q2)",
        "9**9**9**9",
        "__import__('os')",
        "(" * 5000 + "1",
    ],
)
def test_what_is_no_coefficient_is_refused(text):
    with pytest.raises(qtm.InputError):
        parse_expression(text)


@pytest.mark.parametrize(
    "weights", [[1], [1, -1], [0, 0], [1, "x"], [1, float("nan")], "12", [1, "1/0"]]
)
def test_bad_weights(weights):
    with pytest.raises(qtm.InputError, match="weight"):
        qtm.hte_coefficients(3, weights)


def test_a_coefficient_may_be_longer_than_pythons_own_parser_allows():
    assert parse_expression("(" + "+".join(["2*Q2"] * 40_000) + ")/Q1") == {(-1, 1): 80_000}
    assert parse_expression("1" + "0" * 5000) == {(): 10**5000}
