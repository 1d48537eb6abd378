"""Text that can be written anywhere: μ as mu where an encoding lacks it, and old file names."""

import codecs
import locale
import re
import sys
import unicodedata

SPELL_OUT = "qtm.spell_out"
"""For the `errors` of a stream: what it cannot encode is then spelled in ASCII."""

_SIGNS = {
    "·": "*",
    "×": "x",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "√": "sqrt",
    "Σ": "sum",
    "⟨": "<",
    "⟩": ">",
    "∥": "||",
    "⊥": "_perp",
    "′": "'",
    "’": "'",
    "\N{COMBINING TILDE}": "~",
}
# Python keeps a byte of a file's name that is not UTF-8 as one of these, which nothing can encode.
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")


def readable(text: str) -> str:
    """Bytes of a name that are not UTF-8 are taken as Windows-1252, like those within a file."""

    def decoded(stray: re.Match[str]) -> str:
        return stray[0].encode("ascii", "surrogateescape").decode("cp1252", "backslashreplace")

    return _STRAY_BYTES.sub(decoded, text)


def for_stream(text: str, stream: object) -> str:
    """The text with only those characters that the stream can take."""
    return _in_encoding(text, getattr(stream, "encoding", None) or "utf-8")


def printable(text: str) -> str:
    """For `print`, whether to standard output or to a file that was opened with no encoding."""
    return _in_encoding(for_stream(text, sys.stdout), locale.getpreferredencoding(False))


def _in_encoding(text: str, encoding: str) -> str:
    if text.isascii():
        return text
    return readable(text).encode(encoding, SPELL_OUT).decode(encoding)


def _spelled(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if greek is None:
        return character.encode("ascii", "backslashreplace").decode()
    name = greek[2].lower().replace("lamda", "lambda")  # Unicode's own spelling has no b
    return name.capitalize() if greek[1] == "CAPITAL" else name


def _spell_out(failure: UnicodeError) -> tuple[str, int]:
    from qtm._support.text_files import plain_characters  # here, to keep the help instant

    if not isinstance(failure, UnicodeEncodeError):
        raise failure
    lacking = readable(failure.object[failure.start : failure.end])
    return "".join(map(_spelled, plain_characters(lacking))), failure.end


codecs.register_error(SPELL_OUT, _spell_out)
