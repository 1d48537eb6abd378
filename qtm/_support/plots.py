"""Drawing. Figures are built without pyplot, so no window or global state is involved."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from bethe._arrays import Complex, Real
from qtm._support.text_files import replacing

COLOURS = ("black", "red", "blue", "green", "darkorange", "purple", "teal", "saddlebrown")
"""The paper's black, red and blue come first."""
OPEN_MARKERS = "os^vDph<"
_MOST_LABELLED_CURVES = 8
_STYLE: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.3,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "svg.hashsalt": "qtm",
}
_NO_DATES: dict[str, Any] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}


@contextmanager
def figure(
    paths: Sequence[Path], rows: int, columns: int, panel: tuple[float, float] = (4.0, 3.1)
) -> Iterator[Any]:
    """Yields the panels as a flat array, and then saves the figure to every path."""
    with matplotlib.rc_context(_STYLE):
        canvas = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
        yield canvas.subplots(rows, columns, squeeze=False).ravel()
        for path in paths:
            kind = path.suffix[1:].lower()
            with replacing(path) as temporary:
                canvas.savefig(temporary, format=kind, dpi=170, metadata=_NO_DATES[kind])


def literal(text: str) -> str:
    """Users' text, which must not be read as mathematics."""
    return text.replace("$", r"\$")


def unit_label(name: str, unit: str) -> str:
    return name if unit == "1" else f"{name} ({unit})".replace("_B", r"$_\mathrm{B}$")


def mark_points(
    axes: Any, points: Complex, style: int, label: str | None, markers: str = OPEN_MARKERS
) -> None:
    size = 6.0 if points.size <= 40 else 3.0
    marker, colour = markers[style % len(markers)], COLOURS[style % len(COLOURS)]
    axes.plot(
        points.real, points.imag, marker, color=colour, mfc="none", ms=size, mew=0.8, label=label
    )
    axes.set(xlabel=r"$\mathrm{Re}\,v$", ylabel=r"$\mathrm{Im}\,v$")
    axes.locator_params(axis="x", nbins=6)


def shade_strip(axes: Any, half_width: float = 0.5, label: str | None = "physical strip") -> None:
    axes.axhspan(-half_width, half_width, color="0.88", lw=0, zorder=0, label=label)


def plot_plane(
    path: Path, rows: Sequence[Complex], title: str, half_width: float | None = None
) -> None:
    with figure([path], 1, 1, (6.0, 4.4)) as (axes,):
        draw_plane(axes, rows, title, half_width)


def draw_plane(axes: Any, rows: Sequence[Complex], title: str, half_width: float | None) -> None:
    for a, points in enumerate(rows):
        mark_points(axes, points, a, f"$a = {a + 1}$")
    if half_width is not None:
        shade_strip(axes, half_width)
    axes.set_title(title)
    axes.figure.legend(loc="outside right upper")


def draw_curves(axes: Any, x: Real, curves: Real, labels: Sequence[str]) -> None:
    """A row of `curves` each. Many curves are shaded in order, and only the ends are named."""
    order, few = np.argsort(x), len(labels) <= _MOST_LABELLED_CURVES
    for k, (curve, label) in enumerate(zip(curves, labels, strict=True)):
        colour = COLOURS[k] if few else matplotlib.colormaps["viridis"](k / (len(labels) - 1))
        named = few or k in (0, len(labels) - 1)
        axes.plot(
            x[order],
            curve[order],
            "o-" if x.size < 15 else "-",
            color=colour,
            ms=3,
            label=label if named else None,
        )
    if looks_logarithmic(x):
        axes.set_xscale("log")


def looks_logarithmic(x: Real) -> bool:
    return bool(x.size > 3 and x.min() > 0.0 and np.median(x) - x.min() < 0.25 * np.ptp(x))


def plot_observables(
    path: Path, temperatures: Real, fields: Real, panels: Mapping[tuple[str, str], Real]
) -> None:
    """`panels` maps (symbol, unit) to [temperature, field]; the longer of the two runs along the x
    axis.
    """
    against_field = fields.size > temperatures.size
    labels = (
        [f"T = {t:g} K" for t in temperatures]
        if against_field
        else [f"H = {h:g} T" for h in fields]
    )
    with figure([path], 2, 3) as grid:
        for axes, (name, values) in zip(grid, panels.items(), strict=True):
            draw_curves(
                axes, *((fields, values) if against_field else (temperatures, values.T)), labels
            )
            axes.set(
                xlabel="H (T)" if against_field else "T (K)",
                ylabel=unit_label(*name),
            )
        grid[0].legend()
