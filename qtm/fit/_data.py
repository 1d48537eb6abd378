"""The points that enter a fit: those of each file that lie in its `Selection`.

A `Curve` has one entry a point in each of its arrays: T, H, the `raw` number as the file has it,
the `value` per rung in the package's units, and the `line` of the file. Columns that give one row's
measurement again are dropped. A file that seems to be given twice is only warned of.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bethe._arrays import Index, Real
from qtm._support.errors import InputError
from qtm._support.tables import first_few
from qtm.fit._points import QUANTITIES, Points
from qtm.fit._scales import ScaleNames
from qtm.fit._selection import Selection
from qtm.fit._trapped_field import NO_TRAPPED_FIELD, sweep_numbers
from qtm.measurements._mentions import in_title
from qtm.measurements._results import ASSUMED_IONS, Curve, Measurement
from qtm.models._base import Model

# Two columns differ if a quarter of their points do so by more than 2 %. That is a judgement, which
# forgives three digits, and a few small values with fewer.
_SAME_WITHIN = 0.02
_QUANTILE_COMPARED = 0.75
_LINES_LISTED = 8


class _Seen(NamedTuple):
    """What an earlier column has for a measurement."""

    column: str
    value: float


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
        self,
        files: Sequence[Measurement],
        model: Model,
        g_names: list[str],
        scale_names: ScaleNames,
        selections: list[Selection],
    ):
        """`g_names` says for each file which of the fit's parameters is its g-factor."""
        self.curves = []
        self.files = []
        self.warnings = []
        self.notes = []
        g_name_of_curve = []
        scale_name_of_curve = []
        per_file = zip(files, g_names, selections, strict=True)
        for number, (file, g_name, selection) in enumerate(per_file, start=1):
            self._note_skipped_lines(file, selection)
            curves = self._without_repeated_points(file, _within(file.curves, selection), model)
            if not curves:
                self.warnings.append(f"{file.path}: {selection.why_nothing_is_left()}")
            for curve in curves:
                self.curves.append(self._per_rung_of_model(file, curve, model))
                self.files.append(file)
                g_name_of_curve.append(g_name)
                scale_name_of_curve.append(scale_names(curve, number))
        if not self.curves:
            raise InputError(self.warnings[-1])

        self.names = list(map(_name_of, self.files, self.curves))
        sizes = [curve.raw.size for curve in self.curves]
        self.rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        self.values = np.concatenate([curve.value for curve in self.curves])
        self.points = Points(
            temperature=np.concatenate([curve.temperature for curve in self.curves]),
            field=np.concatenate([curve.field for curve in self.curves]),
            quantity=np.repeat([QUANTITIES.index(curve.quantity) for curve in self.curves], sizes),
            g_name=np.repeat(g_name_of_curve, sizes),
            scale_name=np.repeat(scale_name_of_curve, sizes),
            trapped_name=_trapped_names(self.curves),
        )
        self._warn_of_copies()

    def _note_skipped_lines(self, file: Measurement, selection: Selection) -> None:
        lines = np.concatenate([curve.line for curve in file.curves])
        if (found := np.intersect1d(selection.skip_lines, lines)).size:
            self.notes.append(f"{file.path} is fitted without {_listed_lines(found)}")
        if (absent := np.setdiff1d(selection.skip_lines, lines)).size:
            self.warnings.append(f"{file.path} has no point to skip in {_listed_lines(absent)}")

    def _without_repeated_points(
        self, file: Measurement, curves: list[Curve], model: Model
    ) -> list[Curve]:
        """M, χ and χT in the same row are one measurement, which must not count several times.

        The first such column wins, and a warning names the other. If they differ, one of them has
        been corrected, and the user must choose.
        """
        seen: dict[tuple[Any, ...], _Seen] = {}
        kept = []
        for curve in curves:
            # A row may still hold a C beside an M, or two runs such as zero-field- and
            # field-cooled. The run is what is left of the curve's label without its T and H.
            is_heat = curve.quantity == "specific_heat"
            run = in_title(curve.label).rest.strip(" ,")
            places = zip(curve.line, curve.temperature, curve.field, strict=True)
            measurements = [(is_heat, run, *place) for place in places]
            is_new = np.array([measurement not in seen for measurement in measurements])
            values = _comparable_values(curve, model)
            if not is_new.all():
                earlier = [seen[measurement] for measurement in measurements if measurement in seen]
                _require_agreement(file, curve.column, values[~is_new], earlier)
                self.warnings.append(
                    f"{file.path}: {curve.column!r} is left out where it repeats an earlier column"
                )
            for measurement, value in zip(measurements, values.tolist(), strict=True):
                seen.setdefault(measurement, _Seen(curve.column, value))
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


def _listed_lines(lines: Any) -> str:
    """Such as "line 4", or "lines 4, 9"."""
    noun = "line" if len(lines) == 1 else "lines"
    return f"{noun} {first_few(lines, _LINES_LISTED)}"


def _comparable_values(curve: Curve, model: Model) -> Real:
    """C, or else M/H, per rung of the model. NaN where a value cannot be had in that form."""
    assert curve.value is not None
    values = curve.value
    if curve.arbitrary_units:
        return np.full(values.size, np.nan)
    if curve.ions_assumed:
        values = values * (model._like_ions or np.nan) / ASSUMED_IONS
    if curve.quantity == "magnetization":
        values = values / np.where(curve.field == 0.0, np.nan, curve.field)
    return values


def _require_agreement(file: Measurement, column: str, values: Real, earlier: list[_Seen]) -> None:
    earlier_values = np.array([seen.value for seen in earlier])
    sizes = np.maximum(np.abs(values), np.abs(earlier_values))
    # A value that was rounded to zero says nothing of a relative difference.
    is_comparable = np.isfinite(sizes) & (values != 0.0) & (earlier_values != 0.0)
    if not is_comparable.any():
        return
    differences = np.abs(values - earlier_values)[is_comparable] / sizes[is_comparable]
    if np.quantile(differences, _QUANTILE_COMPARED) > _SAME_WITHIN:
        raise InputError(
            f"{file.path}: {earlier[0].column!r} and {column!r} are the same measurement, but "
            f"differ by up to {100.0 * differences.max():.0f} %, as if only one had been "
            "corrected; pick the one to fit with `columns`"
        )


def _trapped_names(curves: list[Curve]) -> Any:
    """For each point. The sweeps are numbered through all curves, if there are several."""
    numbers = []
    count = 0
    for curve in curves:
        in_curve = sweep_numbers(curve)
        numbers.append(np.where(in_curve > 0, in_curve + count, 0))
        count += int(in_curve.max())
    names = ["trapped_field"] if count == 1 else [f"trapped_field_{k + 1}" for k in range(count)]
    return np.array([NO_TRAPPED_FIELD, *names])[np.concatenate(numbers)]


def _within(curves: Sequence[Curve], selection: Selection) -> list[Curve]:
    """The curves that have points in the selection, cut down to those."""
    masks = [selection.holds(curve) for curve in curves]
    return [_selected(x, mask) for x, mask in zip(curves, masks, strict=True) if mask.any()]


def _selected(curve: Curve, mask: Any) -> Curve:
    arrays: dict[str, Any] = {name: x[mask] for name, x in curve.to_dict().items()}
    return replace(curve, **arrays)


def _name_of(file: Measurement, curve: Curve) -> str:
    if len(file.curves) == 1:
        return file.path
    return f"{file.path} ({curve.label or curve.column})"
