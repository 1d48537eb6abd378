"""Text that can be written anywhere, whatever the encoding of the stream.

Our output has Greek letters and mathematical signs. Where an encoding lacks one, it is spelled in
ASCII, such as mu for μ. Importing this module registers that spelling as a handler of encoding
errors. File names with bytes that are not UTF-8 are made printable too.
"""

import codecs
import locale
import re
import sys
import unicodedata

SPELL_OUT = "qtm.spell_out"
"""The name of that handler, to be given as the `errors` of a stream."""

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
    """The text with only what both standard output and a file in the default encoding can take."""
    return _in_encoding(for_stream(text, sys.stdout), locale.getpreferredencoding(False))


def _in_encoding(text: str, encoding: str) -> str:
    if text.isascii():
        return text
    return readable(text).encode(encoding, SPELL_OUT).decode(encoding)


def _spelled(character: str) -> str:
    """One character in ASCII: a sign's stand-in, a Greek letter's name, or else an escape."""
    if character in _SIGNS:
        return _SIGNS[character]
    unicode_name = unicodedata.name(character, "")
    greek = re.fullmatch(r"GREEK (?P<case>SMALL|CAPITAL) LETTER (?P<letter>\w+)", unicode_name)
    if greek is None:
        return character.encode("ascii", "backslashreplace").decode()
    letter = greek["letter"].lower().replace("lamda", "lambda")  # Unicode's own spelling has no b
    return letter.capitalize() if greek["case"] == "CAPITAL" else letter


def _spell_out(failure: UnicodeError) -> tuple[str, int]:
    """The handler: it returns what replaces the characters that failed, and where to go on."""
    from qtm._support.text_files import plain_characters  # here, to keep the help instant

    if not isinstance(failure, UnicodeEncodeError):
        raise failure
    lacking = readable(failure.object[failure.start : failure.end])
    return "".join(map(_spelled, plain_characters(lacking))), failure.end


codecs.register_error(SPELL_OUT, _spell_out)
