"""Reading users' text files as people save them, and writing files so that none is half done.

`read_text` guesses the encoding, and `plain_characters` undoes a word processor's typography.

To write a file, call `require_destination` before the work, so that a bad path fails early, and
write within `replacing` afterwards. A destination is either a regular file, which is replaced in
one step, or a *stream*: a pipe, a device or an open file such as /dev/stdout, which is written to.
"""

import codecs
import os
import re
import shutil
import stat
import sys
import tempfile
import unicodedata
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qtm._support.errors import InputError
from qtm._support.machine import describe_bytes

# The mark of UTF-32-LE starts with that of UTF-16-LE, and so must be tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Half the bytes of Latin text in UTF-16 are zero, and none in UTF-8. A file without a mark is taken
# for UTF-16 if more than this share of its first bytes are. Both numbers are judgements.
_SHARE_OF_ZEROS = 0.3
_FIRST_BYTES = 2000
_ARCHIVE_MARKS = (b"PK\x03\x04", b"\x1f\x8b")  # of zip and gzip
_PADDING = "\x00\x1a"  # zeros and DOS's end-of-file character, which may follow the text
_TYPED_SIGNS = str.maketrans("−–⁄", "--/")  # the minus sign, the en dash and the fraction slash


def read_text(path: str | os.PathLike[str], max_bytes: float) -> str:
    """The text with \\n line ends. What is neither marked nor UTF-8 is taken as Windows-1252."""
    raw = _read_bytes(path, max_bytes)
    try:
        text = raw.decode(_guess_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    text = text.rstrip(_PADDING)
    if "\x00" in text or raw.startswith(_ARCHIVE_MARKS):
        raise InputError(f"{path} is not a text file; unpack it, or export it as text")
    text = text.replace("\ufeff", "")  # the byte order mark, of which joined files have several
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text


def _read_bytes(path: str | os.PathLike[str], max_bytes: float) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe does not tell its size, so one byte beyond the limit is asked for.
            raw = b"" if size > max_bytes else file.read(int(max_bytes) + 1)
    except OSError as failure:
        raise InputError(f"cannot read {path}: {failure.strerror}") from None
    if max(size, len(raw)) > max_bytes:
        raise InputError(f"{path} is larger than the limit of {describe_bytes(max_bytes)}")
    return raw


def _guess_encoding(raw: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:_FIRST_BYTES]
    if head.count(0) <= _SHARE_OF_ZEROS * len(head):
        return "utf-8"
    # In little-endian order the zero is the second byte of each pair.
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def plain_characters(text: str) -> str:
    """The text with typographic signs replaced by those that one types."""
    if text.isascii():
        return text
    # Normalising alone would turn 10⁻³ into 10-3 and 1½ into 11/2, so those are marked first.
    text = re.sub("[⁻⁺]?[⁰¹²³⁴-⁹]+", lambda power: f"^{power[0]}", text)
    text = re.sub("[¼-¾⅐-⅞]", lambda fraction: f"({fraction[0]})", text)
    return unicodedata.normalize("NFKC", text).translate(_TYPED_SIGNS)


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


def require_destination(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse a path to which `replacing` cannot write, or which is one of the `inputs`."""
    try:
        status = _status(path)
    except OSError as failure:
        raise InputError(f"cannot write to {path}: {failure.strerror}") from None
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; give the name of a file")
    existing_inputs = (name for name in inputs if os.path.exists(name))
    if os.path.isfile(path) and any(path.samefile(name) for name in existing_inputs):
        raise InputError(f"{path} is one of the measurements, and would be lost; give another name")
    if _descriptor(path) is not None:
        if status is None:
            raise InputError(f"cannot write to {path}: it is not open")
        return
    if status is not None and not os.access(path, os.W_OK):
        raise InputError(f"cannot write to {path}: it is write-protected")
    if not _is_stream(path, status):
        require_writable(_behind_links(path).parent)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a unique temporary path, whose content goes to `path` once it is whole.

    A file is replaced in one step, and keeps its permissions and the symbolic links to it. A pipe
    or a device, such as /dev/stdout, stays what it is and is sent the content.
    """
    status = _status(path)
    if _is_stream(path, status):
        with tempfile.TemporaryDirectory() as folder:
            temporary = Path(folder, "output")
            yield temporary
            _send(temporary, path)
        return
    target = _behind_links(path)
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if status is not None:
            temporary.touch(mode=0o600)  # the old file may be private, and so must its draft be
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())  # or a crash could leave the new name with no content
        if status is not None:
            _copy_permissions(status, temporary)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _status(path: Path) -> os.stat_result | None:
    """The status of what the path leads to, or None if nothing is there yet."""
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _behind_links(path: Path) -> Path:
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _descriptor(path: Path) -> int | None:
    """The open file that a path stands for: 1 for /dev/stdout, 63 for a shell's /dev/fd/63.

    The links are followed one by one, since the last leads on to the file that the shell has
    opened, as in `>> log`, and that one must be added to and not replaced.
    """
    open_files = os.path.realpath("/dev/fd")
    while os.path.realpath(path.parent) != open_files:
        if not path.is_symlink():
            return None
        path = path.parent / path.readlink()
    return int(path.name) if path.name.isdecimal() else None


def _is_stream(path: Path, status: os.stat_result | None) -> bool:
    if status is None:
        return False
    return not stat.S_ISREG(status.st_mode) or _descriptor(path) is not None


def _send(temporary: Path, path: Path) -> None:
    descriptor = _descriptor(path)
    if descriptor is not None and sys.stdout is not None:
        sys.stdout.flush()  # what has been printed comes first
    destination = path if descriptor is None else os.dup(descriptor)
    with open(destination, "wb") as stream, open(temporary, "rb") as content:
        shutil.copyfileobj(content, stream)


def _copy_permissions(old: os.stat_result, path: Path) -> None:
    """Give the file the old one's group, owner and mode, as far as we may.

    Only root can give a file away, so the group is set first. Some file systems have no modes.
    """
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(path, -1, old.st_gid)
            os.chown(path, old.st_uid, -1)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))


def as_cell(text: str) -> str:
    """Keep a spreadsheet from reading text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text
