"""What all pictures share: the style, grids of panels, curves, and points in the complex plane.

A result's `plot` draws on axes that `panels` finds or makes, in the user's own style. The command
line and the report instead open a `figure` or `saved_panels`, which has our style and is written to
files. Those use no pyplot, so that no window is opened and no backend is needed.

Apart from `_MOST_PANELS` and the strip's half-width, the numbers here were chosen by eye, and only
affect the looks.
"""

import math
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
_MOST_LABELLED_CURVES = len(COLOURS)
_MOST_MARKED_POINTS = 14  # a curve with more is drawn without markers
_MOST_LARGE_MARKERS = 40
_MOST_PANELS = 600  # at 1.4 MB of pixels each, they take about a gigabyte to draw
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
# Without a date in it, the same picture gives the same file. The callers have checked the suffix.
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
    """The rows and columns for this many panels: up to three across, but four make a square."""
    columns = 2 if count == 4 else min(count, 3)
    return math.ceil(count / columns), columns


@contextmanager
def saved_panels(path: Path, count: int, panel: tuple[float, float] = (4.0, 3.1)) -> Iterator[Any]:
    """Yields `count` axes for a result's `plot` to draw on, and then saves them to the file."""
    with figure([path], *_layout(count), panel) as grid:
        for spare in grid[count:]:
            spare.remove()
        yield grid[:count]


def panels(ax: Any, count: int) -> Any:
    """An array of `count` axes, from a user's `ax`: None, that many axes, or one to divide."""
    if not count:
        raise InputError("`quantity` must name at least one")
    if ax is None:
        return _new_panels(count)
    given = np.ravel(ax)
    if given.size not in (1, count) or not all(isinstance(axes, Axes) for axes in given):
        raise InputError(f"`ax` must be one Matplotlib Axes, or one for each of {count} panels")
    if given.size == count:
        return given
    return _inset_panels(given[0], count)


def _new_panels(count: int) -> Any:
    from matplotlib import pyplot  # a notebook shows only the figures that pyplot knows

    rows, columns = _layout(count)
    canvas = pyplot.figure(figsize=(1.2 + 4.0 * columns, 3.6 * rows), layout="constrained")
    return np.array([canvas.add_subplot(rows, columns, k + 1) for k in range(count)])


def _inset_panels(outer: Any, count: int) -> Any:
    """Hide the `outer` axes, and fill their place with a grid."""
    rows, columns = _layout(count)
    width, height = 0.75, 0.85  # of a cell of the grid; the rest is left for the labels
    outer.set_axis_off()
    insets = []
    for k in range(count):
        row, column = divmod(k, columns)
        left = column / columns
        bottom = 1.0 - (row + height) / rows
        insets.append(outer.inset_axes((left, bottom, width / columns, height / rows)))
    return np.array(insets)


def literal(text: str) -> str:
    """A user's text as a label, in which $ starts no mathematics and every character is visible."""
    visible = _CONTROL_CHARACTERS.sub(" ", readable(text))
    return visible.replace("$", r"\$")


def unit_label(name: str, unit: str) -> str:
    """The label of an axis, with the subscripts of μ_B, k_B, M_S and M_T typeset."""
    return re.sub(r"_([BST])\b", r"$_\\mathrm{\1}$", with_unit(name, unit))


def mark_points(
    axes: Any, points: Complex, style: int, label: str | None, markers: str = OPEN_MARKERS
) -> None:
    """Mark points in the complex plane of v. `style` counts through the markers and colours."""
    size = 6.0 if points.size <= _MOST_LARGE_MARKERS else 3.0
    marker = markers[style % len(markers)]
    colour = COLOURS[style % len(COLOURS)]
    axes.plot(
        points.real, points.imag, marker, color=colour, mfc="none", ms=size, mew=0.8, label=label
    )
    axes.set(xlabel=r"$\mathrm{Re}\,v$", ylabel=r"$\mathrm{Im}\,v$")
    axes.locator_params(axis="x", nbins=6)


