"""What `fit_model` returns: a `Fit`, with a `FittedCurve` for each measured curve.

Both print, draw and write themselves. Matplotlib and the solvers are imported only for drawing.
"""

from __future__ import annotations

import csv
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Real
from qtm._support.result import Result
from qtm._support.scans import Scans
from qtm._support.spelling import readable
from qtm._support.tables import Table, counted, few_rows
from qtm._support.text_files import as_cell, replacing, require_destination
from qtm.fit._parameters import TERMS, unit_of
from qtm.fit._points import QUANTITIES, Points
from qtm.measurements._curve_base import SYMBOLS, CurveBase
from qtm.measurements._results import caption
from qtm.models._base import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import TypeVar

    Fitted = TypeVar("Fitted", bound=Model, default=Model, covariant=True)
else:
    from typing import TypeVar

    Fitted = TypeVar("Fitted", covariant=True)

_CSV_HEADER = (
    "file",
    "curve",
    "quantity",
    "unit",
    "temperature",
    "field",
    "value",
    "error",
    "fitted",
)
# A curve with more scans than this is scattered points, which no few lines would represent.
_MOST_LINES = 8
_POINTS_OF_A_LINE = 120


@dataclass(frozen=True, repr=False, eq=False)
class FittedCurve(CurveBase):
    """The points of one measured curve that entered a fit.

    Attributes
    ----------
    path : str
    quantity : {'magnetization', 'susceptibility', 'specific_heat'}
        Per rung: M in μ_B, M/H in μ_B/T, or C in k_B.
    temperature, field : ndarray
        In K and T.
    value, error, fitted : ndarray
        The data, their uncertainties, and the model's values with the backgrounds. If the curve
        has a scale, all three have been multiplied by it.
    errors_estimated : bool
        Whether `error` comes from the scatter, since the file had none.
    rungs_per_formula : float or None
        None unless the curve is in laboratory units.
    label : str
        What tells it from the file's other curves.
    g_name : str
        The parameter that is its g, such as "g" or "g_2"; or "powder".
    relative_misfit : float
        The root mean square of the residuals over that of the data.
    noise_probability : float
        The chance that noise gives residuals as smooth as these; NaN if the points are too few.

    Examples
    --------
    >>> fit.curves[0].quantity
    'susceptibility'
    """

    path: str
    quantity: str
    temperature: Real
    field: Real
    value: Real
    error: Real
    fitted: Real
    errors_estimated: bool
    rungs_per_formula: float | None = None
    label: str = ""
    g_name: str = "g"
    relative_misfit: float = math.nan
    noise_probability: float = math.nan

    def _in_usual_units(self, *, chi_t: bool) -> FittedCurve:
        """Per mole of rungs, except that M stays in μ_B, where its saturation can be read off."""
        is_shown_as_m = self.quantity == "magnetization" and not (chi_t and self._has_chi_t)
        return self if is_shown_as_m else self.to_lab_units()

    def _as_shown(self, *, chi_t: bool) -> FittedCurve:
        """As χT, if that is asked for and the curve has one."""
        return self._as_chi_t() if chi_t and self._has_chi_t else self

    def plot(self, ax: Axes | None = None, *, residuals: bool = False, chi_t: bool = False) -> Axes:
        """Draw the data and the fitted points, in `unit`.

        Parameters
        ----------
        ax : Axes, optional
            By default a new figure.
        residuals : bool, default False
            Draw (data - fit)/error instead; in per cent of the data's size if `errors_estimated`.
        chi_t : bool, default False
            Draw a susceptibility, or M(T) in a field, as χT.

        Returns
        -------
        Axes

        Examples
        --------
        >>> fit.curves[0].plot(residuals=True).get_xlabel()
        '$T$ (K)'
        """
        from qtm._support.plots import panels

        axes: Axes = panels(ax, 1)[0]
        if residuals:
            self._draw_residuals(axes)
        else:
            shown = self._as_shown(chi_t=chi_t)
            scans = shown._draw_data(axes)
            shown._draw_fitted_points(axes, scans)
            axes.legend()
        return axes

    def _draw_data(self, axes: Axes) -> Scans:
        """Draw the points against what was swept, with error bars only if the file states them."""
        from qtm._support.plots import abscissa, literal, unit_label

        scans = abscissa(axes, self.temperature, self.field)
        bars = None if self.errors_estimated else self.error
        style: dict[str, Any] = {"fmt": "o", "color": "0.35", "mfc": "none", "ms": 3, "lw": 0.5}
        axes.errorbar(scans.swept, self.value, bars, label="data", **style)
        axes.set_ylabel(unit_label(SYMBOLS[self.quantity], self.unit))
        axes.set_title(literal(caption(self.path, self.label)))
        return scans

    def _draw_fitted_points(self, axes: Axes, scans: Scans) -> None:
        from qtm._support.plots import COLOURS

        axes.plot(scans.swept, self.fitted, ".", color=COLOURS[1], ms=2, zorder=3, label="fit")

    def _draw_residuals(self, axes: Axes) -> None:
        from qtm._support.plots import COLOURS, abscissa

        swept = abscissa(axes, self.temperature, self.field).swept
        scale: Real | float
        if self.errors_estimated:
            # In units of a noise that is estimated from them, any residuals would look small.
            rms = np.sqrt(np.mean(self.value**2)) or 1.0
            scale = 0.01 * rms
            label = "residual (%)"
        else:
            scale = self.error
            label = r"residual/$\sigma$"
        axes.plot(swept, (self.value - self.fitted) / scale, "o", color="0.35", ms=2)
        axes.axhline(0.0, color=COLOURS[1], lw=0.8)
        axes.set_ylabel(label)

    def _csv_rows(self) -> Iterator[tuple[Any, ...]]:
        """One for each point, as `_CSV_HEADER` names them. An estimated error is left empty."""
        description = as_cell(readable(self.path)), as_cell(self.label), self.quantity, self.unit
        errors = [""] * self.value.size if self.errors_estimated else self.error.tolist()
        for numbers in zip(
            self.temperature.tolist(),
            self.field.tolist(),
            self.value.tolist(),
            errors,
            self.fitted.tolist(),
            strict=True,
        ):
            yield (*description, *numbers)

    def _summary(self) -> str:
        def span(x: Real, unit: str) -> str:
            # Adding 0.0 turns a rounded -0.0 into 0.0.
            low, high = (f"{round(end, 3) + 0.0:.3g}" for end in (x.min(), x.max()))
            return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"

        name = f"{self.path} ({self.label})" if self.label else self.path
        errors = "from the scatter" if self.errors_estimated else "as stated"
        return (
            f"{name}: {counted(self.value.size, 'point')} of {SYMBOLS[self.quantity]} at "
            f"{span(self.temperature, 'K')} and {span(self.field, 'T')}, misfit "
            f"{100.0 * self.relative_misfit:.3g} %, uncertainties {errors}"
        )

    def _table(self) -> Table:
        columns = self.to_dict().values()
        title = f"{counted(self.value.size, 'point')} of {self.quantity} from {self.path}"
        rows = few_rows(self.value.size, lambda k: [f"{x[k]:.6g}" for x in columns])
        return Table(title, ("T (K)", "H (T)", f"value ({self.unit})", "error", "fitted"), rows)


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result, Generic[Fitted]):
    """What `fit_model` returns.

    Attributes
    ----------
    parameters, uncertainties : dict of float
        The free parameters, and their standard deviations; infinite where the data say nothing.
    correlations : dict of dict of float
    fixed : dict of float
        The other parameters.
    reduced_chi_squared : float
        Near 1 by construction where the uncertainties were estimated.
    degrees_of_freedom : int
    gap, gap_uncertainty : float
        At zero field, in K.
    critical_fields, critical_field_uncertainties : tuple of float
        In T.
    warnings : tuple of str
        Those of reading the files too.
    note : str
        On what the couplings mean.
    evaluations : int
        Of the model's curves.
    model : Model
        With the fitted values, and the first file's g.
    curves : tuple of FittedCurve
    hamiltonian : str
        In the names of the parameters, with energies in K.
    weighting : str
    assumptions : tuple of str
    heisenberg_j, heisenberg_j_uncertainty : float or None
        For a chain with two levels, J = 2j of J Σ S·S', in K.

    Examples
    --------
    >>> list(fit.parameters), fit.uncertainties["g"] < 0.01
    (['g'], True)
    """

    parameters: dict[str, float]
    uncertainties: dict[str, float]
    correlations: dict[str, dict[str, float]]
    fixed: dict[str, float]
    reduced_chi_squared: float
    degrees_of_freedom: int
    gap: float
    gap_uncertainty: float
    critical_fields: tuple[float, ...]
    critical_field_uncertainties: tuple[float, ...]
    warnings: tuple[str, ...]
    note: str
    evaluations: int
    model: Fitted
    curves: tuple[FittedCurve, ...]
    hamiltonian: str = ""
    weighting: str = "auto"
    assumptions: tuple[str, ...] = ()
    heisenberg_j: float | None = None
    heisenberg_j_uncertainty: float | None = None

    def to_csv(self, path: str | os.PathLike[str], *, chi_t: bool = False) -> None:
        """Write each point with its fitted value: M in μ_B a rung, χ and C per mole of rungs.

        Parameters
        ----------
        path : path
        chi_t : bool, default False
            Write a susceptibility, or M(T) in a field, as χT.

        Raises
        ------
        InputError
            If the file cannot be written, or is one of the measurements.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.to_csv(path := pathlib.Path(folder, "fit.csv"))
        ...     print(path.read_text().split()[0])
        file,curve,quantity,unit,temperature,field,value,error,fitted
        """
        curves = [x._in_usual_units(chi_t=chi_t)._as_shown(chi_t=chi_t) for x in self.curves]
        destination = Path(path)
        require_destination(destination, [curve.path for curve in curves])
        with (
            replacing(destination) as draft,
            open(draft, "w", encoding="utf-8", newline="") as file,
        ):
            writer = csv.writer(file)
            writer.writerow(_CSV_HEADER)
            for curve in curves:
                writer.writerows(curve._csv_rows())

    def plot(
        self,
        ax: Axes | Sequence[Axes] | None = None,
        *,
        lab_units: bool = False,
        chi_t: bool = False,
    ) -> Any:
        """Draw the data and the model, with a panel for each curve.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            By default a new figure.
        lab_units : bool, default False
            Per mole of rungs, and not in the package's units.
        chi_t : bool, default False
            Draw a susceptibility, or M(T) in a field, as χT.

        Returns
        -------
        Axes, or an array of them for several curves

        Examples
        --------
        >>> fit.plot().get_title()
        'synthetic-chi.csv'
        """
        from qtm._support.plots import panels

        grid: NDArray[Any] = panels(ax, len(self.curves))
        for axes, curve in zip(grid, self.curves, strict=True):
            self._draw(axes, curve.to_lab_units() if lab_units else curve, chi_t=chi_t)
        grid[0].legend()
        return grid[0] if grid.size == 1 else grid

    def _draw(self, axes: Axes, curve: FittedCurve, *, chi_t: bool) -> None:
        """Draw one of the curves in its unit, and the model as a line through each of its scans."""
        from qtm._support.plots import COLOURS

        shown = curve._as_shown(chi_t=chi_t)
        scans = shown._draw_data(axes)
        scan_of_point = scans.scan_numbers
        scan_count = scan_of_point.max() + 1
        if scan_count > _MOST_LINES:
            shown._draw_fitted_points(axes, scans)
            return
        for scan in range(scan_count):
            in_scan = scan_of_point == scan
            # Quantiles make the line dense where the data are.
            swept = np.quantile(scans.swept[in_scan], np.linspace(0.0, 1.0, _POINTS_OF_A_LINE))
            held = np.full(swept.size, np.median(scans.held[in_scan]))
            t, field = (held, swept) if scans.by_field else (swept, held)
            line = self._model_curve(curve, t, field)
            if shown.quantity == "chi_t":
                line = line._as_chi_t()
            label = "fit" if scan == 0 else None
            axes.plot(swept, line.fitted, color=COLOURS[1], zorder=3, label=label)

    def _model_curve(self, like: FittedCurve, t: Real, field: Real) -> FittedCurve:
        """The model at other points, with the quantity, g and unit of `like`; read its `fitted`."""
        from qtm.fit._prediction import Predictor

        points = Points(t, field, QUANTITIES.index(like.quantity), like.g_name)
        per_rung = Predictor(self.model, points)({**self.fixed, **self.parameters})
        values = like._unit.factor * per_rung
        return replace(like, temperature=t, field=field, value=values, error=values, fitted=values)

    def _table(self) -> Table:
        title = f"Fit of a {self.model._kind}"
        if self.warnings:
            title += f", with {counted(len(self.warnings), 'warning')}"
        correlation_titles = [f"corr. {name}" for name in self.parameters]
        header = ("parameter", "value", "uncertainty", "unit", *correlation_titles)
        rows = [
            (
                name,
                f"{value:.6g}",
                f"{self.uncertainties[name]:.2g}",
                "" if unit_of(name) == "1" else unit_of(name),
                *(f"{x:.3f}" for x in self.correlations[name].values()),
            )
            for name, value in self.parameters.items()
        ]
        return Table(title, header, rows, list(self._lines_below_table()))

    def _lines_below_table(self) -> Iterator[str]:
        """The fixed values, the quality of the fit, and what follows from the parameters."""
        # A term that is zero was not asked for, and so is not listed.
        fixed = [f"{name} = {x:g}" for name, x in self.fixed.items() if x or name not in TERMS]
        if fixed:
            yield f"fixed: {', '.join(fixed)}"
        yield (
            f"reduced χ² = {self.reduced_chi_squared:.3f} for {self.degrees_of_freedom} degrees "
            "of freedom"
        )
        for curve in self.curves:
            yield f"  {curve._summary()}"
        if any(curve.errors_estimated for curve in self.curves):
            yield "  (uncertainties from the scatter make a curve's share 1 by construction)"
        if self.weighting != "auto":
            yield f"weighting: {self.weighting}"

        if self.heisenberg_j is not None:
            yield f"J = 2j = {self.heisenberg_j:.5g} ± {self.heisenberg_j_uncertainty:.2g} K"
        yield f"gap = {self.gap:.5g} ± {self.gap_uncertainty:.2g} K"
        fields = zip(self.critical_fields, self.critical_field_uncertainties, strict=True)
        for number, (field, uncertainty) in enumerate(fields, start=1):
            yield f"H_c{number} = {field:.5g} ± {uncertainty:.2g} T"
        yield from self.assumptions
        if self.hamiltonian:
            yield self.hamiltonian
