"""A fit's curves as CSV."""

import csv
from collections.abc import Sequence
from pathlib import Path

from qtm._support.spelling import readable
from qtm._support.text_files import as_cell, replacing, require_destination
from qtm.fit._results import FittedCurve

_HEADER = ("file", "curve", "quantity", "unit", "temperature", "field", "value", "error", "fitted")


def write_csv(curves: Sequence[FittedCurve], path: Path) -> None:
    require_destination(path, [curve.path for curve in curves])
    with replacing(path) as temporary, open(temporary, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_HEADER)
        for curve in curves:
            name = as_cell(readable(curve.path))
            words = name, as_cell(curve.label), curve.quantity, curve.unit
            columns = [getattr(curve, key).tolist() for key in _HEADER[4:]]
            if curve.errors_estimated:
                columns[3] = [""] * curve.value.size
            writer.writerows((*words, *row) for row in zip(*columns, strict=True))
