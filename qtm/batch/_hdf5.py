"""Writing and reading HDF5 files so that damage is noticed, and never read as numbers.

HDF5's own checksums leave two gaps, which this module closes.

1. Its checksum of an array (Fletcher-32) passes a block of zeros, and zeros are what a damaged
   address tends to find. So each array also carries a CRC-32 of its contents, as an attribute.
2. Texts of variable length, which include all text attributes, lie in "global heaps" that have no
   checksum. HDF5 loops for ever if a length in a heap is damaged, so we check the heaps first.
"""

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

DAMAGE_ERRORS = (OSError, KeyError, ValueError, RuntimeError, TypeError)
"""What reading a damaged file can raise. Note that `InputError` is a `ValueError`."""

# The file format of HDF5 1.8 is the first that checksums its metadata. Nothing newer than that of
# 1.10 is used, so that old libraries can read our files.
_HDF5_FORMATS = ("v108", "v110")

# A global heap is a header followed by objects. Sizes are in bytes, and numbers are little-endian.
#
#     heap:     "GCOL", version 1, three zeros (8) | size of the heap with its header (8) | objects
#     object:   its number (2) | not needed here (6) | its size (8) | data, padded to eight bytes
#
# The object with the number 0 is the free space at the end, and its size includes its header.
_HEAP_SIGNATURE = b"GCOL\x01\0\0\0"
_HEAP_HEADER = struct.Struct("<8xQ")
_OBJECT_HEADER = struct.Struct("<H6xQ")
_FREE_SPACE = 0
_ALIGNMENT = 8


def file_bytes(fill: Callable[[h5py.File], None]) -> bytes:
    """Build a file in memory, since HDF5 recovers badly from a full disk."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", libver=_HDF5_FORMATS) as file:
        fill(file)
    return buffer.getvalue()


def write_array(
    group: h5py.Group, name: str, array: Any, unit: str | None = None, **filters: str
) -> None:
    dataset = group.create_dataset(name, data=array, fletcher32=True, **filters)
    dataset.attrs["crc32"] = np.uint32(zlib.crc32(np.ascontiguousarray(array).data))
    if unit is not None:
        dataset.attrs["units"] = unit


def write_texts(file: h5py.File, name: str, texts: list[str]) -> None:
    """Write UTF-8 of a fixed length, which lies in the array itself, and so has its checksums."""
    encoded = np.char.encode(np.asarray(texts, str), "utf-8")
    fixed_length = encoded.astype(h5py.string_dtype("utf-8", encoded.dtype.itemsize))
    write_array(file, name, fixed_length, compression="gzip")


def read_array(file: h5py.File, name: str) -> Any:
    """A damaged array raises one of `DAMAGE_ERRORS`."""
    dataset = file[name]
    array = dataset[()]
    if "crc32" in dataset.attrs:
        is_intact = dataset.attrs["crc32"] == zlib.crc32(array)
    else:
        is_intact = _has_all_blocks(dataset)
    if not is_intact:
        raise ValueError(f"{name} is damaged")
    return array


def read_texts(file: h5py.File, name: str) -> list[str]:
    return [text.decode() for text in read_array(file, name).tolist()]


def _has_all_blocks(dataset: h5py.Dataset) -> bool:
    """The check for files of release 0.1.0, which have no CRC-32.

    HDF5 stores an array in blocks, which it calls chunks. A lost block reads as zeros when the
    whole array is read, but raises when it is asked for by its corner.
    """
    block_starts = [
        range(0, length, block_length)
        for length, block_length in zip(dataset.shape, dataset.chunks, strict=True)
    ]
    for corner in itertools.product(*block_starts):
        skipped_filters, _ = dataset.id.read_direct_chunk(corner)
        if skipped_filters:  # HDF5 would then not have tested its own checksum
            return False
    return True


def open_checked(path: Path) -> h5py.File:
    """Read a file into memory, check its heaps, and only then give it to HDF5."""
    content = path.read_bytes()
    for heap in re.finditer(_HEAP_SIGNATURE, content):
        _check_heap(content, heap.start())
    return h5py.File(io.BytesIO(content), "r")


def _check_heap(content: bytes, start: int) -> None:
    """Step from object to object, as HDF5 would. The steps must arrive at the heap's end."""
    try:
        (heap_size,) = _HEAP_HEADER.unpack_from(content, start)
        end = start + heap_size
        offset = start + _HEAP_HEADER.size
        while offset + _OBJECT_HEADER.size <= end:
            number, size = _OBJECT_HEADER.unpack_from(content, offset)
            if number != _FREE_SPACE:
                padding = -size % _ALIGNMENT
                offset += _OBJECT_HEADER.size + size + padding
            elif size > 0:
                offset += size
            else:
                break  # this step of length zero is where HDF5 would loop
    except struct.error:
        raise ValueError("a heap ends outside the file") from None
    # A sound heap may end with a few bytes that are too few for another header.
    if not 0 <= end - offset < _OBJECT_HEADER.size:
        raise ValueError("a heap is damaged")
