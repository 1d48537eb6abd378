"""What `read_measurement` returns: a `Measurement` of one file, with a `Curve` for each curve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from bethe._arrays import Index, Real
from qtm._support.result import Result
from qtm._support.tables import Table, counted, few_rows, first_few
from qtm.measurements._curve_base import SYMBOLS, CurveBase

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ASSUMED_IONS = 2.0
"""The magnetic ions of a rung, where a unit is per ion and the user has not given their number."""
_LINES_LISTED = 5  # of the skipped ones, for each reason


@dataclass(frozen=True, repr=False, eq=False)
class Curve(CurveBase):
    """One measured quantity of one file.

    Attributes
    ----------
    quantity : {'magnetization', 'susceptibility', 'specific_heat'}
        Per rung: M in μ_B, M/H in μ_B/T, or C in k_B.
    temperature, field : ndarray
        In K and T.
    value : ndarray or None
        None if the sample's mass or molar mass is missing.
    error : ndarray or None
        The file's own uncertainties, if it has one for every point.
    column : str
        The title in the file.
    raw : ndarray
        As the file has it, in the unit of `column`.
    line : ndarray of int
        Each point's line in the file.
    rungs_per_formula : float or None
        None unless the curve is in laboratory units.
    label : str
        What tells it from the file's other curves, such as "2 K"; it may be empty.
    ions_assumed : bool
        Whether the file's unit is per magnetic ion, and a rung was taken to have two.
    arbitrary_units : bool
        Whether the file gives no scale. The values are then not per rung, but only proportional
        to the quantity.

    Examples
    --------
    >>> curve = qtm.read_measurement("examples/synthetic-chi.csv").curves[0]
    >>> curve.quantity, curve.temperature.size
    ('susceptibility', 150)
    """

    quantity: str
    temperature: Real
    field: Real
    value: Real | None
    error: Real | None
    column: str
    raw: Real
    line: Index
    rungs_per_formula: float | None = None
    label: str = ""
    ions_assumed: bool = False
    arbitrary_units: bool = False

    def plot(self, ax: Axes | None = None, *, raw: bool = False, chi_t: bool = False) -> Axes:
        """Draw the values against what was swept, in `unit` and so on the scale of the theory.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.
        raw : bool, default False
            Draw the file's own numbers, as is done anyway if the sample's mass is missing.
        chi_t : bool, default False
            Draw a susceptibility, or M(T) in a field, as χT. Moments in zero field are left out.

        Returns
        -------
        Axes

        Examples
        --------
        >>> curve = qtm.read_measurement("examples/synthetic-chi.csv").curves[0]
        >>> curve.to_lab_units().plot().get_ylabel()
        'M/H (emu/(mol Oe))'
        """
        from qtm._support import plots

        axes: Axes = plots.panels(ax, 1)[0]
        is_raw = raw or self.value is None
        shown = self._as_chi_t() if chi_t and self._has_chi_t and not is_raw else self
        if raw or shown.value is None:
            values = self.raw
            label = plots.literal(self.column)
        else:
            values = shown.value
            label = plots.unit_label(SYMBOLS[shown.quantity], shown.unit)
        swept = plots.abscissa(axes, shown.temperature, shown.field).swept
        axes.plot(swept, values, "ko", mfc="none", ms=3)
        axes.set_ylabel(label)
        return axes

    def _table(self) -> Table:
        t, h = self.temperature, self.field
        is_per_rung = self.rungs_per_formula is None and not self.arbitrary_units
        unit = f"{self.unit} per rung" if is_per_rung else self.unit
        columns = {
            "T (K)": t,
            "H (T)": h,
            f"file: {self.column}": self.raw,
            unit: self.value,
            "error": self.error,
        }
        shown = {name: x for name, x in columns.items() if x is not None}
        title = (
            f"{counted(t.size, 'point')} of {self.quantity}, T from {t.min():g} to {t.max():g} K, "
            f"H from {h.min():g} to {h.max():g} T"
        )
        rows = few_rows(t.size, lambda k: [f"{x[k]:.7g}" for x in shown.values()])
        return Table(title, list(shown), rows)


@dataclass(frozen=True, repr=False, eq=False)
class Measurement(Result):
    """What `read_measurement` returns.

    Attributes
    ----------
    path : str
    curves : tuple of Curve
    columns : dict of str
        The titles that were used, and as what.
    skipped : dict of list of int
        Line numbers, by reason.
    mass, molar_mass : float or None
        In mg and g/mol.
    missing : str or None
        What must still be given before the values can be converted.
    unused : tuple of str
        The titles of the other columns that hold numbers.
    notes : tuple of str
        Where a temperature or a field was taken from, and what was assumed.
    warnings : tuple of str
    rungs_per_formula : float or None
        As it was used; None if no unit refers to a formula unit.

    Examples
    --------
    >>> qtm.read_measurement("examples/synthetic-chi.csv").skipped
    {}
    """

    path: str
    curves: tuple[Curve, ...]
    columns: dict[str, str]
    skipped: dict[str, list[int]]
    mass: float | None
    molar_mass: float | None
    missing: str | None
    unused: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    rungs_per_formula: float | None = None

    def plot(self, ax: Axes | Sequence[Axes] | None = None, *, raw: bool = False) -> Any:
        """Draw each curve in a panel.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            By default a new figure.
        raw : bool, default False
            Draw the file's own numbers, and not the values per rung.

        Returns
        -------
        Axes, or an array of them for several curves

        Examples
        --------
        >>> qtm.read_measurement("examples/synthetic-chi.csv").plot().get_title()
        'synthetic-chi.csv'
        """
        from qtm._support import plots

        grid: NDArray[Any] = plots.panels(ax, len(self.curves))
        for axes, curve in zip(grid, self.curves, strict=True):
            curve.plot(axes, raw=raw).set_title(plots.literal(caption(self.path, curve.label)))
        return grid[0] if grid.size == 1 else grid

    def _table(self) -> Table:
        def extent(values: Real) -> str:
            return f"{values.min():g} … {values.max():g}"

        header = ("quantity", "column", "points", "T (K)", "H (T)")
        rows = [
            (x.quantity, x.column, str(x.raw.size), extent(x.temperature), extent(x.field))
            for x in self.curves
        ]
        notes = list(self.notes)
        if self.skipped:
            notes.append(f"skipped {describe_skipped(self.skipped)}")
        if self.missing:
            notes.append(self.missing)
        return Table(f"Measurement of {self.path}", header, rows, notes)


def caption(path: str, label: str) -> str:
    name = Path(path).name
    return f"{name} ({label})" if label else name


def describe_skipped(skipped: dict[str, list[int]]) -> str:
    """For example "2 rows with an empty or unreadable cell (line 4, 9)"."""
    parts = []
    for reason, lines in skipped.items():
        noun = "rows" if len(lines) > 1 else "row"
        listed = first_few(lines, _LINES_LISTED)
        parts.append(f"{len(lines)} {noun} {reason} (line {listed})")
    return "; ".join(parts)
