"""The store: `sweep.h5` and one file a chunk. docs/batch.md defines the format.

Every file has one writer, is built in memory, and appears by an atomic rename, so no lock is needed
and a file either is whole or fails its checksums.
"""

import json
import os
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bethe._arrays import Index
from qtm._support.errors import InputError
from qtm._support.text_files import replacing, require_writable
from qtm.batch import _versions
from qtm.batch._hdf5 import DAMAGED, file_bytes, get, opened, put, put_text
from qtm.batch._plan import Plan, plan_sweep
from qtm.batch._sweep import Sweep, axis_unit

FORMAT_VERSION = 1
_QUICKLY_READ = 1000  # chunks
_STALE_SECONDS = 3600.0


@dataclass
class Chunk:
    index: Index
    """Flat positions in the grid, in C order."""
    failed: Any
    notes: list[str]
    """Why a point failed, or a warning about its result."""
    values: dict[str, Any]
    versions: frozenset[str] = frozenset()
    """Of everything that computed one of its points."""

    def enter(self, k: int, row: dict[str, Any], note: str) -> None:
        for name, array in self.values.items():
            if array.ndim == 1:
                array[k] = row[name]
            elif row[name] is not None:  # a smaller N fills only the start of the last axis
                given = np.asarray(row[name])[..., : array.shape[-1]]
                array[k, ..., : given.shape[-1]] = given
        self.failed[k], self.notes[k] = False, note


def stamp(file: h5py.File, kind: str, sweep: Sweep) -> None:
    file.attrs.update(
        format=f"ladder-qtm {kind}",
        format_version=FORMAT_VERSION,
        sweep_id=sweep.identity,
        versions=_versions.current(),
    )


def credit(file: h5py.File, versions: Sequence[dict[str, str]]) -> None:
    file.attrs["computed_with"] = json.dumps(versions)


def credited(file: h5py.File) -> frozenset[str]:
    """A file without that attribute was computed by its writer."""
    records = json.loads(file.attrs.get("computed_with") or f"[{file.attrs['versions']}]")
    return frozenset(json.dumps(dict(record)) for record in records)


def describe_sweep(file: h5py.File, sweep: Sweep) -> None:
    file.attrs.update(
        task=sweep.task,
        model=json.dumps(sweep.model),
        options=json.dumps(sweep.options),
        axes=list(sweep.axes),
    )
    file["sweep_toml"] = sweep.text
    for name, values in sweep.axes.items():
        put(file, f"axes/{name}", values, axis_unit(name))


def described_sweep(file: h5py.File) -> Sweep:
    """What `describe_sweep` wrote. Damage raises one of `DAMAGED`."""
    facts = file.attrs
    sweep = Sweep(
        task=facts["task"],
        model=json.loads(facts["model"]),
        axes={str(name): get(file, f"axes/{name}") for name in facts["axes"]},
        options=json.loads(facts["options"]),
        identity=facts["sweep_id"],
        text=file["sweep_toml"].asstr()[()],
    )
    if not sweep.is_intact:
        raise ValueError("the sweep's description does not have its hash")
    return sweep


class NewerFormat(InputError):
    pass


def require_known_format(path: Path, file: h5py.File) -> None:
    if file.attrs["format_version"] > FORMAT_VERSION:
        raise NewerFormat(
            f"{path} has format version {file.attrs['format_version']}; upgrade ladder-qtm to "
            "read it"
        )


def _open(path: Path) -> h5py.File:
    file = opened(path)
    require_known_format(path, file)
    return file


def _chunk_files(folder: Path) -> list[Path]:
    """Only names of digits: macOS leaves a ._000000.h5 beside each file that it copies."""
    paths = folder.glob("chunks/*.h5")
    return [path for path in paths if path.stem.isascii() and path.stem.isdigit()]


def _as_begun(folder: Path, sweep: Sweep) -> Sweep:
    """With the `max_memory` that its chunks are labelled with, for a manifest that was lost."""
    for path in _chunk_files(folder):
        with suppress(*DAMAGED), _open(path) as file:
            begun = sweep.with_options(dict(json.loads(file.attrs["options"])))
            return begun if begun.same_work(sweep) else sweep
    return sweep


