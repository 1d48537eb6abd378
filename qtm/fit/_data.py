"""The points that enter a fit: each file's window of them, and each measurement only once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.quantities import magnitude
from qtm.fit._prediction import QUANTITIES, Points
from qtm.measurements._mentions import in_title
from qtm.measurements._results import ASSUMED_IONS, Curve, Measurement
from qtm.models._base import Model


class Data:
    def __init__(
        self, files: Sequence[Measurement], model: Model, g_names: list[str], t_min: Any, t_max: Any
    ):
        self.curves: list[Curve] = []
        self.files: list[Measurement] = []
        """Of each curve."""
        self.doubts: list[str] = []
        self.notes: list[str] = []
        own_g = []
        lows, highs = (
            _ends("t_min", t_min, len(files), 0.0),
            _ends("t_max", t_max, len(files), np.inf),
        )
        for file, g_name, low, high in zip(files, g_names, lows, highs, strict=True):
            inside = [
                _rows(x, (low <= x.temperature) & (x.temperature <= high)) for x in file.curves
            ]
            if not (curves := self._once(file, [x for x in inside if x.raw.size])):
                self.doubts.append(f"{file.path}: no point lies between T = {low:g} and {high:g} K")
            self.curves += [self._per_rung(file, curve, model) for curve in curves]
            self.files += [file] * len(curves)
            own_g += [g_name] * len(curves)
        if not self.curves:
            raise InputError(self.doubts[0])
        self.names = [
            file.path + f" ({curve.label or curve.column})" * (len(file.curves) > 1)
            for file, curve in zip(self.files, self.curves, strict=True)
        ]
        sizes = [curve.raw.size for curve in self.curves]
        self.rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        self.values = np.concatenate([curve.value for curve in self.curves])
        self.points = Points(
            np.concatenate([curve.temperature for curve in self.curves]),
            np.concatenate([curve.field for curve in self.curves]),
            np.repeat([QUANTITIES.index(curve.quantity) for curve in self.curves], sizes),
            np.repeat(own_g, sizes),
        )
        self._doubt_copies()

    def _once(self, file: Measurement, curves: list[Curve]) -> list[Curve]:
        """M, χ and χT in the same row are one measurement, and would be counted twice."""
        taken: set[tuple[Any, ...]] = set()
        kept = []
        for curve in curves:
            kind = curve.quantity == "specific_heat", in_title(curve.label)[1].strip(" ,")
            places = zip(curve.line, curve.temperature, curve.field, strict=True)
            keys = [(*kind, *place) for place in places]
            new = np.array([key not in taken for key in keys])
            taken.update(keys)
            if not new.all():
                self.doubts.append(
                    f"{file.path}: {curve.column!r} is left out where it repeats an earlier column"
                )
            kept += [_rows(curve, new)] * bool(new.any())
        return kept

    def _per_rung(self, file: Measurement, curve: Curve, model: Model) -> Curve:
        if not curve.ions_assumed:
            return curve
        if (ions := model._like_ions) is None:
            raise InputError(
                f"{file.path}: {curve.column!r} is per ion, and this model does not say how many "
                "of them a rung has; give `ions_per_rung`"
            )
        self.notes.append(f"{file.path} is per ion, and a rung is taken to have {ions}")
        return curve._scaled(ions / ASSUMED_IONS)

    def _doubt_copies(self) -> None:
        seen: dict[bytes, int] = {}
        for k, curve in enumerate(self.curves):
            first = seen.setdefault(curve.raw.tobytes() + curve.temperature.tobytes(), k)
            if first != k:
                self.doubts.append(
                    f"{self.names[k]} has the same numbers as {self.names[first]}; they count twice"
                )


def checked_files(measurements: Any) -> list[Measurement]:
    several = hasattr(measurements, "__iter__") and not isinstance(measurements, str)
    files: list[Any] = list(measurements) if several else [measurements]
    for file in files or [files]:
        if not isinstance(file, Measurement):
            raise InputError(f"expected what qtm.read_measurement returns, not {file!r}")
        if file.missing:
            raise InputError(f"{file.path}: {file.missing}")
    return files


def _ends(name: str, values: Any, count: int, default: float) -> list[float]:
    ends = validation.one_a_file(name, magnitude(name, values, "K"), count)
    return [default if end is None else validation.number(name, end) for end in ends]


def _rows(curve: Curve, keep: Any) -> Curve:
    cut: dict[str, Any] = {name: x[keep] for name, x in curve.to_dict().items()}
    return replace(curve, **cut)


def spread(rows: Any, points: Points, count: int) -> Any:
    """`count` of the rows, each as far as can be from those before it in ln T and H."""
    place = np.column_stack(
        [
            np.log(points.temperature[rows]),
            4.0 * points.field[rows] / (np.abs(points.field[rows]).max() + 1.0),
        ]
    )
    distance, chosen = np.full(rows.size, np.inf), [int(place[:, 0].argmin())]
    while len(chosen) < min(count, rows.size):
        distance = np.minimum(distance, np.hypot(*(place - place[chosen[-1]]).T))
        chosen.append(int(distance.argmax()))
    return rows[chosen]
