"""A sweep's results as CSV, with a row for each point in the order of the grid.

The columns are the axes, the results, `status` and `note`. A cell without a value is empty.
"""

import csv
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Index
from qtm._support.errors import warn
from qtm._support.text_files import as_cell
from qtm.batch import _versions
from qtm.batch._axes import INTEGER_AXES
from qtm.batch._merged import Source
from qtm.batch._results import SweepResult, gather
from qtm.batch._sweep import Sweep

# The rows are converted in blocks of about this many cells. It is a judgement that trades memory
# for speed, and does not change the file.
_CELLS_AT_ONCE = 200_000

Cells = list[Any]
"""One column of the table, for a block of rows."""


def write_csv(source: Source, stream: TextIO) -> None:
    """The table is written a block of rows at a time, since as text it takes far more memory."""
    result = gather(source)
    sweep = source.sweep
    if mixed := _versions.differences(result.versions):
        warn(f"the points come from several versions ({mixed}), which only an .h5 export records")
    columns = result._scalar_columns()

    writer = csv.writer(stream, lineterminator="\n")
    axis_names = [*sweep.axes] if "field" in sweep.axes else [*sweep.axes, "field"]
    writer.writerow([*axis_names, *columns, "status", "note"])
    rows_at_once = max(1, _CELLS_AT_ONCE // len(columns))
    for start in range(0, sweep.size, rows_at_once):
        index = np.arange(start, min(sweep.size, start + rows_at_once))
        places = np.unravel_index(index, sweep.shape)
        is_done = result.done[places]
        cells = [
            *_axis_cells(sweep, index),
            *(_value_cells(column[places], is_done) for column in columns.values()),
            _status_cells(is_done, result.failed[places]),
            _note_cells(result, places),
        ]
        writer.writerows(zip(*cells, strict=True))


def _axis_cells(sweep: Sweep, index: Index) -> list[Cells]:
    """The table always has a column for the field, which is 0 if it is not an axis."""
    cells = []
    for name, values in sweep.points(index).items():
        cells.append(values.astype(int).tolist() if name in INTEGER_AXES else values.tolist())
    if "field" not in sweep.axes:
        cells.append([0.0] * index.size)
    return cells


def _value_cells(values: NDArray[Any], is_done: NDArray[np.bool_]) -> Cells:
    shown = np.where(values, "true", "false") if values.dtype.kind == "b" else values
    cells = shown.astype(object)
    cells[~is_done | np.isnan(values)] = None  # the writer leaves these empty
    return list(cells.tolist())


def _status_cells(is_done: NDArray[np.bool_], is_failed: NDArray[np.bool_]) -> Cells:
    if_not_done = np.where(is_failed, "failed", "pending")
    return list(np.where(is_done, "done", if_not_done).tolist())


def _note_cells(result: SweepResult, places: tuple[Index, ...]) -> Cells:
    place_of_each_row = zip(*(along_axis.tolist() for along_axis in places), strict=True)
    return [as_cell(result.notes.get(place, "")) for place in place_of_each_row]