class Store:
    def __init__(self, folder: Path, sweep: Sweep, plan: Plan):
        self.folder, self.sweep, self.plan = folder, sweep, plan

    @classmethod
    def open(cls, folder: Path) -> "Store":
        store = cls._read(folder)
        if store is None:
            if folder.is_file():
                raise InputError(f"{folder} is a file, and here the sweep's folder is needed")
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
                sweep = described_sweep(file)
                plan = Plan(*(get(file, f"plan/{x}") for x in ("solve_order", "starts", "seconds")))
            return cls(folder, sweep, plan) if plan.covers(sweep) else None
        except (NewerFormat, PermissionError):
            raise
        except DAMAGED:
            return None

    @classmethod
    def create_or_resume(cls, folder: Path, sweep: Sweep) -> "Store":
        require_writable(folder)
        store = cls._read(folder)
        if store is None:
            store = cls(folder, _as_begun(folder, sweep), plan_sweep(sweep))
            for number in store.present():  # refuses the chunks of another sweep
                store.read(number)
            store._write_manifest()
            store = cls.open(folder)
        if not store.sweep.same_work(sweep):
            raise InputError(
                f"{folder} holds a different sweep, and nothing there is touched; choose another "
                "`out`, and if only the grid has changed, give this folder as `reuse`"
            )
        require_writable(folder / "chunks")
        # A run that was itself killed could not remove its drafts. A young one may be a shard's.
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
            temporary.write_bytes(file_bytes(fill))
        try:
            os.link(draft, path)  # of shards that start together, the first one wins
        except OSError:
            if self._read(self.folder) is None:  # damaged, or a file system without links
                os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, number: int) -> Path:
        return self.folder / "chunks" / f"{number:06d}.h5"

    def write(self, number: int, chunk: Chunk, run_id: str) -> None:
        """The draft bears the name of the run, which can so remove it if this worker is killed."""

        def fill(file: h5py.File) -> None:
            stamp(file, "chunk", self.sweep)
            credit(file, _versions.parsed(chunk.versions))
            file.attrs["options"] = json.dumps(self.sweep.options)
            put(file, "index", chunk.index)
            put(file, "failed", chunk.failed)
            put_text(file, "note", chunk.notes)
            for name, column in self.sweep.columns.items():
                put(file, f"values/{name}", chunk.values[name], column.unit)

        path, content = self._path(number), file_bytes(fill)
        draft = path.with_name(f".{run_id}-{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink()

    def remove_drafts(self, run_id: str) -> None:
        """Those of one run only: other shards may be writing into the same folder."""
        for draft in self.folder.glob(f"chunks/.{run_id}-*.tmp"):
            with suppress(OSError):
                draft.unlink()

    def read(self, number: int) -> Chunk | None:
        """None if the chunk is missing or damaged."""
        path = self._path(number)
        try:
            with _open(path) as file:
                identity = file.attrs["sweep_id"]
                if identity == self.sweep.identity:
                    chunk = Chunk(
                        get(file, "index"),
                        get(file, "failed"),
                        [note.decode() for note in get(file, "note").tolist()],
                        {name: get(file, f"values/{name}") for name in self.sweep.columns},
                        credited(file),
                    )
        except (NewerFormat, PermissionError):
            raise
        except DAMAGED:
            return None
        if identity != self.sweep.identity or number >= self.plan.seconds.size:
            raise InputError(
                f"{path} belongs to a different sweep, or its label is damaged; nothing is "
                "touched: move that file away, or choose another folder"
            )
        return chunk if np.array_equal(chunk.index, self.plan.chunk(self.sweep, number)) else None

    def present(self) -> list[int]:
        """The chunks that have a file, whole or not."""
        return sorted({int(path.stem) for path in _chunk_files(self.folder)})

    def chunks(self, numbers: list[int] | None = None) -> Iterator[tuple[int, Chunk]]:
        """The whole ones, one at a time."""
        wanted = None if numbers is None else set(numbers)
        for number in self.present():
            if (wanted is None or number in wanted) and (chunk := self.read(number)) is not None:
                yield number, chunk

    def pending(self) -> int:
        """The points of the whole sweep that are left."""
        every, done = set(range(self.plan.seconds.size)), set(self.present())
        if len(done) <= _QUICKLY_READ or done >= every:  # otherwise trust that the files are whole
            done = {number for number, _ in self.chunks()}
        return self.plan.point_count(sorted(every - done))
