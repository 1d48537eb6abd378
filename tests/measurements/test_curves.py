"""The reader of one table."""

import copy

import pytest

import qtm
from qtm.measurements._curves import TableReader
from qtm.measurements._log import ReadingLog
from qtm.measurements._text_tables import find_tables

WITH_A_NOTE = "T (K),C/R,H = 5 T\n2,0.5\n3,0.25\n"


def test_the_callers_table_is_left_as_it_was():
    (table,) = find_tables(WITH_A_NOTE, needs_header=True)
    before = copy.deepcopy(table)
    log = ReadingLog(dict.fromkeys(("temperature", "field", "rungs_per_formula")))
    (curve,) = TableReader(table, table.titles, log, []).curves()
    assert curve.field.tolist() == [5, 5]
    assert table == before


def test_a_note_beside_the_titles_is_compared_with_later_tables(read):
    with pytest.warns(qtm.AccuracyWarning, match="it mentions 'H = 5 T', but is read at 0 T"):
        found = read(WITH_A_NOTE + "T (K),chi (emu/mol)\n2,0.01\n3,0.02\n")
    assert [curve.field.tolist() for curve in found.curves] == [[5, 5], [0, 0]]
