"""Wide tables and long lines are read whole, or refused for their size."""

import cProfile
import pstats

import numpy as np
import pytest

import qtm
from qtm.measurements import _cells, _mentions, _titles, _units

CLEAN = "T (K),C/R\n2,0.5\n3,0.25\n"
pytestmark = pytest.mark.filterwarnings("ignore:.*(more of the same|are not used|it mentions)")


def side_by_side(count, titles, cells, first=""):
    """`count` groups of columns, in which {k} is the group's number and {row} the row's."""
    lines = []
    for row, pattern in enumerate([titles, cells, cells]):
        leading = [first if row == 0 else str(row)] if first else []
        groups = [pattern.format(k=k, row=row) for k in range(1, count + 1)]
        lines.append(",".join(leading + groups))
    return "\n".join(lines)


def test_a_header_of_any_length_is_found(read):
    text = side_by_side(
        500, "Magnetization {k} K (muB),uncertainty {k} K", "{k}.{row},0.5", "H (T)"
    )
    assert text.index("\n") > 20_000
    curves = read(text).curves
    assert [x.temperature[0] for x in curves] == list(range(1, 501))
    assert (curves[-1].value.tolist(), curves[-1].error.tolist()) == ([500.1, 500.2], [0.5, 0.5])


def test_a_long_row_of_temperatures_is_read_to_its_end(read):
    titles, *rows = side_by_side(500, "M (muB)", "{k}.{row}", "H (T)").split("\n")
    comments = "".join(f",{k} K" for k in range(1, 501))
    curves = read("\n".join([titles, comments, *rows])).curves
    assert [x.temperature[0] for x in curves] == list(range(1, 501))


def test_a_long_comment_is_read_to_its_end(read):
    found = read("# " + "A remark. " * 300 + "H = 5 T\n" + CLEAN)
    assert found.curves[0].field.tolist() == [5, 5]


@pytest.mark.parametrize(
    ("titles", "cells", "first", "columns"),
    [
        ("M {k}K (muB),dM {k}K", "{row}.5,0.1", "H (T)", None),
        ("T (K),chi (emu/mol)", "{k}.{row},0.5", "", None),
        ("T (K),H (T),M (muB),error", "{k},{row},0.5,0.1", "", None),
        ("T (K),H (T),M (emu/mol),M (muB)", "{k},{row},558,0.1", "", None),
        ("T (K),C/R,R {k}T (Ohm)", "{k}.{row},0.5,", "", None),
        ("T (K),C {k}T (kB)", "{row},0.5", "", "T (K),C/R,..."),
    ],
)
def test_the_work_is_linear_in_the_columns(read, titles, cells, first, columns):
    def calls(count):
        for function in (_titles.read_title, _mentions.in_prose, _units.conversion):
            function.cache_clear()
        with cProfile.Profile() as profile:
            found = read(side_by_side(count, titles, cells, first), columns=columns)
        assert len(found.curves) == count
        return pstats.Stats(profile).total_calls

    calls(2)  # what is done only once, such as compiling patterns
    assert calls(160) < 4.2 * calls(40)


def test_each_of_many_curves_in_two_units_is_read_once(read):
    raw = side_by_side(50, "T (K),H (T),M (emu/mol)", "{k},{row},558").split("\n")
    converted = side_by_side(50, "T (K),H (Oe),M (muB/rung)", "{k},{row}0001,0.1").split("\n")
    found = read("\n".join(map(",".join, zip(raw, converted, strict=True))))
    assert [x.column for x in found.curves] == ["M (muB/rung)"] * 50
    np.testing.assert_allclose(found.curves[-1].field, [1.0001, 2.0001], rtol=1e-14, atol=0)


@pytest.mark.parametrize("columns", [None, "T (K),C/R"])
def test_a_line_past_the_limit_is_refused_with_its_number(read, columns):
    with pytest.raises(qtm.InputError, match="line 4 has 1,200,000 characters, past the limit"):
        read(CLEAN + "1.5," * 300_000, columns=columns)


@pytest.mark.parametrize(
    "text",
    [
        "# " + "111 " * 30_000 + "\n" + CLEAN,
        "# as a function of T" + "," * 100_000 + "\n" + CLEAN,
        CLEAN.replace("C/R", "C/R" + "," * 100_000),
    ],
    ids=["groups of digits", "commas in a comment", "empty titles"],
)
def test_long_runs_of_one_sign_are_read(read, text):
    assert read(text).curves[0].raw.tolist() == [0.5, 0.25]


@pytest.mark.parametrize(
    ("above", "searched"), [("#\n" * 2000, "2,000"), (("x" * 900_000 + "\n") * 3, "2")], ids=len
)
def test_a_header_too_far_down_is_not_called_absent(read, above, searched):
    with pytest.raises(qtm.InputError, match=f"no header in its first {searched} lines"):
        read(above + CLEAN)


def test_too_many_cells_are_refused(read, monkeypatch):
    monkeypatch.setattr(_cells, "MAX_CELLS", 3)
    with pytest.raises(qtm.InputError, match="2 rows of 2 columns are past the limit"):
        read(CLEAN)
