"""`SweepResult`, in which users get a sweep's results, and `load`, which reads one from disk.

Pickles name this module, so the class has to stay importable from it, with the same fields.
"""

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
from qtm._support.errors import InputError
from qtm._support.result import Result
from qtm._support.tables import Table, with_unit
from qtm._support.units import thermo_units
from qtm.batch import _versions
from qtm.batch._axes import axis_unit
from qtm.batch._hdf5_export import read_export
from qtm.batch._merged import Source, merge, warn_of_gaps
from qtm.batch._store import Store
from qtm.batch.tasks._registry import TASKS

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
        # Python also comes here while it unpickles, before the fields exist. Reading them as
        # attributes would then call this method again, without end.
        fields = vars(self)
        if name in fields.get("values", ()) or name in fields.get("axes", ()):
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
        meshes = np.meshgrid(*self.axes.values(), indexing="ij")
        columns: dict[str, NDArray[Any]] = dict(zip(self.axes, meshes, strict=True))
        columns.update(self._scalar_columns(), done=self.done, failed=self.failed)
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
        rungs = validation.positive("`rungs_per_formula`", rungs_per_formula)
        lab_units = thermo_units(rungs)
        values = dict(self.values)
        units = dict(self.units)
        converted = []
        for observable, (_, natural_unit) in thermo_units().items():
            factor, lab_unit = lab_units[observable]
            for column in (observable, f"{observable}_error"):
                if self.units.get(column) == natural_unit:
                    values[column] = factor * self.values[column]
                    units[column] = lab_unit
                    converted.append(column)
        if not converted:
            raise InputError("this sweep has no observable that is still in the package's units")
        return replace(self, values=values, units=units)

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
        from matplotlib.axes import Axes

        from qtm.batch._pictures import GridData, draw_sweep

        names = self._quantities_to_plot(quantity)
        if quantity is None and isinstance(ax, Axes):
            names = names[:1]
        data = GridData(self.axes, self._scalar_columns(), self.units, self.done)
        panels = draw_sweep(data, names, ax, x=x, at=at or {}, kind=kind)
        is_one_panel = panels.size == 1 and isinstance(quantity, str | None)
        return panels[0] if is_one_panel else panels

    def _quantities_to_plot(self, quantity: str | Sequence[str] | None) -> list[str]:
        """Check the names that the user has chosen, or take the task's main columns."""
        columns = self._scalar_columns()
        main_columns = TASKS[self.task].plotted
        if isinstance(quantity, str):
            names: Sequence[str] = [quantity]
        elif quantity:
            names = quantity
        else:
            names = [x for x in columns if x.startswith(main_columns) and "error" not in x]
        return [validation.choice("quantity", name, columns) for name in names]

    def _scalar_columns(self) -> dict[str, NDArray[Any]]:
        """The columns, split up until each has one real number a point, and the grid's shape.

        The entries of an array are numbered from 1, and a complex number gives two columns. So
        `margin` becomes margin_1, margin_2, …, and `roots` gives roots_2_5_re and roots_2_5_im.
        """
        columns = {}
        for name, array in self.values.items():
            shape_at_a_point = array.shape[self.done.ndim :]
            for entry in np.ndindex(shape_at_a_point):
                label = "_".join([name, *(str(k + 1) for k in entry)])
                on_the_grid = array[(..., *entry)]
                if np.iscomplexobj(on_the_grid):
                    columns[f"{label}_re"] = on_the_grid.real
                    columns[f"{label}_im"] = on_the_grid.imag
                else:
                    columns[label] = on_the_grid
        return columns

    def _table(self) -> Table:
        done = int(self.done.sum())
        failed = int(self.failed.sum())
        counts = f"{done} done, {failed} failed, {self.done.size - done - failed} pending"
        header = ("axis", "values", "from", "to", "unit")
        rows = [
            (name, str(axis.size), f"{axis.min():g}", f"{axis.max():g}", axis_unit(name))
            for name, axis in self.axes.items()
        ]
        columns = [
            with_unit(name, unit)
            for name, unit in self.units.items()
            if not name.endswith("_error")
        ]
        notes = textwrap.wrap(f"Columns: {', '.join(columns)}", width=90)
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


def open_results(path: Path) -> Source:
    if not path.exists():
        raise InputError(f"{path} does not exist; give a sweep's folder, or its .h5 export")
    return Store.open(path) if path.is_dir() else read_export(path)


def gather(source: Source) -> SweepResult:
    """Read all results into memory, and warn if points are missing."""
    merged = merge(source)
    warn_of_gaps(merged)
    sweep = merged.sweep
    return SweepResult(
        task=sweep.task_name,
        axes=sweep.axes,
        values=merged.values,
        units={name: column.unit for name, column in sweep.columns.items()},
        done=merged.done,
        failed=merged.failed,
        notes=merged.notes,
        versions=_versions.parsed(merged.versions),
    )
