"""A store's contents as arrays shaped like the grid."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError, warn
from qtm._support.result import Result
from qtm._support.tables import Table, with_unit
from qtm._support.units import thermo_units
from qtm.batch import _versions
from qtm.batch._merged import Merged, merge, open_results
from qtm.batch._store import Store
from qtm.batch._sweep import axis_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class SweepResult(Result):
    """What `load` and `run_sweep` return.

    ``result["entropy"]`` or ``result.entropy`` is an axis or a column. A column is shaped like the
    grid, with any axes of its own after those, and holds NaN or False where a point is not done.

    Attributes
    ----------
    task : str
    axes : dict of ndarray
        In the order of the sweep file, which is that of the columns' leading axes.
    values : dict of ndarray
        The columns.
    units : dict of str
        Of each column.
    done, failed : ndarray of bool
        A point that is neither is pending.
    notes : dict of str
        By position in the grid: why a point failed, or a warning about its result.
    versions : tuple of dict
        Each set of releases, of the package and its libraries, that computed some of the points.

    Examples
    --------
    >>> result = qtm.load("sweep")
    >>> "entropy" in result, result.units["entropy"], list(result.axes)
    (True, 'k_B', ['temperature', 'field'])
    """

    task: str
    axes: dict[str, Real]
    values: dict[str, NDArray[Any]]
    units: dict[str, str]
    done: NDArray[np.bool_]
    failed: NDArray[np.bool_]
    notes: dict[tuple[int, ...], str]
    versions: tuple[dict[str, str], ...] = ()

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.axes[name] if name in self.axes else self.values[name]

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name in vars(self).get("values", ()) or name in vars(self).get("axes", ()):
            return self[name]
        raise AttributeError(f"the sweep has no column {name!r}")

    def __iter__(self) -> Iterator[str]:
        return iter([*self.axes, *self.values])

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in list(self)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """Flat columns with an entry a point, for ``pandas.DataFrame``.

        Returns
        -------
        dict of ndarray
            The axes, the columns as the CSV names them, ``done`` and ``failed``.

        Examples
        --------
        >>> qtm.load("sweep").to_dict()["populations_1"].shape
        (6,)
        """
        places = dict(zip(self.axes, np.meshgrid(*self.axes.values(), indexing="ij"), strict=True))
        columns = {**places, **self._flat(), "done": self.done, "failed": self.failed}
        return {name: column.flatten() for name, column in columns.items()}

    def to_lab_units(self, rungs_per_formula: float = 1.0) -> SweepResult:
        """A thermodynamic sweep per mole: in J/mol, J/(mol K), emu/mol and emu/(mol Oe).

        Parameters
        ----------
        rungs_per_formula : float, default 1

        Returns
        -------
        SweepResult

        Raises
        ------
        InputError
            If no column is in the package's own units of an observable.

        Examples
        --------
        >>> qtm.load("sweep").to_lab_units().units["entropy_error"]
        'J/(mol K)'
        """
        lab = thermo_units(validation.positive("`rungs_per_formula`", rungs_per_formula))
        changes = {
            column: lab[name]
            for name, (_, unit) in thermo_units().items()
            for column in (name, f"{name}_error")
            if self.units.get(column) == unit
        }
        if not changes:
            raise InputError("this sweep has no observable that is still in the package's units")
        values = {name: factor * self.values[name] for name, (factor, _) in changes.items()}
        units = {name: unit for name, (_, unit) in changes.items()}
        return replace(self, values={**self.values, **values}, units={**self.units, **units})

    def plot(
        self,
        ax: Axes | Sequence[Axes] | None = None,
        quantity: str | Sequence[str] | None = None,
        *,
        x: str | None = None,
        at: Mapping[str, float] | None = None,
        kind: str | None = None,
    ) -> Any:
        """Draw curves or a map over one or two axes.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            By default a new figure.
        quantity : str or sequence of str, optional
            Names as in `to_dict`. By default the task's main columns, or the first of them if `ax`
            is one Axes.
        x : str, optional
            The horizontal axis; by default the longest.
        at : dict of float, optional
            Holds further axes at the nearest values on the grid.
        kind : {'curves', 'map'}, optional
            By default curves, for up to 8 of them.

        Returns
        -------
        Axes, or an array of them for a list of quantities or several default ones

        Raises
        ------
        InputError
            If a name is not known, or more than two axes vary.

        Examples
        --------
        >>> qtm.load("sweep").plot(quantity="entropy", at={"field": 5}).get_xlabel()
        'temperature (K)'
        """
        from qtm.batch._pictures import draw_sweep

        grid = draw_sweep(self, ax, quantity, x, at or {}, kind)
        return grid[0] if grid.size == 1 and isinstance(quantity, str | None) else grid

    def _flat(self) -> dict[str, Any]:
        """One real number a point each: margin_1, roots_2_5_re and so on, counted from 1."""
        flat = {}
        for name, array in self.values.items():
            for place in np.ndindex(array.shape[self.done.ndim :]):
                label, part = "_".join([name, *(str(k + 1) for k in place)]), array[(..., *place)]
                flat.update(
                    {f"{label}_re": part.real, f"{label}_im": part.imag}
                    if part.dtype.kind == "c"
                    else {label: part}
                )
        return flat

    def _table(self) -> Table:
        done, failed = int(self.done.sum()), int(self.failed.sum())
        counts = f"{done} done, {failed} failed, {self.done.size - done - failed} pending"
        rows = [
            (name, str(x.size), f"{x.min():g}", f"{x.max():g}", axis_unit(name))
            for name, x in self.axes.items()
        ]
        shown = [with_unit(x, unit) for x, unit in self.units.items() if not x.endswith("_error")]
        notes = textwrap.wrap(f"Columns: {', '.join(shown)}", 90)
        header = ("axis", "values", "from", "to", "unit")
        return Table(f"SweepResult of the task {self.task}: {counts}", header, rows, notes)


def load(folder: str | os.PathLike[str]) -> SweepResult:
    """The results that a sweep has stored so far.

    Parameters
    ----------
    folder : path
        The ``out`` of `run_sweep` or of ``qtm run``, or an ``.h5`` file from ``qtm export``.

    Returns
    -------
    SweepResult
        The ``task``, its ``axes``, the columns in ``values`` with their ``units``, which points are
        ``done`` or ``failed``, their ``notes``, and the ``versions`` that computed them.

    Raises
    ------
    InputError
        If the path is neither a store nor an export, is damaged, or does not fit the memory.

    Warns
    -----
    AccuracyWarning
        If points have failed or are pending.

    Examples
    --------
    >>> qtm.load("sweep")["magnetization"].shape
    (3, 2)
    """
    return gather(open_results(Path(folder)))


def gather(source: Store | Merged) -> SweepResult:
    merged = merge(source)
    warn_of_gaps(merged)
    return SweepResult(
        merged.sweep.task,
        merged.sweep.axes,
        merged.values,
        {name: column.unit for name, column in merged.sweep.columns.items()},
        merged.done,
        merged.failed,
        merged.notes,
        _versions.parsed(merged.versions),
    )


def warn_of_gaps(merged: Merged) -> None:
    total, failed = merged.done.size, merged.failed.sum()
    pending = total - merged.done.sum() - failed
    if failed or pending:
        warn(f"of {total} points, {failed} failed and {pending} are pending; they have no values")
