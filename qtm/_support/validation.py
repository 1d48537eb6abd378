"""Checks of users' arguments.

Each takes the argument's `name` for its message, and returns the value as a plain Python type or
raises an InputError. Nothing here imports more than the standard library, so refusals are instant.
"""

import math
from collections.abc import Mapping, Set
from numbers import Integral
from typing import Any

from qtm._support.errors import InputError
from qtm._support.quantities import magnitude

LARGEST = 1e100
"""Numbers must be smaller than this, and positive ones larger than its inverse. It is a judgement
that keeps a product or a ratio of three of them within the range of a double.
"""
# The documented limits on N for the Bethe roots, and on the length of a ring.
MAX_TROTTER = 4000
MAX_LENGTH = 2000
# Each method has a lower limit on N, with its own advice. This one only refuses the absurd.
_ABSURD_TROTTER = 10**9


def number(name: str, value: Any, unit: str = "1") -> float:
    """A finite real number. A quantity of pint, astropy or unyt is converted to `unit`."""
    result = _as_float(magnitude(name, value, unit))
    if not abs(result) < LARGEST:  # which is also true of NaN
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return result


def _as_float(value: Any) -> float:
    """NaN for what is no real number, also where `float` would accept it, as "1" and True."""
    if isinstance(value, str | bytes | bool) or _has_imaginary_part(value):
        return math.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _has_imaginary_part(value: Any) -> bool:
    """`float` refuses Python's complex numbers, but drops the imaginary part of NumPy's."""
    dtype = getattr(value, "dtype", None)
    is_numpy_complex = getattr(dtype, "kind", "") == "c"
    return is_numpy_complex and bool(value.imag.any())


def positive(name: str, value: Any, unit: str = "1") -> float:
    result = number(name, value, unit)
    if not result > 1.0 / LARGEST:
        raise InputError(f"{name} must be positive, not {result:g}")
    return result


def is_list(values: Any) -> bool:
    """Whether a loop over it gives its values, in the user's order.

    A loop over a dict or a data frame gives the keys, and a set has an order of its own.
    """
    if isinstance(values, str | bytes | Mapping | Set):
        return False
    return hasattr(values, "__iter__") and getattr(values, "ndim", 1) == 1


def is_sized_list(values: Any) -> bool:
    return is_list(values) and hasattr(values, "__len__")


def _is_integer(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def per_level(name: str, values: Any, levels: int, low: int, high: int) -> tuple[int, ...]:
    """One whole number from `low` to `high` for each of the levels."""
    if not is_sized_list(values) or len(values) != levels:
        raise InputError(f"{name} is a list of {levels} whole numbers, one a level")
    return tuple(integer(f"each entry of {name}", value, low, high) for value in values)


def numbers(name: str, values: Any, unit: str = "1") -> tuple[float, ...]:
    plain = magnitude(name, values, unit)
    if not is_list(plain):
        raise InputError(f"{name} must be a list of numbers, not {values!r}")
    return tuple(number(f"each of the {name}", value, unit) for value in plain)


def integer(name: str, value: Any, low: int, high: int) -> int:
    if not _is_integer(value) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    is_numpy_bool = getattr(value, "dtype", None) == "bool" and not value.shape
    if not (isinstance(value, bool) or is_numpy_bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def half_trotter(trotter: Any) -> int:
    """Check a Trotter number N, and return m = N/2."""
    if not _is_integer(trotter) or int(trotter) < 2 or int(trotter) % 2 != 0:
        raise InputError(f"the Trotter number N must be even and at least 2, not {trotter!r}")
    if int(trotter) > _ABSURD_TROTTER:
        raise InputError(f"the Trotter number N = {trotter} is beyond every method")
    return int(trotter) // 2


def ring_length(length: Any) -> int:
    return integer("the length of a ring", length, 2, MAX_LENGTH)


def choice(name: str, value: Any, allowed: Any) -> str:
    """One of the `allowed` names. The refusal of another suggests the nearest, if one is close."""
    if not isinstance(value, str) or value not in allowed:
        from difflib import get_close_matches

        close = get_close_matches(str(value).lower(), list(allowed), 1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(allowed)}"
        raise InputError(f"unknown {name} {value!r}; {hint}")
    return value


def one_a_file(name: str, values: Any, count: int) -> list[Any]:
    """A value for each of `count` files, from one value for all of them or from one for each."""
    if isinstance(values, Mapping | Set):
        raise InputError(f"`{name}` must be one value, or a list in the order of the files")
    given = list(values) if is_sized_list(values) else [values]
    if len(given) == count:
        return given
    # One value that was repeated is not ambiguous, however often it was given.
    if not given or any(value != given[0] for value in given):
        files = "the one file" if count == 1 else f"{count} files"
        raise InputError(
            f"`{name}` is given {len(given)} times for {files}; give it once, or once a file"
        )
    return [given[0]] * count
