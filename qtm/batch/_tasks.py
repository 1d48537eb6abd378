"""What each task computes at one point, and the columns that hold it."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import qtm
from qtm._support.bethe_calls import solving
from qtm._support.errors import AccuracyWarning
from qtm._support.units import thermo_units
from qtm._support.validation import MAX_TROTTER
from qtm.batch._sweep import Sweep
from qtm.models._base import Model
from qtm.thermo._curves import solver
from qtm.thermo._point import OBSERVABLES, Point
from qtm.thermo.routes._table import Route

Row = dict[str, Any]
Task = Callable[[Model, dict[str, float]], Row]

AXIS_UNITS = {
    **dict.fromkeys(("temperature", "j", "j_rung", "jz", "delta"), "K"),
    **dict.fromkeys(("trotter", "g", "gs", "gt"), "1"),
    "field": "T",
    "mu_b": "K/T",
}


class Column(NamedTuple):
    shape: tuple[int, ...] = ()
    dtype: Any = np.float64
    unit: str = "1"

    def blank(self, *leading: int) -> Any:
        """NaN where there is no result; 0 for counts and flags."""
        filler = {"f": np.nan, "c": complex(np.nan, np.nan)}.get(np.dtype(self.dtype).kind, 0)
        return np.full((*leading, *self.shape), filler, self.dtype)


def columns(sweep: Sweep) -> dict[str, Column]:
    n = sweep.colours
    if sweep.task == "thermo":
        units = thermo_units(lab=False, rungs_per_formula=1.0)
        names = OBSERVABLES[:6] if sweep.model["kind"] == "chain" else OBSERVABLES
        values = {name: Column(unit=units.get(name, (1.0, "1"))[1]) for name in names}
        values["populations"] = Column((n,))
        return {**values, **{f"{name}_error": column for name, column in values.items()}}
    if sweep.task == "eigen":
        result = {"log_eigenvalue": Column(), "error": Column()}
        if sweep.options.get("correlation_length"):
            length = Column(unit="rungs")
            result.update(
                correlation_length=length,
                correlation_length_error=length,
                wave_number=Column(unit="1/rung"),
            )
        return result
    trotters = sweep.axes["trotter"]
    widest = int(trotters[trotters <= MAX_TROTTER].max(initial=2))
    if sweep.task == "roots":
        return {"roots": Column((n - 1, widest // 2), np.complex128), "residual": Column()}
    return {
        "margin": Column((n - 1,)),
        "holds": Column(dtype=np.bool_),
        "certified": Column(dtype=np.bool_),
        "error": Column(),
        **({"certified_margin": Column((n - 1,))} if sweep.options.get("certify") else {}),
        "zeros": Column((n - 1, widest), np.complex128),
    }


def bytes_per_point(sweep: Sweep) -> int:
    return sum(
        math.prod(column.shape) * np.dtype(column.dtype).itemsize
        for column in columns(sweep).values()
    )


def task_for(sweep: Sweep, max_memory: float) -> Task:
    """A fresh function of (model, axis values); its warm start reaches across its own calls
    only.
    """
    options = sweep.options
    if sweep.task == "thermo":
        return _thermo_task(Route(**options))

    def finite_task(model: Model, at: dict[str, float]) -> Row:
        point = (model, at["temperature"], int(at["trotter"]), at.get("field", 0.0))
        if sweep.task == "roots":
            return vars(qtm.bethe_roots(*point))
        if sweep.task == "zeros":
            found = qtm.zeros(*point, **options)
            if options.get("certify") and not found.certified:
                warnings.warn(f"not certified: {found.reason}", AccuracyWarning, stacklevel=1)
            return vars(found)
        settings = {**options, "max_memory": max_memory if max_memory < math.inf else None}
        row: Row = {}
        with solving():  # one BLAS thread, so that rounding does not depend on the workers
            if settings.pop("correlation_length", False):
                length = qtm.correlation_length(*point, max_memory=settings["max_memory"])
                row = {**vars(length), "correlation_length_error": length.error}
            return {**row, **vars(qtm.largest_eigenvalue(*point, **settings))}

    return finite_task


def _thermo_task(route: Route) -> Task:
    solve, count = solver(route), len(OBSERVABLES)
    error_names = [f"{name}_error" for name in OBSERVABLES]

    def thermo_task(model: Model, at: dict[str, float]) -> Row:
        route.check_range(model, at["temperature"])
        with solving():
            found = solve(Point(model, at["temperature"], at.get("field", 0.0), route.tol))
        if found.doubt:
            warnings.warn(found.doubt, AccuracyWarning, stacklevel=1)
        row: Row = {"populations": found.values[count:], "populations_error": found.errors[count:]}
        row.update(zip(OBSERVABLES, found.values.tolist(), strict=False))
        row.update(zip(error_names, found.errors.tolist(), strict=False))
        return row

    return thermo_task
