"""What other programs put around their coefficients: comments, logs and their own spellings.

Everything here keeps the line numbers, so that a message can name the line in the user's file.
"""

import re

from qtm._support.errors import InputError

_COMMENT = re.compile(
    r"""
      \(\* (?P<mathematica> [\s\S]*? ) (?: \*\) | (?P<unclosed> \Z ) )
    | /\*  (?P<c> [\s\S]*? )           (?: \*/  | (?P<unclosed_c> \Z ) )
    | (?: \#                           # Python, Maple
        | \\\\                         # PARI/GP
        | (?<!\S) !                    # Fortran; after a digit it would be a factorial
        | ^ % (?!\d)                   # MATLAB; %1 is PARI's name of a result
        | ^ \* (?= \*\* | \*?+ [ ]*+ [a-pr-z] )    # FORM; "* Q2" continues a product
      ) (?P<line> .* )
    """,
    re.I | re.M | re.X,
)
_FORM_LOG = re.compile(r"^T?FORM \d|^Time = .{,40}Generated terms|^ *[\d.]+ sec out of ", re.M)
# FORM indents a printed expression by three spaces, and the listing of its input by four or more.
_FORM_PRINTED = re.compile(r"^   \S+ =[^;]*;?", re.M)

_INTEGER = r" *+([-+]?\d++) *+"
_SPELLINGS = (
    (rf"Fraction\({_INTEGER},{_INTEGER}\)", r"(\1/\2)"),
    (rf"Rational[(\[]{_INTEGER},{_INTEGER}[)\]]", r"(\1/\2)"),
    (rf"Subscript\[ *([Qqc]) *,{_INTEGER}\]", r"\1\2"),
    (r"np\.float\d+(?=\()", ""),
    # Fortran leaves out the letter before an exponent of three digits.
    (r"\.(\d{4,40})([-+]\d{3})(?=[\s,]|\Z)", r".\1e\2"),
)


def without_comments(text: str) -> tuple[str, list[str]]:
    """The text, and the contents of its comments."""
    comments = []

    def remove(match: re.Match[str]) -> str:
        if match["unclosed"] is not None or match["unclosed_c"] is not None:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"line {line}: a comment is not closed")
        comments.append(match["mathematica"] or match["c"] or match["line"] or "")
        return " " + _blank_lines(match[0])

    return _COMMENT.sub(remove, text), comments


def is_form_log(text: str) -> bool:
    return _FORM_LOG.search(text) is not None


def printed_by_form(text: str) -> str:
    """The expressions in a log of FORM, without its banner, its listing and its statistics."""
    kept, end = [], 0
    for match in _FORM_PRINTED.finditer(text):
        kept += [_blank_lines(text[end : match.start()]), match[0]]
        end = match.end()
    return "".join(kept)


def in_common_spelling(text: str) -> str:
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


def _blank_lines(text: str) -> str:
    return "\n" * text.count("\n")
