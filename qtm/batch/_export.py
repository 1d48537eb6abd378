"""A store as CSV, or as one HDF5 file."""

import csv
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from qtm._support.errors import warn
from qtm._support.text_files import as_cell
from qtm.batch import _versions
from qtm.batch._merged import Merged, merge, write_export
from qtm.batch._results import gather, warn_of_gaps
from qtm.batch._store import Store
from qtm.batch._sweep import WHOLE_AXES

_CELLS_AT_ONCE = 200_000


def write_csv(source: Store | Merged, stream: TextIO) -> None:
    """A row a point, in the grid's order. Cells without a value are empty."""
    result, sweep = gather(source), source.sweep
    if mixed := _versions.differences(result.versions):
        warn(f"the points come from several versions ({mixed}), which only an .h5 export records")
    flat = result._flat()
    zero_field = {} if "field" in sweep.axes else {"field": 0.0}
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow([*sweep.axes, *zero_field, *flat, "status", "note"])
    step = max(1, _CELLS_AT_ONCE // len(flat))
    for start in range(0, sweep.size, step):
        index = np.arange(start, min(sweep.size, start + step))
        at = np.unravel_index(index, sweep.shape)
        done = result.done[at]
        cells: list[Any] = [
            (values.astype(int) if name in WHOLE_AXES else values).tolist()
            for name, values in sweep.coordinates(index).items()
        ]
        cells += [[0.0] * index.size for _ in zero_field]
        for array in flat.values():
            part = array[at]
            text = np.where(part, "true", "false") if part.dtype.kind == "b" else part
            column = text.astype(object)
            column[~done | (part != part)] = None
            cells.append(column.tolist())
        cells.append(
            np.where(done, "done", np.where(result.failed[at], "failed", "pending")).tolist()
        )
        places = zip(*(axis.tolist() for axis in at), strict=True)
        cells.append([as_cell(result.notes.get(place, "")) for place in places])
        writer.writerows(zip(*cells, strict=True))


def write_hdf5(source: Store | Merged, path: Path) -> None:
    merged = merge(source)
    warn_of_gaps(merged)
    write_export(merged, path)
