"""HDF5 files that are built in memory, and in which damage is noticed."""

import io
import itertools
import re
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

DAMAGED = (OSError, KeyError, ValueError, RuntimeError, TypeError)
"""What reading a damaged file can raise."""


def file_bytes(fill: Callable[[h5py.File], None]) -> bytes:
    """HDF5 recovers badly from a full disk, so it only ever writes to memory."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=("v108", "v110")) as file:  # v108 checksums its metadata
        fill(file)
    return buffer.getvalue()


def put(file: h5py.Group, name: str, array: Any, unit: str | None = None, **filters: str) -> None:
    """HDF5's checksum passes a block of zeros, which is what a damaged address tends to find."""
    dataset = file.create_dataset(name, data=array, fletcher32=True, **filters)
    dataset.attrs["crc32"] = np.uint32(zlib.crc32(np.ascontiguousarray(array).data))
    if unit is not None:
        dataset.attrs["units"] = unit


def put_text(file: h5py.File, name: str, texts: Any) -> None:
    """Fixed-length UTF-8, which unlike variable-length text is covered by the checksums."""
    encoded = np.char.encode(np.asarray(texts, str), "utf-8")
    text = encoded.astype(h5py.string_dtype("utf-8", encoded.dtype.itemsize))
    put(file, name, text, compression="gzip")


def get(file: h5py.File, name: str) -> Any:
    dataset = file[name]
    array = dataset[()]
    if "crc32" in dataset.attrs:
        whole = dataset.attrs["crc32"] == zlib.crc32(array)
    else:  # release 0.1.0: a lost block reads as zeros, but raises when asked for by name
        corners = itertools.product(*map(range, [0] * array.ndim, array.shape, dataset.chunks))
        whole = not any(dataset.id.read_direct_chunk(corner)[0] for corner in corners)
    if not whole:
        raise ValueError(f"{name} is damaged")
    return array


def opened(path: Path) -> h5py.File:
    content = path.read_bytes()
    for heap in re.finditer(b"GCOL\x01\0\0\0", content):
        _walk_heap(content, heap.start())
    return h5py.File(io.BytesIO(content), "r")


def _walk_heap(content: bytes, start: int) -> None:
    """The heap of texts has no checksum, and HDF5 loops for ever if a length in it is damaged."""
    try:
        at, end = start + 16, start + struct.unpack_from("<Q", content, start + 8)[0]
        while at + 16 <= end:
            number, size = struct.unpack_from("<H6xQ", content, at)
            if not number and not size:
                break
            at += 16 + -(-size // 8) * 8 if number else size  # object 0 is the free space
    except struct.error:
        raise ValueError("a heap ends outside the file") from None
    if not end - 16 < at <= end:
        raise ValueError("a heap is damaged")