def shade_strip(axes: Any, half_width: float = 0.5, label: str | None = "physical strip") -> None:
    axes.axhspan(-half_width, half_width, color="0.88", lw=0, zorder=0, label=label)


def draw_plane(axes: Any, rows: Sequence[Complex], title: str, half_width: float | None) -> None:
    """Draw a row of roots or zeros for each a = 1, 2, …, and the strip if it has a `half_width`."""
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
    """It is not drawn. It only says where the curve has no bound, by being infinite."""


def rows_by_value(held: Real, label: str) -> list[tuple[Any, str]]:
    """A curve for each value of `held`: a mask of its points, and `label` with the value put in.

    If `held` is different at every point, the points form one path, which has no label.
    """
    values = np.unique(held).tolist()
    if held.size > 1 and len(values) == held.size:
        return [(np.ones(held.size, bool), "")]
    return [(held == value, label.format(value)) for value in values]


def draw_curves(axes: Any, lines: Sequence[Line]) -> None:
    """Draw the lines, each in the order of its x.

    A few get a colour and a label each. Many are shaded in order, and only the first and the last
    are labelled. Where the error is infinite a curve is dotted, and does not set the scale.
    """
    already_drawn = len(axes.lines)
    last = len(lines) - 1
    unbounded = []
    for k, line in enumerate(lines):
        colour: Any
        label: str | None = line.label
        if len(lines) <= _MOST_LABELLED_CURVES:
            colour = COLOURS[(already_drawn + k) % len(COLOURS)]
        else:
            colour = matplotlib.colormaps["viridis"](k / last)
            if k not in (0, last):
                label = None
        order = np.argsort(line.x)
        is_unbounded = np.isinf(line.error)
        trusted = np.where(is_unbounded, np.nan, line.y)
        style = "o-" if line.x.size <= _MOST_MARKED_POINTS else "-"
        axes.plot(line.x[order], trusted[order], style, color=colour, ms=3, label=label)
        if is_unbounded.any():
            unbounded.append((line.x[order], line.y[order], colour))

    if unbounded and np.isfinite(axes.dataLim.height):
        axes.set_ylim(axes.get_ylim())  # this fixes the scale, before the dotted parts are added
    for k, (x, y, colour) in enumerate(unbounded):
        axes.plot(x, y, ":", color=colour, label="no error bound" if k == 0 else None)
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
    """Whether the values are positive, and half of them lie in the lowest quarter of the range."""
    return bool(x.size > 3 and x.min() > 0.0 and np.median(x) - x.min() < 0.25 * np.ptp(x))


class _FewLogTicks(LogLocator):
    """Matplotlib labels every minor tick of a short logarithmic axis, and the labels collide."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        decades = abs(np.log10(vmax / vmin)) if low > 0.0 else np.inf
        if decades < 0.5:
            return MaxNLocator(5).tick_values(vmin, vmax)
        has_short_labels = low > 0.05 and high < 1e3  # of up to three characters
        multiples = _ticks_in_a_decade(decades, has_short_labels)
        return LogLocator(subs=multiples, numticks=7).tick_values(vmin, vmax)


def _ticks_in_a_decade(decades: float, has_short_labels: bool) -> tuple[int, ...]:
    if decades > 2.7:
        return (1,)
    if decades >= 1.0 and not has_short_labels:
        return (1, 3)
    if decades >= 1.5:
        return (1, 2, 5)
    return (1, 2, 3, 5)


def logarithmic_x(axes: Any) -> None:
    """Make the horizontal axis logarithmic, with few ticks, and plain numbers where they fit."""

    def label(x: float, _: Any) -> str:
        is_short = 1e-3 <= x < 1e4
        if is_short or np.log10(x) % 1.0 != 0.0:
            return f"{x:g}"
        return f"$10^{{{np.log10(x):.0f}}}$"

    axes.set_xscale("log")
    axes.xaxis.set_major_locator(_FewLogTicks())
    axes.xaxis.set_major_formatter(FuncFormatter(label))
    axes.xaxis.set_minor_formatter(NullFormatter())
