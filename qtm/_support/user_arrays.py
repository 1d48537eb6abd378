"""Users' arrays of numbers, which may be masked, have a unit or have labelled axes.

`points` turns arrays of T and H into a flat list of the points to solve. `shaped` is the way back,
from one result for each of those points to an array of the user's shape, with the user's mask.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.quantities import magnitude
from qtm._support.validation import LARGEST

# What lies under the mask of a result, by the kind of its dtype. For any other kind it is 0.
_UNDER_THE_MASK = {"f": np.nan, "c": np.nan, "U": ""}


class Points(NamedTuple):
    places: list[tuple[float, float]]
    """Each (T, H) that is not masked, in the order of the flattened arrays."""
    shape: tuple[int, ...]
    """The shape to which T and H broadcast."""
    mask: Any
    """An array of that shape, true where T or H is masked; None if neither has a mask."""


def checked(name: str, values: ArrayLike, kind: type = float, unit: str = "1") -> tuple[Any, Any]:
    """The values as a finite array in `unit`, with 0 under a mask, and that mask or None."""
    # The way through masked arrays would add a tenth to the time of one point at high T.
    if type(values) is float and abs(values) < LARGEST:
        return np.array(values, kind), None
    values = magnitude(name, values, unit)
    try:
        given: Any = np.ma.asanyarray(values)
        array: Any = np.asarray(given.filled(0)).astype(kind, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    if not array.size or not (np.abs(array) < LARGEST).all():
        raise InputError(f"{name} must be finite, and not empty")
    # A masked array counts even if nothing in it is masked, so that the result has its type.
    if np.ma.isMaskedArray(values) or np.ma.is_masked(given):
        return array, np.ma.getmaskarray(given)
    return array, None


def shaped(rows: Any, shape: tuple[int, ...], mask: Any = None) -> Any:
    """An array of the user's `shape`, from one row for each point that is not masked.

    A row may be a number, or an array whose axes then come last. One plain point gives its row.
    """
    rows = np.asarray(rows)
    full_shape = (*shape, *rows.shape[1:])
    if mask is None:
        return rows.reshape(full_shape)[()]  # the empty index makes a number of a 0-d array
    filler = _UNDER_THE_MASK.get(rows.dtype.kind, 0)
    result = np.ma.array(np.full(full_shape, filler, rows.dtype), mask=True)
    result[~mask] = rows
    return result


def _labelled_axes(values: Any) -> list[tuple[Any, Any]]:
    """The name and the labels of each axis of an array of xarray or pandas; either may be None."""
    if hasattr(values, "dims"):
        indexes = getattr(values, "indexes", {})
        return [(name, indexes.get(name)) for name in values.dims]
    if hasattr(values, "iloc"):
        return [(None, labels) for labels in values.axes]
    return []


def _require_matching_labels(temperature: Any, field: Any) -> None:
    """We pair T with H by position, as NumPy does. Labels that mean another pairing are refused."""
    # NumPy pairs the axes from the last one backwards.
    paired = zip(_labelled_axes(temperature)[::-1], _labelled_axes(field)[::-1], strict=False)
    for from_end, ((name, labels), (other_name, other_labels)) in enumerate(paired, 1):
        if temperature.shape[-from_end] == 1 or field.shape[-from_end] == 1:
            continue  # a single value goes with all others, whatever the labels
        if name is not None and other_name is not None and name != other_name:
            raise InputError(
                f"temperature lies along {temperature.dims} and field along {field.dims}; "
                "pass them through xarray.broadcast first"
            )
        if labels is not None and other_labels is not None and not labels.equals(other_labels):
            raise InputError(
                "temperature and field have different labels; align them first, or give their "
                ".to_numpy() to pair them by position"
            )


def points(temperature: ArrayLike, field: ArrayLike, most: int) -> Points:
    """Check and broadcast the user's T and H. More than `most` points are refused."""
    _require_matching_labels(temperature, field)
    temperatures, temperature_mask = checked("temperature", temperature, unit="K")
    fields, field_mask = checked("field", field, unit="T")
    try:
        temperatures, fields = np.broadcast_arrays(temperatures, fields)
    except ValueError:
        raise InputError(
            f"the shapes {temperatures.shape} and {fields.shape} of temperature and field do not "
            "broadcast"
        ) from None
    if temperatures.size > most:
        raise InputError(f"{temperatures.size} points are more than {most}; use qtm run")

    shape = fields.shape
    masks = [mask for mask in (temperature_mask, field_mask) if mask is not None]
    if masks:
        mask = np.logical_or.reduce([np.broadcast_to(mask, shape) for mask in masks])
        temperatures, fields = temperatures[~mask], fields[~mask]
    else:
        mask = None
    places = list(zip(temperatures.ravel().tolist(), fields.ravel().tolist(), strict=True))
    return Points(places, shape, mask)


def spaced(name: str, start: Any, stop: Any, count: int, spacing: Any = "linear") -> Real:
    """`count` values from `start` to `stop`, both included, with "linear" or "log" spacing."""
    first = validation.number(f"the start of {name}", start)
    last = validation.number(f"the stop of {name}", stop)
    if validation.choice("spacing", spacing, ("linear", "log")) == "linear":
        return np.linspace(first, last, count)
    if first <= 0.0 or last <= 0.0:
        raise InputError(f"a logarithmic range of {name} needs a positive start and stop")
    return np.geomspace(first, last, count)
