"""Numbers that carry a unit, as those of pint, astropy, unyt and xarray do.

NumPy strips such a unit without a word, which would turn 700 mK into 700 K. So every argument
passes through `magnitude` first. The libraries are known by their methods, and never imported.
"""

from contextlib import suppress
from typing import Any

from qtm._support.errors import InputError

_PURE_NUMBER = "1"
# How a label in `attrs` may spell our units. A label is only text, which we cannot convert.
_SPELLINGS = {
    "K": ("K", "kelvin", "Kelvin"),
    "T": ("T", "tesla", "Tesla"),
    _PURE_NUMBER: ("1", "", "dimensionless"),
}
# How the libraries name those of our units that they would not understand as we write them.
_LIBRARY_NAMES = {_PURE_NUMBER: "", "μ_B": "bohr_magneton", "J/(mol K⁴)": "J/(mol*K**4)"}


def magnitude(name: str, value: Any, unit: str = _PURE_NUMBER) -> Any:
    """`value` as plain numbers in `unit`. What has no unit is taken to be in that unit already."""
    if isinstance(value, int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [magnitude(name, entry, unit) for entry in value]
    if hasattr(value, "attrs"):  # of xarray, pandas or h5py
        label = value.attrs.get("units", value.attrs.get("unit"))
        _check_label(name, label, unit)
        # xarray may wrap a quantity, and a column of pandas may have a unit as its type.
        is_xarray = hasattr(value, "dims")
        inner = getattr(value, "data" if is_xarray else "dtype", None)
        if _unit_of(inner) is None:
            return value
        return _converted(name, inner, unit)
    return value if _unit_of(value) is None else _converted(name, value, unit)


def _unit_of(value: Any) -> Any:
    """pint and unyt call the attribute `units`, and astropy `unit`."""
    units = getattr(value, "units", None)
    return getattr(value, "unit", None) if units is None else units


def _check_label(name: str, label: Any, unit: str) -> None:
    """Refuse a label that names another unit. A missing or empty one says nothing."""
    if label is None:
        return
    if isinstance(label, bytes):
        label = label.decode(errors="replace")
    text = str(label).strip()
    if text and text not in _SPELLINGS.get(unit, (unit,)):
        raise _refusal(name, label, unit)


def _converted(name: str, quantity: Any, unit: str) -> Any:
    """The numbers of a quantity in `unit`, by pint's `m_as`, or `to_value` of astropy and unyt."""
    quantity = getattr(quantity, "quantity", quantity)  # of a column in a table of astropy
    convert = getattr(quantity, "m_as", None) or getattr(quantity, "to_value", None)
    if convert is not None:
        # A dimensionless quantity is a plain number, whatever the argument's unit.
        for target in (unit, _PURE_NUMBER):
            with suppress(Exception):  # each library has its own errors, with no base in common
                return convert(_LIBRARY_NAMES.get(target, target))
    raise _refusal(name, _unit_of(quantity), unit)


def _refusal(name: str, given: Any, unit: str) -> InputError:
    wanted = "a pure number" if unit == _PURE_NUMBER else f"in {unit}"
    return InputError(f"{name} must be {wanted}, but has the unit {given}; convert it first")
