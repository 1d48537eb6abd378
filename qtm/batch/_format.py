"""What the manifest, the chunks and the exports have in common: a label, and a sweep's description.

docs/batch.md defines the format. Files of every release must stay readable, so a change to what is
written raises `FORMAT_VERSION`, and keeps the code that reads the older files.
"""

import json
from collections.abc import Iterable
from pathlib import Path

import h5py

from qtm._support.errors import InputError
from qtm.batch import _versions
from qtm.batch._axes import axis_unit
from qtm.batch._hdf5 import read_array, write_array
from qtm.batch._sweep import Sweep

FORMAT_VERSION = 1

# The attribute `format` has one of these values.
MANIFEST_FORMAT = "ladder-qtm sweep"
CHUNK_FORMAT = "ladder-qtm chunk"
EXPORT_FORMAT = "ladder-qtm export"


class NewerFormat(InputError):
    """A later release wrote the file. It must not be taken for damaged, and be overwritten."""


def write_label(file: h5py.File, file_format: str, sweep: Sweep) -> None:
    """Say what kind of file this is, which sweep it belongs to, and which versions wrote it."""
    file.attrs.update(
        format=file_format,
        format_version=FORMAT_VERSION,
        sweep_id=sweep.identity,
        versions=_versions.current(),
    )


def require_known_format(path: Path, file: h5py.File) -> None:
    version = file.attrs["format_version"]
    if version > FORMAT_VERSION:
        raise NewerFormat(f"{path} has format version {version}; upgrade ladder-qtm to read it")


def write_computed_with(file: h5py.File, versions: Iterable[str]) -> None:
    """Record every set of versions that gave a point, which need not include the writer's."""
    file.attrs["computed_with"] = json.dumps(_versions.parsed(versions))


def read_computed_with(file: h5py.File) -> frozenset[str]:
    if file.attrs.get("computed_with"):
        records = json.loads(file.attrs["computed_with"])
    else:  # a file of release 0.1.0, whose writer counts as having computed all of it
        records = json.loads(f"[{file.attrs['versions']}]")
    return frozenset(json.dumps(dict(record)) for record in records)


def write_description(file: h5py.File, sweep: Sweep) -> None:
    file.attrs.update(
        task=sweep.task_name,
        model=json.dumps(sweep.model),
        options=json.dumps(sweep.options),
        axes=list(sweep.axes),
    )
    file["sweep_toml"] = sweep.text
    for name, values in sweep.axes.items():
        write_array(file, f"axes/{name}", values, axis_unit(name))


def read_description(file: h5py.File) -> Sweep:
    """Damage raises one of `DAMAGE_ERRORS`. The texts have no checksum, so the hash checks them."""
    attributes = file.attrs
    sweep = Sweep(
        task_name=attributes["task"],
        model=json.loads(attributes["model"]),
        axes={str(name): read_array(file, f"axes/{name}") for name in attributes["axes"]},
        options=json.loads(attributes["options"]),
        identity=attributes["sweep_id"],
        text=file["sweep_toml"].asstr()[()],
    )
    if not sweep.is_intact:
        raise ValueError("the sweep's description does not have its hash")
    return sweep
