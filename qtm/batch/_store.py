"""The store: `sweep.h5` and one file a chunk. docs/batch.md defines the format.

Every file has one writer, is built in memory, and appears by an atomic rename, so no lock is needed
and a file either is whole or fails its checksums.
"""

import io
import json
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import h5py
import numpy as np

import qtm
from bethe._arrays import Index
from qtm._errors import InputError
from qtm._text_files import replacing, require_writable
from qtm.batch._plan import Plan, plan_sweep
from qtm.batch._sweep import Sweep
from qtm.batch._tasks import AXIS_UNITS, columns

FORMAT_VERSION = 1
_LIBRARIES = ("numpy", "scipy", "numba", "h5py", "python-flint", "quimb")
_STALE_SECONDS = 3600.0
_DAMAGED = (OSError, KeyError, ValueError, RuntimeError, TypeError)


@dataclass
class Chunk:
    index: Index
    """Flat positions in the grid, in C order."""
    failed: Any
    notes: list[str]
    """Why a point failed, or a warning about its result."""
    values: dict[str, Any]


@cache
def _versions() -> str:
    return json.dumps(
        {"ladder-qtm": qtm.__version__, **{name: metadata.version(name) for name in _LIBRARIES}}
    )


def hdf5_bytes(fill: Callable[[h5py.File], None]) -> bytes:
    """HDF5 recovers badly from a full disk, so it only ever writes to memory."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v108", "v110")) as file:  # v108 checksums its metadata
        fill(file)
    return buffer.getvalue()


def stamp(file: h5py.File, kind: str, sweep: Sweep) -> None:
    file.attrs.update(
        format=f"ladder-qtm {kind}",
        format_version=FORMAT_VERSION,
        sweep_id=sweep.identity,
        versions=_versions(),
    )


def describe_sweep(file: h5py.File, sweep: Sweep) -> None:
    file.attrs.update(
        task=sweep.task,
        model=json.dumps(sweep.model),
        options=json.dumps(sweep.options),
        axes=list(sweep.axes),
    )
    file["sweep_toml"] = sweep.text
    for name, values in sweep.axes.items():
        put(file, f"axes/{name}", values, AXIS_UNITS[name])


def put(file: h5py.File, name: str, array: Any, unit: str | None = None) -> None:
    dataset = file.create_dataset(name, data=array, fletcher32=True)
    if unit is not None:
        dataset.attrs["units"] = unit


def put_notes(file: h5py.File, notes: Any) -> None:
    """Fixed-length UTF-8, which unlike variable-length text is covered by the checksum."""
    encoded = np.char.encode(np.asarray(notes, str), "utf-8")
    text = encoded.astype(h5py.string_dtype("utf-8", encoded.dtype.itemsize))
    file.create_dataset("note", data=text, fletcher32=True, compression="gzip")


def _open(path: Path) -> h5py.File:
    file = h5py.File(io.BytesIO(path.read_bytes()), "r")
    if file.attrs["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {file.attrs['format_version']}; upgrade ladder-qtm to "
            "read it"
        )
    return file


class Store:
    def __init__(self, folder: Path, sweep: Sweep, plan: Plan):
        self.folder, self.sweep, self.plan = folder, sweep, plan

    @classmethod
    def open(cls, folder: Path) -> "Store":
        store = cls._read(folder)
        if store is None:
            if not (folder / "sweep.h5").exists():
                raise InputError(f"{folder} is not a sweep's folder: it has no sweep.h5")
            raise InputError(
                f"{folder / 'sweep.h5'} is damaged; the sweep's qtm run command repairs it"
            )
        return store

    @classmethod
    def _read(cls, folder: Path) -> "Store | None":
        try:
            with _open(folder / "sweep.h5") as file:
                facts = file.attrs
                axes = {str(name): file[f"axes/{name}"][()] for name in facts["axes"]}
                model, options = json.loads(facts["model"]), json.loads(facts["options"])
                sweep = Sweep(
                    facts["task"],
                    model,
                    axes,
                    options,
                    facts["sweep_id"],
                    file["sweep_toml"].asstr()[()],
                )
                return cls(
                    folder,
                    sweep,
                    Plan(
                        *(file[f"plan/{name}"][()] for name in ("solve_order", "starts", "seconds"))
                    ),
                )
        except (InputError, PermissionError):
            raise
        except _DAMAGED:
            return None

    @classmethod
    def create_or_resume(cls, folder: Path, sweep: Sweep) -> "Store":
        require_writable(folder)
        store = cls._read(folder)
        if store is None:
            store = cls(folder, sweep, plan_sweep(sweep))
            for _ in store.chunks():  # refuses the chunks of another sweep
                pass
            store._write_manifest()
            store = cls.open(folder)
        if store.sweep.identity != sweep.identity:
            raise _another_sweep(folder)
        require_writable(folder / "chunks")
        # Left by a killed run; a young one may be a shard's.
        for leftover in folder.glob("chunks/.*.tmp"):
            with suppress(OSError):
                if time.time() - leftover.stat().st_mtime > _STALE_SECONDS:
                    leftover.unlink()
        return store

    def _write_manifest(self) -> None:
        def fill(file: h5py.File) -> None:
            stamp(file, "sweep", self.sweep)
            describe_sweep(file, self.sweep)
            for name, array in vars(self.plan).items():
                put(file, f"plan/{name}", array)

        path, draft = self.folder / "sweep.h5", self.folder / f".{uuid.uuid4().hex}.tmp"
        with replacing(draft) as temporary:
            temporary.write_bytes(hdf5_bytes(fill))
        try:
            os.link(draft, path)  # of shards that start together, the first one wins
        except OSError:
            if self._read(self.folder) is None:  # damaged, or a file system without links
                os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, number: int) -> Path:
        return self.folder / "chunks" / f"{number:06d}.h5"

    def write(self, number: int, chunk: Chunk) -> None:
        def fill(file: h5py.File) -> None:
            stamp(file, "chunk", self.sweep)
            put(file, "index", chunk.index)
            put(file, "failed", chunk.failed)
            put_notes(file, chunk.notes)
            for name, column in columns(self.sweep).items():
                put(file, f"values/{name}", chunk.values[name], column.unit)

        with replacing(self._path(number)) as temporary:
            temporary.write_bytes(hdf5_bytes(fill))

    def read(self, number: int) -> Chunk | None:
        """None if the chunk is missing or damaged."""
        try:
            with _open(self._path(number)) as file:
                if file.attrs["sweep_id"] != self.sweep.identity:
                    raise _another_sweep(self.folder)
                values = {name: file[f"values/{name}"][()] for name in columns(self.sweep)}
                chunk = Chunk(
                    file["index"][()], file["failed"][()], list(file["note"].asstr()[()]), values
                )
        except (InputError, PermissionError):
            raise
        except _DAMAGED:
            return None
        return chunk if np.array_equal(chunk.index, self.plan.chunk(self.sweep, number)) else None

    def chunks(self, numbers: list[int] | None = None) -> Iterator[tuple[int, Chunk]]:
        """The whole ones, one at a time."""
        present = {path.name for path in self.folder.glob("chunks/*.h5")}
        for number in range(self.plan.seconds.size) if numbers is None else numbers:
            if self._path(number).name in present and (chunk := self.read(number)) is not None:
                yield number, chunk


def _another_sweep(folder: Path) -> InputError:
    return InputError(
        f"{folder} holds a different sweep; choose another --out, and nothing there is touched"
    )
