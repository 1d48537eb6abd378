"""A table's rows as arrays of numbers, one for each column whose title is recognised.

The other columns are only looked through: for numbers, so that the user can be told that they are
not used; for a word such as "total", which marks a row that is no measurement; and for labels such
as "5 T". A row that is left out stays in the arrays as NaN, so that rows keep their indices.
"""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm.measurements._lines import cells_of, split
from qtm.measurements._mentions import Mention, in_prose
from qtm.measurements._numbers import BLANKS, decimal_sign, is_number, to_number
from qtm.measurements._text_tables import MAX_CELLS, TextTable
from qtm.measurements._titles import Title

RowMask = NDArray[np.bool_]
"""True or False for each row of a table."""

# A cell that marks a row of a spreadsheet's statistics, also in German or French.
_TOTAL = re.compile(
    r"""
    (grand[ ] | sub[ ]?)? totals? | sum(me)? | σ          # without case, σ is also Σ
    | average | avg | mean([ ]value)? | median | mittelwert | moyenne
    | count
    | std?\.? [ ]? (dev\.?)? | standard[ ]deviation       # std, stdev, St. Dev.
    | min(imum)? | max(imum)?
    """,
    re.IGNORECASE | re.VERBOSE,
)
# So many different cells of text are searched for mentions. These can only cause warnings, and the
# limit keeps a column of time stamps from being slow.
_MOST_LABELS = 50


class Cells:
    """Columns are named by their position in the table, from 0."""

    def __init__(self, table: TextTable, titles: list[Title]):
        """Read the columns whose `titles` are recognised and not skipped by the user."""
        self.line_numbers = np.array(table.line_numbers, np.int64)
        self.skipped_lines: dict[str, list[int]] = defaultdict(list)
        """Reason → the line numbers of the rows that are left out."""
        self.numeric_columns: set[int] = set()
        """All that hold a number, whether or not they are read."""
        self._labels: set[str] = set()

        wanted = [k for k, title in enumerate(titles) if title.is_recognised and not title.skipped]
        if len(table.rows) * len(wanted) > MAX_CELLS:
            raise InputError(
                f"its {len(table.rows):,} rows of {len(wanted):,} columns are past the limit of "
                f"{MAX_CELLS:,} cells; pick fewer with `columns`"
            )
        texts = self._scan_rows(table, len(titles), wanted)
        decimal = decimal_sign((cell for row in texts for cell in row), table.separator)
        shape = len(texts), len(wanted)
        numbers = np.array([[to_number(cell, decimal) for cell in row] for row in texts], float)
        is_written = np.array([[cell not in BLANKS for cell in row] for row in texts], bool)

        self.numbers: dict[int, Real] = dict(zip(wanted, numbers.reshape(shape).T, strict=True))
        """Of the columns that are read, as the file has them; NaN where a cell is no number."""
        self.is_written: dict[int, RowMask] = dict(
            zip(wanted, is_written.reshape(shape).T, strict=True)
        )
        """Of the same columns: where a cell is not blank, even if it is no number."""
        self.numeric_columns |= {k for k in wanted if np.isfinite(self.numbers[k]).any()}

    @property
    def mentions(self) -> list[Mention]:
        """Those in cells of text, such as a column of labels 0 T, 5 T. None is a statement."""
        return [
            mention._replace(is_statement=False)
            for label in sorted(self._labels)
            for mention in in_prose(label).mentions
        ]

    def _scan_rows(self, table: TextTable, width: int, wanted: list[int]) -> list[list[str]]:
        """Each row's `wanted` cells, which are empty in a row that is left out.

        On the way it records the rows left out, and the other columns' numbers and labels.
        """
        texts = []
        misshapen_rows = []
        total_rows = set()
        watched = set(range(width)) - set(wanted)
        is_instrument_file = bool(table.preamble)
        for index, row in enumerate(table.rows):
            cells = [cell.strip() for cell in cells_of(row, table.separator)]
            texts.append([cells[k] if k < len(cells) else "" for k in wanted])
            # Without a separator a short row does not say which of its cells is missing.
            lacks_a_cell = table.separator is None and len(split(row, None)) < width
            if len(cells) > width or lacks_a_cell:
                misshapen_rows.append(index)
                continue
            for k in [k for k, cell in enumerate(cells) if cell and k in watched]:
                if is_number(cells[k]):
                    self.numeric_columns.add(k)
                    if is_instrument_file:  # it writes no totals, and has many columns to watch
                        watched.remove(k)
                elif _TOTAL.fullmatch(cells[k].rstrip(": ")):
                    total_rows.add(index)
                elif len(self._labels) < _MOST_LABELS and not is_instrument_file:
                    self._labels.add(cells[k])

        if 2 * len(misshapen_rows) > len(texts):
            raise InputError(
                f"most rows do not have the {width} cells that are named; check the separator, or "
                "give `columns`"
            )
        left_out = {f"with other than {width} cells": misshapen_rows}
        # If every row is marked, each is a point that is the mean of several readings.
        if len(total_rows) < len(texts):
            left_out["marked as a total or an average"] = sorted(total_rows)
        for reason, indices in left_out.items():
            for index in indices:
                self.skipped_lines[reason].append(table.line_numbers[index])
                texts[index] = [""] * len(wanted)
        return texts
