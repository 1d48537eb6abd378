"""The points that enter a fit: those of each file that lie in its window of temperatures.

A `Curve` has one entry a point in each of its arrays: T, H, the `raw` number as the file has it,
the `value` per rung in the package's units, and the `line` of the file. Columns that give one row's
measurement again are dropped. A file that seems to be given twice is only warned of.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bethe._arrays import Index, Real
from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.quantities import magnitude
from qtm.fit._points import QUANTITIES, Points
from qtm.measurements._mentions import in_title
from qtm.measurements._results import ASSUMED_IONS, Curve, Measurement
from qtm.models._base import Model


class Data:
    """The curves of all files, and their points end to end in one array."""

    curves: list[Curve]
    files: list[Measurement]
    """The file of each curve."""
    names: list[str]
    """What a message calls each curve."""
    rows: list[Index]
    """The indices of each curve's points in `values` and `points`."""
    values: Real
    points: Points
    warnings: list[str]
    notes: list[str]

    def __init__(
        self, files: Sequence[Measurement], model: Model, g_names: list[str], t_min: Any, t_max: Any
    ):
        """`t_min` and `t_max` are the user's arguments, once for all files or once for each.

        `g_names` says for each file which of the fit's parameters is its g-factor.
        """
        self.curves = []
        self.files = []
        self.warnings = []
        self.notes = []
        lows = _window_ends("t_min", t_min, len(files), default=0.0)
        highs = _window_ends("t_max", t_max, len(files), default=np.inf)
        g_name_of_curve = []
        for file, g_name, low, high in zip(files, g_names, lows, highs, strict=True):
            curves = self._without_repeated_points(file, _within(file.curves, low, high))
            if not curves:
                self.warnings.append(
                    f"{file.path}: no point lies between T = {low:g} and {high:g} K"
                )
            for curve in curves:
                self.curves.append(self._per_rung_of_model(file, curve, model))
                self.files.append(file)
                g_name_of_curve.append(g_name)
        if not self.curves:
            raise InputError(self.warnings[0])

        self.names = list(map(_name_of, self.files, self.curves))
        sizes = [curve.raw.size for curve in self.curves]
        self.rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        self.values = np.concatenate([curve.value for curve in self.curves])
        self.points = Points(
            temperature=np.concatenate([curve.temperature for curve in self.curves]),
            field=np.concatenate([curve.field for curve in self.curves]),
            quantity=np.repeat([QUANTITIES.index(curve.quantity) for curve in self.curves], sizes),
            g_name=np.repeat(g_name_of_curve, sizes),
        )
        self._warn_of_copies()

    def _without_repeated_points(self, file: Measurement, curves: list[Curve]) -> list[Curve]:
        """M, χ and χT in the same row are one measurement, which must not count several times.

        The values are not compared: the first such column wins, and the warning names the other.
        """
        seen: set[tuple[Any, ...]] = set()
        kept = []
        for curve in curves:
            # A row may still hold a C beside an M, or two runs such as zero-field- and
            # field-cooled. The run is what is left of the curve's label without its T and H.
            is_heat = curve.quantity == "specific_heat"
            run = in_title(curve.label).rest.strip(" ,")
            places = zip(curve.line, curve.temperature, curve.field, strict=True)
            measurements = [(is_heat, run, *place) for place in places]
            is_new = np.array([measurement not in seen for measurement in measurements])
            seen.update(measurements)
            if not is_new.all():
                self.warnings.append(
                    f"{file.path}: {curve.column!r} is left out where it repeats an earlier column"
                )
            if is_new.any():
                kept.append(_selected(curve, is_new))
        return kept

    def _per_rung_of_model(self, file: Measurement, curve: Curve, model: Model) -> Curve:
        """For a unit per ion, the model's number of ions in a rung replaces `ASSUMED_IONS`.

        `read_measurement` has multiplied the values by that guess, since it knows no model.
        """
        if not curve.ions_assumed:
            return curve
        ions = model._like_ions  # None unless all of a rung's ions are of one kind
        if ions is None:
            raise InputError(
                f"{file.path}: {curve.column!r} is per ion, and this model does not say how many "
                "of them a rung has; give `ions_per_rung`"
            )
        self.notes.append(
            f"{file.path} is per ion, and a {model._unit_cell} is taken to have {ions}"
        )
        return curve._scaled(ions / ASSUMED_IONS)

    def _warn_of_copies(self) -> None:
        name_of_numbers: dict[bytes, str] = {}
        for name, curve in zip(self.names, self.curves, strict=True):
            numbers = curve.raw.tobytes() + curve.temperature.tobytes()
            if numbers in name_of_numbers:
                self.warnings.append(
                    f"{name} has the same numbers as {name_of_numbers[numbers]}; they count twice"
                )
            else:
                name_of_numbers[numbers] = name


def checked_files(measurements: Any) -> list[Measurement]:
    """The user's one or several measurements as a list.

    `missing` is the text that says what a file lacks for values per rung, such as its mass.
    """
    are_several = hasattr(measurements, "__iter__") and not isinstance(measurements, str)
    files: list[Any] = list(measurements) if are_several else [measurements]
    if not files:
        raise InputError("expected what qtm.read_measurement returns, not []")
    for file in files:
        if not isinstance(file, Measurement):
            raise InputError(f"expected what qtm.read_measurement returns, not {file!r}")
        if file.missing:
            raise InputError(f"{file.path}: {file.missing}")
    return files


def _window_ends(name: str, argument: Any, file_count: int, default: float) -> list[float]:
    ends = validation.one_a_file(name, magnitude(name, argument, "K"), file_count)
    return [default if end is None else validation.number(name, end) for end in ends]


def _within(curves: Sequence[Curve], t_min: float, t_max: float) -> list[Curve]:
    """The curves that have points in the window, cut down to those."""
    kept = []
    for curve in curves:
        is_inside = (t_min <= curve.temperature) & (curve.temperature <= t_max)
        if is_inside.any():
            kept.append(_selected(curve, is_inside))
    return kept


def _selected(curve: Curve, mask: Any) -> Curve:
    arrays: dict[str, Any] = {name: x[mask] for name, x in curve.to_dict().items()}
    return replace(curve, **arrays)


def _name_of(file: Measurement, curve: Curve) -> str:
    if len(file.curves) == 1:
        return file.path
    return f"{file.path} ({curve.label or curve.column})"
