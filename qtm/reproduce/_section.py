"""One section of the report: its text, figures, tables and checks, in the order of their making."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qtm._support.strict_json import plain


@dataclass(frozen=True)
class Check:
    name: str
    value: Any
    expected: Any
    tolerance: float | None
    passed: bool


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"  # adding 0.0 turns -0.0 into 0.0
    return str(value)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = []
    for row in (header, ["---"] * len(header), *rows):
        cells = [_cell(value).replace("|", r"\|") for value in row]
        lines.append("| " + " | ".join(cells) + " |")
    return "\n".join(lines)


class Section:
    """Files go into `folder` at once. The text and the checks are kept for `markdown`."""

    def __init__(self, folder: Path):
        self.folder = folder
        self.blocks: list[str] = []
        self.checks: list[Check] = []
        self._maps: dict[Any, Any] = {}

    def text(self, paragraph: str) -> None:
        self.blocks.append(paragraph)

    @contextmanager
    def figure(
        self,
        name: str,
        caption: str,
        rows: int,
        columns: int,
        panel: tuple[float, float] = (4.0, 3.1),
    ) -> Iterator[Any]:
        """Yields a flat array of panels, each `panel` inches large. Saves a PNG, PDF and CSV."""
        from qtm._support.plots import figure
        from qtm.reproduce import _drawn

        self.blocks += [f"![{name}]({name}.png)", caption]
        paths = [self.folder / f"{name}.{kind}" for kind in ("png", "pdf")]
        with figure(paths, rows, columns, panel) as grid:
            yield grid
            _drawn.add_letters(grid)
            self.table(name, _drawn.HEADER, _drawn.rows_of(grid, self._maps))

    def contours(self, axes: Any, x: Any, y: Any, values: Any, **style: Any) -> Any:
        """Draw filled contours of values[y, x], and return them for a colour bar.

        Matplotlib keeps only the contours, so the values are remembered here for the figure's CSV.
        """
        self._maps[axes] = x, y, values
        return axes.contourf(x, y, values, **style)

    def table(
        self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], *, show: bool = False
    ) -> None:
        """Write a CSV file. With `show` the table also stands in the text."""
        table = plain(list(rows))
        with (self.folder / f"{name}.csv").open("x", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header)
            writer.writerows(map(_cell, row) for row in table)
        if show:
            self.blocks.append(markdown_table(header, table))

    def check_close(self, name: str, value: float, expected: float, *, within: float) -> None:
        passed = bool(abs(value - expected) <= within)
        # A value that should be 0 is rounding noise, whose digits would change from run to run.
        shown = float(f"{value:.12g}" if expected else f"{value:.1e}")
        check = Check(name, shown, float(f"{expected:.12g}"), float(f"{within:.2g}"), passed)
        self.checks.append(check)

    def check_equal(self, name: str, value: Any, expected: Any) -> None:
        self.checks.append(Check(name, plain(value), expected, None, bool(value == expected)))

    def check_above(self, name: str, value: float, bound: float) -> None:
        passed = bool(value > bound)
        self.checks.append(Check(name, float(f"{value:.6g}"), f"> {bound:g}", None, passed))

    def markdown(self) -> str:
        header = ("check", "value", "expected", "within", "verdict")
        rows = []
        for check in self.checks:
            verdict = "pass" if check.passed else "**FAIL**"
            rows.append((check.name, check.value, check.expected, check.tolerance, verdict))
        return "\n\n".join([*self.blocks, markdown_table(header, rows)])
