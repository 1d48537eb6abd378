"""A topic's section of the report: its files, its text and its checks."""

import csv
import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from qtm._support import bars, validation
from qtm._support.strict_json import plain
from qtm._support.text_files import replacing, require_writable

TOPICS = {
    "core": "Appendix C and the Trotter limit",
    "compounds": "The compounds",
    "series": "How far the series reaches",
    "ground": "The ground state",
    "rings": "Finite rings",
    "cold": "Low temperatures",
    "correlation": "Correlation lengths",
    "heisenberg": "The Heisenberg ladder",
    "plateaux": "Magnetization plateaux",
    "phases": "H–T phase diagrams",
    "strip": "The physical strip",
}
_INTRODUCTION = """# Results

Written by `qtm reproduce`, one section a topic. Every picture is also written as a PDF. The
CSV of the same name has a row for each point that it draws: the `panel`, the `curve`, `x` and `y`
in the units of the axes, and for a map the `value`. All curves are theory: there
are no experimental points. μ_B is the paper's 0.672 K/T.
"""


@dataclass(frozen=True)
class Check:
    name: str
    value: Any
    expected: Any
    tolerance: float | None
    passed: bool


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return (
        "" if value is None else f"{value + 0.0:.12g}" if isinstance(value, float) else str(value)
    )


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(_cell(x).replace("|", r"\|") for x in line) + " |" for line in lines
    )


class Section:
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
        from qtm._support.plots import figure
        from qtm.reproduce import _drawn

        self.blocks += [f"![{name}]({name}.png)", caption]
        with figure(
            [self.folder / f"{name}.{kind}" for kind in ("png", "pdf")], rows, columns, panel
        ) as grid:
            yield grid
            _drawn.add_letters(grid)
            self.table(name, _drawn.HEADER, _drawn.rows_of(grid, self._maps))

    def map(self, axes: Any, x: Any, y: Any, values: Any, **style: Any) -> Any:
        """Filled contours of values [y, x], for a colour bar."""
        self._maps[axes] = x, y, values
        return axes.contourf(x, y, values, **style)

    def table(
        self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], *, show: bool = False
    ) -> None:
        table = plain(list(rows))
        with (self.folder / f"{name}.csv").open("x", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [header, *(map(_cell, row) for row in table)]
            )
        if show:
            self.blocks.append(markdown_table(header, table))

    def close(self, name: str, value: float, expected: float, tolerance: float) -> None:
        passed = bool(abs(value - expected) <= tolerance)
        # Rounding noise would churn the report.
        rounded = float(f"{value:.12g}" if expected else f"{value:.1e}")
        self.checks.append(
            Check(name, rounded, float(f"{expected:.12g}"), float(f"{tolerance:.2g}"), passed)
        )

    def equal(self, name: str, value: Any, expected: Any) -> None:
        self.checks.append(Check(name, plain(value), expected, None, bool(value == expected)))

    def above(self, name: str, value: float, bound: float) -> None:
        self.checks.append(
            Check(name, float(f"{value:.6g}"), f"> {bound:g}", None, bool(value > bound))
        )

    def markdown(self) -> str:
        rows = [
            (c.name, c.value, c.expected, c.tolerance, "pass" if c.passed else "**FAIL**")
            for c in self.checks
        ]
        return "\n\n".join(
            [
                *self.blocks,
                markdown_table(("check", "value", "expected", "within", "verdict"), rows),
            ]
        )


def reproduce(topics: Sequence[str], out: Path) -> list[Check]:
    """A topic's files replace earlier ones only once it is complete; other topics' stay."""
    for topic in topics:
        validation.choice("topic", topic, (*TOPICS, "all"))
    chosen = [topic for topic in TOPICS if topic in (topics or ["core"]) or "all" in topics]
    require_writable(out)
    checks = []
    with (
        bars.bar("topics", len(chosen))
        if len(chosen) > 1
        else nullcontext(lambda done: None) as advance
    ):
        for done, topic in enumerate(chosen, 1):
            with tempfile.TemporaryDirectory(prefix=".staging-", dir=out) as staging:
                section = Section(Path(staging))
                import_module(f"qtm.reproduce._{topic}").write(section)
                record = {
                    "markdown": section.markdown().split("\n"),
                    "checks": list(map(asdict, section.checks)),
                }
                (section.folder / f"{topic}.json").write_text(
                    json.dumps(record, indent=1, ensure_ascii=False) + "\n", "utf-8"
                )
                for path in section.folder.glob("*.*"):
                    with replacing(out / path.name) as temporary:
                        shutil.copyfile(path, temporary)
            _write_readme(out)
            checks += section.checks
            advance(done)
    return checks


def _write_readme(out: Path) -> None:
    parts = [_INTRODUCTION]
    for topic, title in TOPICS.items():
        try:
            lines = json.loads((out / f"{topic}.json").read_text("utf-8"))["markdown"]
        except (OSError, ValueError, KeyError, TypeError):
            continue
        parts.append(f"## {title} (`qtm reproduce {topic}`)\n\n" + "\n".join(lines) + "\n")
    with replacing(out / "README.md") as temporary:
        temporary.write_text("\n".join(parts), "utf-8")
