"""A sweep's results as one HDF5 file, and reading that back. docs/batch.md defines its format.

Every dimension of every array gets a "dimension scale": a one-dimensional array that labels it.
netCDF and xarray show the scales as coordinates. Our own reader needs none of them, and so it also
reads the exports of releases that wrote none.
"""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from qtm._support import machine
from qtm._support.errors import InputError
from qtm._support.text_files import replacing
from qtm.batch._axes import axis_unit
from qtm.batch._format import (
    CHUNK_FORMAT,
    EXPORT_FORMAT,
    MANIFEST_FORMAT,
    NewerFormat,
    read_computed_with,
    read_description,
    require_known_format,
    write_computed_with,
    write_description,
    write_label,
)
from qtm.batch._hdf5 import (
    DAMAGE_ERRORS,
    file_bytes,
    open_checked,
    read_array,
    read_texts,
    write_array,
    write_texts,
)
from qtm.batch._merged import Merged, Source, merge, warn_of_gaps
from qtm.batch._sweep import Sweep

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def write_export(source: Source, path: Path) -> None:
    merged = merge(source)
    warn_of_gaps(merged)
    # The file is built in memory, and room is kept for a copy of its bytes.
    needed = 2.0 * merged.sweep.size * merged.sweep.bytes_per_point
    machine.require_memory(
        needed, machine.available_memory(), "the merged file", "export CSV instead"
    )
    with replacing(path) as temporary:
        temporary.write_bytes(file_bytes(lambda file: _write_contents(file, merged)))


def _write_contents(file: h5py.File, merged: Merged) -> None:
    sweep = merged.sweep
    write_label(file, EXPORT_FORMAT, sweep)
    write_description(file, sweep)
    write_computed_with(file, merged.versions)
    for name, axis in file["axes"].items():
        axis.make_scale(name)

    for name, flags in (("done", merged.done), ("failed", merged.failed)):
        write_array(file, name, flags)
        _attach(file[name], _grid_scales(file, sweep))
    if merged.notes:
        _write_notes(file, merged)
    _write_values(file.create_group("values"), merged)


def _write_notes(file: h5py.File, merged: Merged) -> None:
    """Row k of `note_position` is the place in the grid that note k belongs to."""
    write_texts(file, "note", list(merged.notes.values()))
    write_array(file, "note_position", np.array(list(merged.notes)))
    by_note = _counting_scale(file, "note_index", len(merged.notes))
    by_axis = _counting_scale(file, "axis_index", len(merged.sweep.axes))
    _attach(file["note"], [by_note])
    _attach(file["note_position"], [by_note, by_axis])


def _write_values(group: h5py.Group, merged: Merged) -> None:
    for name, column in merged.sweep.columns.items():
        write_array(group, name, merged.values[name], column.unit)
        scales = _grid_scales(group, merged.sweep) + _column_scales(group, name, column.shape)
        _attach(group[name], scales)


def _attach(array: h5py.Dataset, scales: list[h5py.Dataset]) -> None:
    for dimension, scale in zip(array.dims, scales, strict=True):
        dimension.attach_scale(scale)


def _grid_scales(group: h5py.Group, sweep: Sweep) -> list[h5py.Dataset]:
    """xarray looks for coordinates only in the group that it opens, so each group has a copy."""
    return [_scale(group, name, axis, axis_unit(name)) for name, axis in sweep.axes.items()]


def _column_scales(group: h5py.Group, column: str, shape: tuple[int, ...]) -> list[h5py.Dataset]:
    """The scales of the array that a column has at each point. A value and its error share them."""
    stem = f"{column.removesuffix('_error')}_index"
    if len(shape) == 1:
        return [_counting_scale(group, stem, shape[0])]
    return [_counting_scale(group, f"{stem}_{k}", size) for k, size in enumerate(shape, start=1)]


def _counting_scale(group: h5py.Group, name: str, size: int) -> h5py.Dataset:
    """The scale counts from 1, as the names of the CSV's columns do."""
    return _scale(group, name, np.arange(1, size + 1), "1")


def _scale(group: h5py.Group, name: str, values: NDArray[Any], unit: str) -> h5py.Dataset:
    """The group's scale of this name, which is written when it is first asked for."""
    if name not in group:
        write_array(group, name, values, unit)
        group[name].make_scale(name)
    return group[name]


def read_export(path: Path) -> Merged:
    """Read an export, or say what else the file is."""
    _require_hdf5(path)
    needed = 2.0 * path.stat().st_size  # the file's bytes, and the arrays that are read from them
    machine.require_memory(needed, machine.available_memory(), str(path), "read it with h5py")
    try:
        with open_checked(path) as file:
            file_format = str(file.attrs.get("format"))
            if file_format == EXPORT_FORMAT:
                require_known_format(path, file)
                return _read_contents(file)
    except NewerFormat:
        raise
    except DAMAGE_ERRORS:
        raise InputError(f"{path} is damaged; export the sweep again") from None
    if file_format in (MANIFEST_FORMAT, CHUNK_FORMAT):
        raise InputError(f"{path} is only a part of a store; give the sweep's folder")
    raise InputError(f"{path} is an HDF5 file, but not an export of a sweep")


def _require_hdf5(path: Path) -> None:
    with path.open("rb") as stream:
        signature = stream.read(len(_HDF5_SIGNATURE))
    if signature != _HDF5_SIGNATURE:
        raise InputError(f"{path} is not an HDF5 file; give a sweep's folder, or its .h5 export")


def _read_contents(file: h5py.File) -> Merged:
    sweep = read_description(file)
    notes = {}
    if "note" in file:
        places = map(tuple, read_array(file, "note_position").tolist())
        notes = dict(zip(places, read_texts(file, "note"), strict=True))
    return Merged(
        sweep=sweep,
        values={name: read_array(file, f"values/{name}") for name in sweep.columns},
        done=read_array(file, "done"),
        failed=read_array(file, "failed"),
        notes=notes,
        versions=read_computed_with(file),
    )
