"""A store's contents as arrays shaped like the grid, and as CSV or one HDF5 file."""

import csv
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import h5py
import numpy as np

from bethe._arrays import Real
from qtm._support import machine
from qtm._support.errors import AccuracyWarning
from qtm._support.text_files import as_cell, replacing
from qtm.batch import _versions
from qtm.batch._hdf5 import file_bytes, put, put_text
from qtm.batch._store import Store, credit, describe_sweep, stamp
from qtm.batch._tasks import bytes_per_point, columns

_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class SweepResult:
    """`result["entropy"]` or `result.entropy` is an array shaped like the grid; NaN where not
    done.
    """

    task: str
    axes: dict[str, Real]
    """In the order of the sweep file, which is that of the arrays' leading axes."""
    values: dict[str, Any]
    units: dict[str, str]
    done: Any
    failed: Any
    notes: dict[tuple[int, ...], str]
    """By grid position: why a point failed, or a warning about its result."""
    versions: tuple[dict[str, str], ...] = ()
    """Each set of releases, of the package and its libraries, that computed some of the points."""

    def __getitem__(self, name: str) -> Any:
        return self.axes[name] if name in self.axes else self.values[name]

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("values", ()) or name in vars(self).get("axes", ()):
            return self[name]
        raise AttributeError(f"the sweep has no column {name!r}")


def load(folder: str | os.PathLike[str]) -> SweepResult:
    """The results that `qtm run` has stored in a folder. It warns if they are incomplete."""
    return gather(Store.open(Path(folder)))


def gather(store: Store) -> SweepResult:
    sweep, layout = store.sweep, columns(store.sweep)
    needed = sweep.size * (bytes_per_point(sweep) + 2.0)
    machine.require_memory(
        needed, machine.available_memory(), "this sweep", "read its chunks with h5py"
    )
    values = {name: column.blank(sweep.size) for name, column in layout.items()}
    done, failed, notes = np.zeros(sweep.size, bool), np.zeros(sweep.size, bool), {}
    versions: set[str] = set()
    for _, chunk in store.chunks():
        versions |= chunk.versions
        done[chunk.index], failed[chunk.index] = ~chunk.failed, chunk.failed
        for name, array in values.items():
            array[chunk.index] = chunk.values[name]
        for index, note in zip(chunk.index.tolist(), chunk.notes, strict=True):
            if note:
                notes[tuple(map(int, np.unravel_index(index, sweep.shape)))] = note
    if not done.all():
        counts = f"{failed.sum()} failed and {sweep.size - done.sum() - failed.sum()} are pending"
        warnings.warn(
            f"of {sweep.size} points, {counts}; they have no values", AccuracyWarning, stacklevel=3
        )
    return SweepResult(
        sweep.task,
        sweep.axes,
        {name: array.reshape(*sweep.shape, *array.shape[1:]) for name, array in values.items()},
        {name: column.unit for name, column in layout.items()},
        done.reshape(sweep.shape),
        failed.reshape(sweep.shape),
        notes,
        _versions.parsed(versions),
    )


def flat_columns(result: SweepResult) -> dict[str, Any]:
    """One real number a point each: margin_1, roots_2_5_re and so on, counted from 1."""
    flat = {}
    for name, array in result.values.items():
        for place in np.ndindex(array.shape[result.done.ndim :]):
            label, part = "_".join([name, *(str(k + 1) for k in place)]), array[(..., *place)]
            flat.update(
                {f"{label}_re": part.real, f"{label}_im": part.imag}
                if part.dtype.kind == "c"
                else {label: part}
            )
    return flat


def write_csv(store: Store, stream: TextIO) -> None:
    """A row a point, in the grid's order. Cells without a value are empty."""
    result, sweep = gather(store), store.sweep
    if mixed := _versions.differences(result.versions):
        warnings.warn(
            f"the points come from several versions ({mixed}), which only an .h5 export records",
            AccuracyWarning,
            stacklevel=2,
        )
    flat = flat_columns(result)
    zero_field = {} if "field" in sweep.axes else {"field": 0.0}
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow([*sweep.axes, *zero_field, *flat, "status", "note"])
    step = max(1, _CELLS_AT_ONCE // len(flat))
    for start in range(0, sweep.size, step):
        index = np.arange(start, min(sweep.size, start + step))
        at = np.unravel_index(index, sweep.shape)
        done = result.done[at]
        cells: list[Any] = [
            (values.astype(int) if name == "trotter" else values).tolist()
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


def write_hdf5(store: Store, path: Path) -> None:
    result = gather(store)

    def fill(file: h5py.File) -> None:
        stamp(file, "export", store.sweep)
        describe_sweep(file, store.sweep)
        credit(file, result.versions)
        put(file, "done", result.done)
        put(file, "failed", result.failed)
        if result.notes:
            put(file, "note_position", np.array(list(result.notes)))
            put_text(file, "note", list(result.notes.values()))
        for name, array in result.values.items():
            put(file, f"values/{name}", array, result.units[name])

    needed = 2.0 * store.sweep.size * bytes_per_point(store.sweep)
    machine.require_memory(
        needed, machine.available_memory(), "the merged file", "export CSV instead"
    )
    with replacing(path) as temporary:
        temporary.write_bytes(file_bytes(fill))
