"""A table's rows as arrays, with an account of the rows and the numbers that are left out."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support.errors import InputError
from qtm.measurements._lines import cells_of, split
from qtm.measurements._mentions import Mention, in_prose
from qtm.measurements._numbers import BLANKS, decimal_sign, is_number, to_number
from qtm.measurements._tables import MAX_CELLS, Table
from qtm.measurements._titles import Title

_TOTAL = re.compile(
    r"(grand |sub ?)?totals?|sum(me)?|σ|average|avg|mean( value)?|median|mittelwert|moyenne|count"
    r"|std?\.? ?(dev\.?)?|standard deviation|min(imum)?|max(imum)?",
    re.IGNORECASE,
)
_MOST_LABELS = 50


class Cells:
    def __init__(self, table: Table, titles: list[Title]):
        self.lines = np.array([line for line, _ in table.rows], np.int64)
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.filled: set[int] = set()
        """The columns that hold a number."""
        self._labels: set[str] = set()
        places = [k for k, x in enumerate(titles) if x.is_recognised and not x.skipped]
        if len(table.rows) * len(places) > MAX_CELLS:
            raise InputError(
                f"its {len(table.rows):,} rows of {len(places):,} columns are past the limit of "
                f"{MAX_CELLS:,} cells; pick fewer with `columns`"
            )
        texts = self._texts(table, len(titles), places)
        decimal = decimal_sign((cell for row in texts for cell in row), table.separator)
        shape = len(texts), len(places)
        values = np.array([[to_number(x, decimal) for x in row] for row in texts], float)
        written = np.array([[x not in BLANKS for x in row] for row in texts], bool)
        self.numbers: dict[int, Real] = dict(zip(places, values.reshape(shape).T, strict=True))
        """Of the columns that are understood; NaN where a cell is no number."""
        self.written: dict[int, Any] = dict(zip(places, written.reshape(shape).T, strict=True))
        self.filled |= {k for k, x in self.numbers.items() if np.isfinite(x).any()}

    @property
    def mentions(self) -> list[Mention]:
        """In cells of text, such as a column of labels 0 T, 5 T."""
        found = (mention for label in sorted(self._labels) for mention in in_prose(label)[0])
        return [mention._replace(is_statement=False) for mention in found]

    def _texts(self, table: Table, width: int, places: list[int]) -> list[list[str]]:
        """The cells in `places`; they are emptied in a row that is left out."""
        texts, misshapen, totals = [], [], []
        others = set(range(width)) - set(places)
        for index, (_, row) in enumerate(table.rows):
            cells = [cell.strip() for cell in cells_of(row, table.separator)]
            texts.append([cells[k] if k < len(cells) else "" for k in places])
            # Without a separator a short row does not say which of its cells is missing.
            if len(cells) > width or (table.separator is None and len(split(row, None)) < width):
                misshapen.append(index)
                continue
            for k in [k for k, cell in enumerate(cells) if cell and k in others]:
                if is_number(cells[k]):
                    self.filled.add(k)
                    others -= {k} if table.preamble else set()  # an instrument has no totals
                elif _TOTAL.fullmatch(cells[k].rstrip(": ")):
                    totals.append(index)
                elif len(self._labels) < _MOST_LABELS and not table.preamble:
                    self._labels.add(cells[k])
        if 2 * len(misshapen) > len(texts):
            raise InputError(
                f"most rows do not have the {width} cells that are named; check the separator, or "
                "give `columns`"
            )
        totals = sorted(set(totals))
        if len(totals) == len(texts):  # each row is the mean of several readings
            totals = []
        for reason, rows in (
            (f"with other than {width} cells", misshapen),
            ("marked as a total or an average", totals),
        ):
            for index in rows:
                self.skipped[reason].append(int(self.lines[index]))
                texts[index] = [""] * len(places)
        return texts
