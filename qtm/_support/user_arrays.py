"""Users' arrays of numbers, which may be masked, have a unit or have labelled axes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qtm._support.errors import InputError
from qtm._support.quantities import magnitude


def checked(name: str, values: ArrayLike, kind: type = float, unit: str = "1") -> tuple[Any, Any]:
    """The numbers, with 0 under a mask; and the mask, or None if there is none."""
    if type(values) is float and abs(values) < 1e100:  # masked arrays cost a tenth of a warm point
        return np.array(values, kind), None
    values = magnitude(name, values, unit)
    try:
        given: Any = np.ma.asanyarray(values)
        array: Any = np.asarray(given.filled(0)).astype(kind, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers") from None
    if not array.size or not (np.abs(array) < 1e100).all():
        raise InputError(f"{name} must be finite, and not empty")
    has_mask = np.ma.isMaskedArray(values) or np.ma.is_masked(given)
    return array, np.ma.getmaskarray(given) if has_mask else None


def shaped(rows: Any, shape: tuple[int, ...], mask: Any = None) -> Any:
    """From a row for each point that is not masked to the user's shape; a number for one point."""
    rows = np.asarray(rows)
    if mask is None:
        return rows.reshape((*shape, *rows.shape[1:]))[()]
    filler = {"f": np.nan, "c": np.nan, "U": ""}.get(rows.dtype.kind, 0)
    result = np.ma.array(np.full((*shape, *rows.shape[1:]), filler, rows.dtype), mask=True)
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
    for place, ((name, labels), (other_name, other_labels)) in enumerate(paired, 1):
        if 1 in (temperature.shape[-place], field.shape[-place]):
            continue
        if None not in (name, other_name) and name != other_name:
            raise InputError(
                f"temperature lies along {temperature.dims} and field along {field.dims}; "
                "pass them through xarray.broadcast first"
            )
        if labels is not None and other_labels is not None and not labels.equals(other_labels):
            raise InputError(
                "temperature and field have different labels; align them first, or give their "
                ".to_numpy() to pair them by position"
            )


def points(
    temperature: ArrayLike, field: ArrayLike, most: int
) -> tuple[list[tuple[float, float]], tuple[int, ...], Any]:
    """Each (T, H) that is not masked; the shape that they broadcast to; and the mask, or None."""
    _require_matching_labels(temperature, field)
    arrays, masks = zip(
        checked("temperature", temperature, unit="K"),
        checked("field", field, unit="T"),
        strict=True,
    )
    try:
        temperatures, fields = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"the shapes {shapes} of temperature and field do not broadcast") from None
    if temperatures.size > most:
        raise InputError(f"{temperatures.size} points are more than {most}; use qtm run")
    given = [np.broadcast_to(mask, fields.shape) for mask in masks if mask is not None]
    mask = np.logical_or.reduce(given) if given else None
    shown = ((x.ravel() if mask is None else x[~mask]).tolist() for x in (temperatures, fields))
    return list(zip(*shown, strict=True)), fields.shape, mask
