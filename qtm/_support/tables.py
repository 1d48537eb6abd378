"""Small tables as text and as HTML, and numbers with their errors.

A `Table` holds cells that are already text. A result builds one, and shows it as its repr in a
terminal and as HTML in a notebook.
"""

import html
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from qtm._support.spelling import printable, readable

# These only affect the looks. A longer table is cut to this many rows at each of its ends.
_MOST_ROWS = 10
_ROWS_AT_AN_END = 4
# A larger error is written as "(?)", like an infinite one.
_LARGEST_WRITTEN_ERROR = 1e6
_TINY = 1e-300  # keeps the logarithm of a zero error finite


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def text(self) -> str:
        body = aligned(self.header, self.rows, printable)
        return "\n".join([printable(self.title), body, *map(printable, self.notes)])

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            tagged = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)
            return f"<tr>{tagged}</tr>"

        body = "".join(line(row, "td") for row in self.rows)
        table = (
            f"<table><caption>{html.escape(self.title)}</caption>"
            f"<thead>{line(self.header, 'th')}</thead><tbody>{body}</tbody></table>"
        )
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return readable(table + notes)


def aligned(
    header: Sequence[str], rows: Iterable[Sequence[str]], spell: Callable[[str], str]
) -> str:
    """The columns, aligned to the right.

    `spell` replaces characters that the output cannot take. It comes first, as mu is wider than μ.
    """
    lines = [list(map(spell, line)) for line in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in lines
    )


def few_rows(count: int, row: Callable[[int], Sequence[str]]) -> list[Sequence[str]]:
    """All `count` rows of a short table, or the two ends of a long one. `row(k)` makes one."""
    if count <= _MOST_ROWS:
        return [row(k) for k in range(count)]
    first = [row(k) for k in range(_ROWS_AT_AN_END)]
    last = [row(k) for k in range(count - _ROWS_AT_AN_END, count)]
    dots = ["…"] * len(first[0])
    return [*first, dots, *last]


def shortened(text: str, most: int = 70) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def first_few(items: Sequence[object], most: int) -> str:
    """Such as "4, 9", or "4, 9, …" if there are more than `most`."""
    shown = ", ".join(map(str, items[:most]))
    return f"{shown}, …" if len(items) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def with_unit(name: str, unit: str) -> str:
    """A title such as "T (K)". A pure number, whose unit is "1", gets no bracket."""
    return name if unit == "1" else f"{name} ({unit})"


def concise(value: float, error: float, most_decimals: int = 10) -> str:
    """The value with its error in units of the last digit: 1.2346(3) is 1.2346 ± 0.0003.

    The error is rounded up, and is at least one such unit.
    """
    if not math.isfinite(value):
        return f"{value:.6g}"
    if not math.isfinite(error) or error > _LARGEST_WRITTEN_ERROR:
        return f"{value:.6g}(?)"
    first_decimal_of_error = -math.floor(math.log10(error + _TINY))
    decimals = min(max(first_decimal_of_error, 0), most_decimals)
    rounded = round(value, decimals) + 0.0  # adding 0.0 turns -0.0 into 0.0
    error_in_last_digit = max(1, math.ceil(error * 10.0**decimals))
    return f"{rounded:.{decimals}f}({error_in_last_digit})"
