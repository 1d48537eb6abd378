"""A sweep's chunks merged into arrays shaped like the grid, and the export that holds them.

docs/batch.md defines the export's format.
"""

from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from qtm._support import machine
from qtm._support.errors import InputError
from qtm._support.text_files import replacing
from qtm.batch import _versions
from qtm.batch._hdf5 import DAMAGED, file_bytes, get, opened, put, put_text
from qtm.batch._store import (
    NewerFormat,
    Store,
    credit,
    credited,
    describe_sweep,
    described_sweep,
    require_known_format,
    stamp,
)
from qtm.batch._sweep import Sweep, axis_unit

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class Merged(NamedTuple):
    """Beside the sweep itself, these are the fields of `SweepResult`."""

    sweep: Sweep
    values: dict[str, NDArray[Any]]
    done: NDArray[np.bool_]
    failed: NDArray[np.bool_]
    notes: dict[tuple[int, ...], str]
    versions: frozenset[str]


def open_results(path: Path) -> Store | Merged:
    """A store's folder, whose chunks are not yet read, or the contents of an export."""
    if not path.exists():
        raise InputError(f"{path} does not exist; give a sweep's folder, or its .h5 export")
    return Store.open(path) if path.is_dir() else _read_export(path)


def merge(source: Store | Merged) -> Merged:
    if isinstance(source, Merged):
        return source
    sweep = source.sweep
    needed = sweep.size * (sweep.bytes_per_point + 2.0)
    machine.require_memory(
        needed, machine.available_memory(), "this sweep", "read its chunks with h5py"
    )
    values = {name: column.blank(*sweep.shape) for name, column in sweep.columns.items()}
    done = np.zeros(sweep.shape, bool)
    failed = np.zeros(sweep.shape, bool)
    notes = {}
    versions: frozenset[str] = frozenset()
    for _, chunk in source.chunks():
        places = np.unravel_index(chunk.index, sweep.shape)
        done[places] = ~chunk.failed
        failed[places] = chunk.failed
        for name, array in values.items():
            array[places] = chunk.values[name]
        for row, note in enumerate(chunk.notes):
            if note:
                notes[tuple(int(along_axis[row]) for along_axis in places)] = note
        versions |= chunk.versions
    return Merged(sweep, values, done, failed, notes, versions)


def write_export(merged: Merged, path: Path) -> None:
    needed = 2.0 * merged.sweep.size * merged.sweep.bytes_per_point
    machine.require_memory(
        needed, machine.available_memory(), "the merged file", "export CSV instead"
    )
    with replacing(path) as temporary:
        temporary.write_bytes(file_bytes(lambda file: _fill(file, merged)))


def _fill(file: h5py.File, merged: Merged) -> None:
    """Every dimension of every array gets a scale, which netCDF and xarray show as a coordinate."""
    sweep = merged.sweep
    stamp(file, "export", sweep)
    describe_sweep(file, sweep)
    credit(file, _versions.parsed(merged.versions))
    for name, axis in file["axes"].items():
        axis.make_scale(name)

    for name, flags in (("done", merged.done), ("failed", merged.failed)):
        put(file, name, flags)
        _attach(file[name], _grid_scales(file, sweep))

    if merged.notes:
        put_text(file, "note", list(merged.notes.values()))
        put(file, "note_position", np.array(list(merged.notes)))
        by_note = _counting_scale(file, "note_index", len(merged.notes))
        by_axis = _counting_scale(file, "axis_index", len(sweep.axes))
        _attach(file["note"], [by_note])
        _attach(file["note_position"], [by_note, by_axis])

    values = file.create_group("values")
    for name, column in sweep.columns.items():
        put(values, name, merged.values[name], column.unit)
        _attach(values[name], _grid_scales(values, sweep) + _own_scales(values, name, column.shape))


def _attach(array: h5py.Dataset, scales: list[h5py.Dataset]) -> None:
    for dimension, scale in zip(array.dims, scales, strict=True):
        dimension.attach_scale(scale)


def _grid_scales(group: h5py.Group, sweep: Sweep) -> list[h5py.Dataset]:
    """xarray looks for coordinates only in the group that it opens, so each group has a copy."""
    return [_scale(group, name, axis, axis_unit(name)) for name, axis in sweep.axes.items()]


def _own_scales(group: h5py.Group, column: str, shape: tuple[int, ...]) -> list[h5py.Dataset]:
    """For a column that has an array at each point. A value and its error share them."""
    stem = f"{column.removesuffix('_error')}_index"
    if len(shape) == 1:
        return [_counting_scale(group, stem, shape[0])]
    return [_counting_scale(group, f"{stem}_{k}", size) for k, size in enumerate(shape, start=1)]


def _counting_scale(group: h5py.Group, name: str, size: int) -> h5py.Dataset:
    """It counts from 1, as the names of the CSV's columns do."""
    return _scale(group, name, np.arange(1, size + 1), "1")


def _scale(group: h5py.Group, name: str, values: NDArray[Any], unit: str) -> h5py.Dataset:
    if name not in group:
        put(group, name, values, unit)
        group[name].make_scale(name)
    return group[name]


def _read_export(path: Path) -> Merged:
    with path.open("rb") as stream:
        if stream.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
            raise InputError(
                f"{path} is not an HDF5 file; give a sweep's folder, or its .h5 export"
            )
    needed = 2.0 * path.stat().st_size  # the file's bytes, and the arrays that are read from them
    machine.require_memory(needed, machine.available_memory(), str(path), "read it with h5py")
    try:
        with opened(path) as file:
            kind = str(file.attrs.get("format"))
            if kind == "ladder-qtm export":
                require_known_format(path, file)
                return _contents(file)
    except NewerFormat:
        raise
    except DAMAGED:
        raise InputError(f"{path} is damaged; export the sweep again") from None
    if kind in ("ladder-qtm sweep", "ladder-qtm chunk"):
        raise InputError(f"{path} is only a part of a store; give the sweep's folder")
    raise InputError(f"{path} is an HDF5 file, but not an export of a sweep")


def _contents(file: h5py.File) -> Merged:
    sweep = described_sweep(file)
    values = {name: get(file, f"values/{name}") for name in sweep.columns}
    notes = {}
    if "note" in file:
        places = get(file, "note_position").tolist()
        texts = get(file, "note").tolist()
        notes = {tuple(place): text.decode() for place, text in zip(places, texts, strict=True)}
    return Merged(sweep, values, get(file, "done"), get(file, "failed"), notes, credited(file))
