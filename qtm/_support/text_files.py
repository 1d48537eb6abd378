"""Reading users' text files as people save them, and writing files so that nothing is half done."""

import codecs
import os
import re
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qtm._support.errors import InputError
from qtm._support.machine import describe_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str], max_bytes: float) -> str:
    """The text with \\n line ends. What is neither marked nor UTF-8 is taken as Windows-1252."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            raw = b"" if size > max_bytes else file.read(int(max_bytes) + 1)
    except OSError as failure:
        raise InputError(f"cannot read {path}: {failure.strerror}") from None
    if max(size, len(raw)) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {describe_bytes(max_bytes)}")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    head = raw[:2000]
    if encoding == "utf-8" and head.count(0) > 0.3 * len(head):  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text or raw.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError(f"{path} is not a text file; unpack it, or export it as text")
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def plain_characters(text: str) -> str:
    """Typographic signs as typed ones. 10⁻³ and 1½ must not run together into other numbers."""
    if text.isascii():
        return text
    text = re.sub("[⁻⁺]?[⁰¹²³⁴-⁹]+", lambda power: f"^{power[0]}", text)
    text = re.sub("[¼-¾⅐-⅞]", lambda fraction: f"({fraction[0]})", text)
    return unicodedata.normalize("NFKC", text).translate(str.maketrans("−–⁄", "--/"))


def require_writable(folder: Path) -> None:
    """Make the folder if need be, and fail now rather than after the work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f".{uuid.uuid4().hex}.tmp"
        probe.touch()
        probe.unlink()
    except OSError as failure:
        reason = "it is a file" if isinstance(failure, FileExistsError) else failure.strerror
        raise InputError(f"cannot write to the folder {folder}: {reason}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a unique temporary path, which takes the place of `path` once it is whole on disk."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def as_cell(text: str) -> str:
    """Keep a spreadsheet from reading text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
