"""What a fit has found."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic

from numpy.typing import NDArray

from bethe._arrays import Real
from qtm._support.result import Result
from qtm._support.tables import Table, counted, few_rows
from qtm.fit._parameters import TERMS, unit_of
from qtm.measurements._curve_base import SYMBOLS, CurveBase
from qtm.models._base import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import TypeVar

    Fitted = TypeVar("Fitted", bound=Model, default=Model, covariant=True)
else:
    from typing import TypeVar

    Fitted = TypeVar("Fitted", covariant=True)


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
        The data, their uncertainties, and the model's values with the backgrounds.
    errors_estimated : bool
        Whether `error` comes from the scatter, since the file had none.
    rungs_per_formula : float or None
        None unless the curve is in laboratory units.
    label : str
        What tells it from the file's other curves.
    g_name : str
        The parameter that is its g, such as "g" or "g_2".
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
        """Per mole of rungs; but M is best read against its saturation, in μ_B."""
        stays = self.quantity == "magnetization" and not (chi_t and self._has_chi_t)
        return self if stays else self.to_lab_units()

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
        from qtm.fit._pictures import draw_curve, draw_residuals

        axes: Axes = panels(ax, 1)[0]
        if residuals:
            draw_residuals(axes, self)
        else:
            draw_curve(axes, self, None, chi_t=chi_t)
            axes.legend()
        return axes

    def _summary(self) -> str:
        def span(x: Real, unit: str) -> str:
            low, high = (f"{round(end, 3) + 0.0:.3g}" for end in (x.min(), x.max()))
            return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"

        name = self.path + f" ({self.label})" * bool(self.label)
        errors = "from the scatter" if self.errors_estimated else "as stated"
        return (
            f"{name}: {counted(self.value.size, 'point')} of {SYMBOLS[self.quantity]} at "
            f"{span(self.temperature, 'K')} and {span(self.field, 'T')}, misfit "
            f"{100.0 * self.relative_misfit:.3g} %, uncertainties {errors}"
        )

    def _table(self) -> Table:
        columns, unit = self.to_dict().values(), self.unit
        title = f"{counted(self.value.size, 'point')} of {self.quantity} from {self.path}"
        rows = few_rows(self.value.size, lambda k: [f"{x[k]:.6g}" for x in columns])
        return Table(title, ("T (K)", "H (T)", f"value ({unit})", "error", "fitted"), rows)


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
        from qtm.fit._export import write_csv

        curves = (curve._in_usual_units(chi_t=chi_t) for curve in self.curves)
        write_csv([x._as_chi_t() if chi_t and x._has_chi_t else x for x in curves], Path(path))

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
        from qtm.fit._pictures import draw_curve

        grid: NDArray[Any] = panels(ax, len(self.curves))
        for axes, curve in zip(grid, self.curves, strict=True):
            draw_curve(axes, curve.to_lab_units() if lab_units else curve, self, chi_t=chi_t)
        grid[0].legend()
        return grid[0] if grid.size == 1 else grid

    def _table(self) -> Table:
        header = (
            "parameter",
            "value",
            "uncertainty",
            "unit",
            *(f"corr. {x}" for x in self.parameters),
        )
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
        estimated = any(curve.errors_estimated for curve in self.curves)
        fields = zip(self.critical_fields, self.critical_field_uncertainties, strict=True)
        fixed = [f"{k} = {x:g}" for k, x in self.fixed.items() if x or k not in TERMS]
        notes = [
            *[f"fixed: {', '.join(fixed)}"] * bool(fixed),
            f"reduced χ² = {self.reduced_chi_squared:.3f} for {self.degrees_of_freedom} degrees "
            "of freedom",
            *(f"  {curve._summary()}" for curve in self.curves),
            *["  (uncertainties from the scatter make a curve's share 1 by construction)"]
            * estimated,
            *[f"weighting: {self.weighting}"] * (self.weighting != "auto"),
            *(
                [f"J = 2j = {self.heisenberg_j:.5g} ± {self.heisenberg_j_uncertainty:.2g} K"]
                if self.heisenberg_j is not None
                else []
            ),
            f"gap = {self.gap:.5g} ± {self.gap_uncertainty:.2g} K",
            *(f"H_c{k} = {x:.5g} ± {spread:.2g} T" for k, (x, spread) in enumerate(fields, 1)),
            *self.assumptions,
            *filter(None, [self.hamiltonian]),
        ]
        title = (
            f"Fit of a {self.model._kind}"
            + f", with {counted(len(self.warnings), 'warning')}" * bool(self.warnings)
        )
        return Table(title, header, rows, notes)
