"""Small tables as text and as HTML, and numbers with their errors."""

import html
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from qtm._support.spelling import printable, readable

_MOST_ROWS = 10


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
            return "<tr>" + "".join(f"<{tag}>{html.escape(x)}</{tag}>" for x in cells) + "</tr>"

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
    """The cells are spelled first, since mu is wider than μ."""
    lines = [list(map(spell, line)) for line in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in lines
    )


def few_rows(count: int, row: Callable[[int], Sequence[str]]) -> list[Sequence[str]]:
    """All of a short table, or the two ends of a long one."""
    if count <= _MOST_ROWS:
        return list(map(row, range(count)))
    first, last = ([row(k) for k in part] for part in (range(4), range(count - 4, count)))
    return [*first, ["…"] * len(first[0]), *last]


def shortened(text: str, most: int = 70) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def with_unit(name: str, unit: str) -> str:
    return name if unit == "1" else f"{name} ({unit})"


def concise(value: float, error: float, most_decimals: int = 10) -> str:
    """1.2346(3) is 1.2346 ± 0.0003; errors round up."""
    if not (math.isfinite(error) and math.isfinite(value)) or error > 1e6:
        return f"{value:.6g}" + ("(?)" if math.isfinite(value) else "")
    decimals = min(max(-math.floor(math.log10(error + 1e-300)), 0), most_decimals)
    return (
        f"{round(value, decimals) + 0.0:.{decimals}f}({max(1, math.ceil(error * 10.0**decimals))})"
    )
