"""Reading one coefficient from text."""

import pytest
from flint import fmpq

import qtm
from qtm.series._coefficients import symbolic_terms
from qtm.series._expressions import parse_expression
from qtm.series._text import to_text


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


def test_a_coefficient_may_be_longer_than_pythons_own_parser_allows():
    assert parse_expression("(" + "+".join(["2*Q2"] * 40_000) + ")/Q1") == {(-1, 1): 80_000}
    assert parse_expression("1" + "0" * 5000) == {(): 10**5000}
