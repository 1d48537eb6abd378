"""A fit's curves as CSV."""

import csv
from collections.abc import Sequence
from pathlib import Path

from qtm._support.errors import InputError
from qtm._support.text_files import as_cell, replacing, require_writable
from qtm.fit._results import FittedCurve

_HEADER = ("file", "curve", "quantity", "unit", "temperature", "field", "value", "error", "fitted")


def check_destination(path: Path, inputs: Sequence[str | Path]) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file")
    if path.exists() and any(Path(x).exists() and path.samefile(x) for x in inputs):
        raise InputError(f"{path} is one of the measurements, and would be lost; give another name")
    require_writable(path.parent)


def write_csv(curves: Sequence[FittedCurve], path: Path) -> None:
    check_destination(path, [curve.path for curve in curves])
    with replacing(path) as temporary, open(temporary, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_HEADER)
        for curve in curves:
            words = as_cell(curve.path), as_cell(curve.label), curve.quantity, curve.unit
            columns = [getattr(curve, name).tolist() for name in _HEADER[4:]]
            if curve.errors_estimated:
                columns[3] = [""] * curve.value.size
            writer.writerows((*words, *row) for row in zip(*columns, strict=True))
