"""Drawing. Files are drawn without pyplot, so no window or global state is involved."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from bethe._arrays import Complex, Real
from qtm._support.errors import InputError
from qtm._support.scans import Scans, scans_of
from qtm._support.spelling import readable
from qtm._support.tables import with_unit
from qtm._support.text_files import replacing

COLOURS = ("black", "#D55E00", "#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#7F7F7F")
"""Okabe and Ito's, which a colour-blind reader can tell apart; the paper's three come first."""
OPEN_MARKERS = "os^vDph<"
_MOST_LABELLED_CURVES = 8
_MOST_PANELS = 600  # at 2 MB of pixels each, they take more than a gigabyte to draw
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_STYLE: Any = {
    # The labels are written for Matplotlib's own mathematics, whatever a matplotlibrc asks for.
    # LaTeX may be missing, does not know μ, and would run a file's name as commands.
    "text.usetex": False,
    "text.parse_math": True,
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "axes.prop_cycle": cycler(color=COLOURS),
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
    if rows * columns > _MOST_PANELS:
        raise InputError(
            f"the plot would have more than {_MOST_PANELS} panels; pick fewer curves or quantities"
        )
    with matplotlib.rc_context(_STYLE):
        canvas = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
        yield canvas.subplots(rows, columns, squeeze=False).ravel()
        for path in paths:
            kind = path.suffix[1:].lower()
            with replacing(path) as temporary:
                canvas.savefig(temporary, format=kind, dpi=170, metadata=_NO_DATES[kind])


def _layout(count: int) -> tuple[int, int]:
    across = min(count, 2 if count == 4 else 3)
    return -(-count // across), across


@contextmanager
def saved_panels(path: Path, count: int, panel: tuple[float, float] = (4.0, 3.1)) -> Iterator[Any]:
    """What a result's `plot` takes as `ax`, to draw into a file."""
    with figure([path], *_layout(count), panel) as grid:
        for spare in grid[count:]:
            spare.remove()
        yield grid[:count]


def panels(ax: Any, count: int) -> Any:
    """An array of `count` axes from what a user gave: nothing, that many, or one to divide."""
    if not count:
        raise InputError("`quantity` must name at least one")
    down, across = _layout(count)
    if ax is None:
        from matplotlib import pyplot  # so that a notebook shows it

        canvas = pyplot.figure(figsize=(1.2 + 4.0 * across, 3.6 * down), layout="constrained")
        return np.array([canvas.add_subplot(down, across, k + 1) for k in range(count)])
    given = np.ravel(ax)
    if given.size not in (1, count) or not all(isinstance(axes, Axes) for axes in given):
        raise InputError(f"`ax` must be one Matplotlib Axes, or one for each of {count} panels")
    if given.size == count:
        return given
    given[0].set_axis_off()
    corners = ((k % across / across, 1.0 - (k // across + 0.85) / down) for k in range(count))
    return np.array([given[0].inset_axes((*at, 0.75 / across, 0.85 / down)) for at in corners])


def literal(text: str) -> str:
    """Users' text, which must not be read as mathematics, nor hold what has no picture."""
    visible = _CONTROL_CHARACTERS.sub(" ", readable(text))
    return visible.replace("$", r"\$")


def unit_label(name: str, unit: str) -> str:
    return re.sub(r"_([BST])\b", r"$_\\mathrm{\1}$", with_unit(name, unit))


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


def draw_plane(axes: Any, rows: Sequence[Complex], title: str, half_width: float | None) -> None:
    for a, points in enumerate(rows):
        mark_points(axes, points, a, f"$a = {a + 1}$")
    if half_width is not None:
        shade_strip(axes, half_width)
    axes.set_title(title)
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0))


class Line(NamedTuple):
    x: Real
    y: Real
    label: str
    error: Real | float = 0.0


def rows_by_value(held: Real, label: str) -> list[tuple[Any, str]]:
    """The rows of each curve and its `label`; one unnamed path if `held` changes at every point."""
    values = np.unique(held).tolist()
    if len(values) == held.size > 1:
        return [(np.ones(held.size, bool), "")]
    return [(held == value, label.format(value)) for value in values]


def draw_curves(axes: Any, lines: Sequence[Line]) -> None:
    """Many curves are shaded in order, and only the ends are named.

    Where the error is infinite a curve is dotted, and does not set the scale.
    """
    few, drawn = len(lines) <= _MOST_LABELLED_CURVES, len(axes.lines)
    unbounded = []
    for k, (x, y, label, error) in enumerate(lines):
        shade = matplotlib.colormaps["viridis"](k / max(len(lines) - 1, 1))
        colour, order = COLOURS[(drawn + k) % len(COLOURS)] if few else shade, np.argsort(x)
        named = label if few or k in (0, len(lines) - 1) else None
        trusted = np.where(np.isinf(error), np.nan, y)[order]
        axes.plot(x[order], trusted, "o-" if x.size < 15 else "-", color=colour, ms=3, label=named)
        if np.isinf(error).any():
            unbounded.append((x[order], y[order], colour))
    if unbounded and np.isfinite(axes.dataLim.height):
        axes.set_ylim(axes.get_ylim())
    for k, (x, y, colour) in enumerate(unbounded):
        axes.plot(x, y, ":", color=colour, label=None if k else "no error bound")
    if lines and looks_logarithmic(np.concatenate([line.x for line in lines])):
        logarithmic_x(axes)


def abscissa(axes: Any, temperature: Real, field: Real) -> Scans:
    """Label and scale the horizontal axis for what was swept."""
    scans = scans_of(temperature, field)
    axes.set_xlabel("$H$ (T)" if scans.by_field else "$T$ (K)")
    if not scans.by_field and looks_logarithmic(temperature):
        logarithmic_x(axes)
    return scans


def looks_logarithmic(x: Real) -> bool:
    return bool(x.size > 3 and x.min() > 0.0 and np.median(x) - x.min() < 0.25 * np.ptp(x))


class _FewLogTicks(LogLocator):
    """Matplotlib labels every minor tick of a short logarithmic axis, and the labels collide."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        decades = abs(np.log10(vmax / vmin)) if min(vmin, vmax) > 0.0 else np.inf
        if decades < 0.5:
            return MaxNLocator(5).tick_values(vmin, vmax)
        short = min(vmin, vmax) > 0.05 and max(vmin, vmax) < 1e3  # labels of up to three signs
        finest = (1, 2, 3, 5) if decades < 1.5 else (1, 2, 5)
        steps = (1,) if decades > 2.7 else finest if short or decades < 1.0 else (1, 3)
        return LogLocator(subs=steps, numticks=7).tick_values(vmin, vmax)


def logarithmic_x(axes: Any) -> None:
    def label(x: float, _: Any) -> str:
        plain = 1e-3 <= x < 1e4 or np.log10(x) % 1.0
        return f"{x:g}" if plain else f"$10^{{{np.log10(x):.0f}}}$"

    axes.set_xscale("log")
    axes.xaxis.set_major_locator(_FewLogTicks())
    axes.xaxis.set_major_formatter(FuncFormatter(label))
    axes.xaxis.set_minor_formatter(NullFormatter())
