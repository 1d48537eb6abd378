"""The store, which is the folder of a sweep's results. docs/batch.md defines its format.

    sweep.h5              the manifest: the sweep and its plan
    chunks/000000.h5      the results of chunk 0, and so on
    chunks/.RUN-….tmp     a draft: a chunk's file that the run RUN is still writing

Every file has one writer, is built in memory, and gets its name by an atomic rename. So no lock is
needed, and a file either is whole or fails its checksums.

A damaged file counts as missing, and the next run writes it again. A file of another sweep or of a
newer format is never overwritten: it stops the run.
"""

import json
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Index
from qtm._support.errors import InputError
from qtm._support.text_files import replacing, require_writable
from qtm.batch._format import (
    CHUNK_FORMAT,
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
from qtm.batch._plan import Plan, plan_sweep
from qtm.batch._sweep import Sweep
from qtm.batch.tasks._base import Row

# Each shard ends by counting what is left of the whole sweep. With more chunk files than this, the
# count trusts them unread until none is missing. It is a judgement: a larger number would find
# damage sooner, but every shard would take longer to end.
_MOST_CHUNKS_CHECKED = 1000

# A draft of this age is taken to be left by a run that was killed. Writing one takes a moment, so
# an hour is a generous judgement. A very short time could delete the draft of a running shard.
_STALE_DRAFT_SECONDS = 3600.0

_NOT_DAMAGE = (NewerFormat, PermissionError)
"""These are among the `DAMAGE_ERRORS` by their classes, but the file may well be sound."""


@dataclass
class Chunk:
    """The results of the points of one chunk, with a row for each point."""

    index: Index
    """The points' flat indices in the grid."""
    failed: NDArray[np.bool_]
    """Which rows have no result. While a worker is at it, that includes those not yet tried."""
    notes: list[str]
    """Why a point failed, or a warning about its result, or an empty text."""
    values: dict[str, NDArray[Any]]
    versions: frozenset[str] = frozenset()
    """Every set of versions that computed one of the points."""

    @classmethod
    def blank(cls, sweep: Sweep, index: Index) -> "Chunk":
        return cls(
            index=index,
            failed=np.ones(index.size, bool),
            notes=[""] * index.size,
            values={name: column.blank(index.size) for name, column in sweep.columns.items()},
        )

    def set_row(self, row: int, results: Row, note: str) -> None:
        """Mark a point as done. Entries of `results` that are not columns are passed over."""
        for name, column in self.values.items():
            if column.ndim == 1:
                column[row] = results[name]
            elif results[name] is not None:
                # A column of roots or zeros is as wide as the largest N of the grid needs. A
                # smaller N fills only its start, and a reused row may bring surplus padding.
                entries = np.asarray(results[name])[..., : column.shape[-1]]
                column[row, ..., : entries.shape[-1]] = entries
        self.failed[row] = False
        self.notes[row] = note


@dataclass(frozen=True, eq=False)
class Store:
    folder: Path
    sweep: Sweep
    plan: Plan

    # Opening and creating

    @classmethod
    def open(cls, folder: Path) -> "Store":
        store = cls._from_manifest(folder)
        if store is not None:
            return store
        if folder.is_file():
            raise InputError(f"{folder} is a file, and here the sweep's folder is needed")
        manifest = folder / "sweep.h5"
        if not manifest.exists():
            raise InputError(f"{folder} is not a sweep's folder: it has no sweep.h5")
        raise InputError(f"{manifest} is damaged; the sweep's qtm run command repairs it")

    @classmethod
    def create_or_resume(cls, folder: Path, sweep: Sweep) -> "Store":
        """The store's own `sweep` is the one that it was begun with, with its `max_memory`."""
        require_writable(folder)
        store = cls._from_manifest(folder)
        if store is None:
            store = cls._create_or_repair(folder, sweep)
        if not store.sweep.is_same_work(sweep):
            raise InputError(
                f"{folder} holds a different sweep, and nothing there is touched; choose another "
                "`out`, and if only the grid has changed, give this folder as `reuse`"
            )
        require_writable(folder / "chunks")
        store._remove_stale_drafts()
        return store

    @classmethod
    def _from_manifest(cls, folder: Path) -> "Store | None":
        """None if the manifest is missing or damaged."""
        try:
            with _open_file(folder / "sweep.h5") as file:
                sweep = read_description(file)
                plan = Plan(
                    solve_order=read_array(file, "plan/solve_order"),
                    starts=read_array(file, "plan/starts"),
                    seconds=read_array(file, "plan/seconds"),
                )
            return cls(folder, sweep, plan) if plan.covers(sweep) else None
        except _NOT_DAMAGE:
            raise
        except DAMAGE_ERRORS:
            return None

    @classmethod
    def _create_or_repair(cls, folder: Path, sweep: Sweep) -> "Store":
        store = cls(folder, _with_memory_limit_of_chunks(folder, sweep), plan_sweep(sweep))
        for number in store._chunks_with_a_file():
            store.read(number)  # this refuses a chunk of another sweep before anything is written
        store._write_manifest()
        return cls.open(folder)  # the manifest may be that of a shard that was quicker

    def _write_manifest(self) -> None:
        """Write it, unless another shard has written a sound one in the meantime."""

        def fill(file: h5py.File) -> None:
            write_label(file, MANIFEST_FORMAT, self.sweep)
            write_description(file, self.sweep)
            write_array(file, "plan/solve_order", self.plan.solve_order)
            write_array(file, "plan/starts", self.plan.starts)
            write_array(file, "plan/seconds", self.plan.seconds)

        manifest = self.folder / "sweep.h5"
        draft = self.folder / f".{uuid.uuid4().hex}.tmp"
        with replacing(draft) as temporary:
            temporary.write_bytes(file_bytes(fill))
        try:
            # Unlike a rename, a link fails if the name exists. So among shards that start
            # together, the first one's manifest stays.
            os.link(draft, manifest)
        except OSError:
            # Without a sound manifest, either a damaged one is in the way or links do not work.
            if self._from_manifest(self.folder) is None:
                os.replace(draft, manifest)
        finally:
            draft.unlink(missing_ok=True)

    # Writing chunks

    def _chunk_path(self, number: int) -> Path:
        return self.folder / "chunks" / f"{number:06d}.h5"

    def write(self, number: int, chunk: Chunk, run_id: str) -> None:
        """The draft is named after the run, so that the run can remove it if a worker is killed."""
        content = file_bytes(lambda file: _write_chunk(file, self.sweep, chunk))
        path = self._chunk_path(number)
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
        """Remove those of one run only, since other shards may be writing into the same folder."""
        for draft in self.folder.glob(f"chunks/.{run_id}-*.tmp"):
            with suppress(OSError):
                draft.unlink()

    def _remove_stale_drafts(self) -> None:
        for draft in self.folder.glob("chunks/.*.tmp"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _STALE_DRAFT_SECONDS:
                    draft.unlink()

    # Reading chunks

    def read(self, number: int) -> Chunk | None:
        """None if the chunk is missing or damaged, or was cut by another plan."""
        path = self._chunk_path(number)
        try:
            with _open_file(path) as file:
                is_of_this_sweep = file.attrs["sweep_id"] == self.sweep.identity
                chunk = _read_chunk(file, self.sweep) if is_of_this_sweep else None
        except _NOT_DAMAGE:
            raise
        except DAMAGE_ERRORS:
            return None
        if chunk is None or number >= self.plan.chunk_count:
            raise InputError(
                f"{path} belongs to a different sweep, or its label is damaged; nothing is "
                "touched: move that file away, or choose another folder"
            )
        has_planned_points = np.array_equal(chunk.index, self.plan.indices(self.sweep, number))
        return chunk if has_planned_points else None

    def _chunks_with_a_file(self) -> list[int]:
        return sorted({int(path.stem) for path in _chunk_files(self.folder)})

    def chunks(self, numbers: list[int] | None = None) -> Iterator[tuple[int, Chunk]]:
        """Read the sound chunks among `numbers`, or among all, one at a time."""
        present = self._chunks_with_a_file()
        if numbers is not None:
            present = sorted(set(present) & set(numbers))
        for number in present:
            chunk = self.read(number)
            if chunk is not None:
                yield number, chunk

    def pending_points(self) -> int:
        """How many points of the whole sweep lie in chunks that are still to be computed."""
        planned = set(range(self.plan.chunk_count))
        stored = set(self._chunks_with_a_file())
        seems_finished = stored >= planned
        if seems_finished or len(stored) <= _MOST_CHUNKS_CHECKED:
            stored = {number for number, _ in self.chunks()}
        return self.plan.point_count(sorted(planned - stored))


def _open_file(path: Path) -> h5py.File:
    file = open_checked(path)
    require_known_format(path, file)
    return file


def _chunk_files(folder: Path) -> list[Path]:
    """Only names of digits count, since macOS leaves a ._000000.h5 beside a file that it copies."""
    paths = folder.glob("chunks/*.h5")
    return [path for path in paths if path.stem.isascii() and path.stem.isdigit()]


def _write_chunk(file: h5py.File, sweep: Sweep, chunk: Chunk) -> None:
    write_label(file, CHUNK_FORMAT, sweep)
    write_computed_with(file, chunk.versions)
    file.attrs["options"] = json.dumps(sweep.options)  # for `_with_memory_limit_of_chunks`
    write_array(file, "index", chunk.index)
    write_array(file, "failed", chunk.failed)
    write_texts(file, "note", chunk.notes)
    for name, column in sweep.columns.items():
        write_array(file, f"values/{name}", chunk.values[name], column.unit)


def _read_chunk(file: h5py.File, sweep: Sweep) -> Chunk:
    return Chunk(
        index=read_array(file, "index"),
        failed=read_array(file, "failed"),
        notes=read_texts(file, "note"),
        values={name: read_array(file, f"values/{name}") for name in sweep.columns},
        versions=read_computed_with(file),
    )


def _with_memory_limit_of_chunks(folder: Path, sweep: Sweep) -> Sweep:
    """The sweep as it was begun in this folder, for the repair of a lost manifest.

    `max_memory` may change on a resume, but it enters the hash that labels the chunks. The first
    chunk that can be read tells the value that they were labelled with.
    """
    for path in _chunk_files(folder):
        with suppress(*DAMAGE_ERRORS), _open_file(path) as file:
            as_begun = sweep.with_options(dict(json.loads(file.attrs["options"])))
            return as_begun if as_begun.is_same_work(sweep) else sweep
    return sweep
