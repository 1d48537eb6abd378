"""The coefficients of the series, against the paper's appendices and against each other."""

import math
from fractions import Fraction
from itertools import combinations
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

import qtm
from qtm.series._expressions import parse_expression
from qtm.series._files import read_series

DATA = Path(__file__).parents[2] / "data"
APPENDIX_A = [entry.terms for entry in read_series(DATA / "appendix-a.txt").coefficients]


def symbolic_terms(order, n):
    """Each coefficient as a dictionary from the exponents of Q1, Q2, … to their factor."""
    return [parse_expression(text) for text in qtm.hte_coefficients(order, n=n).coefficients]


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
