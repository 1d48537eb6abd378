"""Checks of users' numbers. Nothing here imports more than the standard library."""

import math
from collections.abc import Mapping, Set
from numbers import Integral
from typing import Any

from qtm._support.errors import InputError
from qtm._support.quantities import magnitude

_LARGEST = 1e100
MAX_TROTTER, MAX_LENGTH = 4000, 2000


def number(name: str, value: Any, unit: str = "1") -> float:
    """A quantity of pint, astropy or unyt is converted to `unit`."""
    plain = magnitude(name, value, unit)
    is_number = not isinstance(plain, str | bytes | bool) and not _has_imaginary_type(plain)
    try:
        result = float(plain) if is_number else math.nan
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not abs(result) < _LARGEST:
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return result


def _has_imaginary_type(value: Any) -> bool:
    """`float` refuses Python's complex numbers, but drops the imaginary part of NumPy's."""
    return getattr(getattr(value, "dtype", None), "kind", "") == "c" and bool(value.imag.any())


def positive(name: str, value: Any, unit: str = "1") -> float:
    result = number(name, value, unit)
    if not result > 1.0 / _LARGEST:
        raise InputError(f"{name} must be positive, not {result:g}")
    return result


def is_list(values: Any) -> bool:
    """Whether a loop over it gives its values, in the user's order.

    That of a dict or a data frame gives the keys, and a set has an order of its own.
    """
    if isinstance(values, str | bytes | Mapping | Set):
        return False
    return hasattr(values, "__iter__") and getattr(values, "ndim", 1) == 1


def per_level(name: str, values: Any, levels: int, low: int, high: int) -> tuple[int, ...]:
    if not is_list(values) or not hasattr(values, "__len__") or len(values) != levels:
        raise InputError(f"{name} is a list of {levels} whole numbers, one a level")
    return tuple(integer(f"each entry of {name}", value, low, high) for value in values)


def numbers(name: str, values: Any, unit: str = "1") -> tuple[float, ...]:
    plain = magnitude(name, values, unit)
    if not is_list(plain):
        raise InputError(f"{name} must be a list of numbers, not {values!r}")
    return tuple(number(f"each of the {name}", value, unit) for value in plain)


def integer(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    is_numpy_bool = getattr(value, "dtype", None) == "bool" and not value.shape
    if not (isinstance(value, bool) or is_numpy_bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def half_trotter(trotter: Any) -> int:
    """m = N/2."""
    if (
        isinstance(trotter, bool)
        or not isinstance(trotter, Integral)
        or int(trotter) < 2
        or trotter % 2
    ):
        raise InputError(f"the Trotter number N must be even and at least 2, not {trotter!r}")
    if int(trotter) > 10**9:
        raise InputError(f"the Trotter number N = {trotter} is beyond every method")
    return int(trotter) // 2


def ring_length(length: Any) -> int:
    return integer("the length of a ring", length, 2, MAX_LENGTH)


def choice(name: str, value: Any, allowed: Any) -> str:
    if not isinstance(value, str) or value not in allowed:
        from difflib import get_close_matches

        close = get_close_matches(str(value).lower(), list(allowed), 1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(allowed)}"
        raise InputError(f"unknown {name} {value!r}; {hint}")
    return value


def one_a_file(name: str, values: Any, count: int) -> list[Any]:
    """From one value for all `count` files, or one for each."""
    if isinstance(values, Mapping | Set):
        raise InputError(f"`{name}` must be one value, or a list in the order of the files")
    own = list(values) if is_list(values) and hasattr(values, "__len__") else [values]
    if len(own) == count:
        return own
    if not own or any(value != own[0] for value in own):
        files = "the one file" if count == 1 else f"{count} files"
        raise InputError(
            f"`{name}` is given {len(own)} times for {files}; give it once, or once a file"
        )
    return own[:1] * count
