"""The axes of a sweep's grid.

An axis is either a condition of the computation (the temperature, the field, the Trotter number or
a ring's length) or a parameter of the model. In a sweep file its definition has one of three forms:

    field = 5                                                     one number
    field = [0, 5, 9]                                             a list
    field = { start = 1, stop = 9, count = 5, spacing = "log" }   a range, by default linear
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.user_arrays import spaced
from qtm.models._registry import parameters

CONDITION_UNITS = {"temperature": "K", "field": "T", "trotter": "1", "length": "1"}
"""The axes that are not parameters of the model, with their units."""

INTEGER_AXES = {"trotter": validation.half_trotter, "length": validation.ring_length}
"""The axes that take only integers, each with the function that refuses a wrong value."""

# A range reaches an integer only up to rounding, so a value this close to one counts as that
# integer. The size is a judgement. A much smaller one would refuse 2, 4, 8, … as a logarithmic
# range, and a much larger one would round a mistake away instead of reporting it.
_INTEGER_WITHIN = 1e-9


def axis_unit(name: str) -> str:
    if name in CONDITION_UNITS:
        return CONDITION_UNITS[name]
    return parameters()[name].unit


def is_range(definition: Any) -> bool:
    return isinstance(definition, dict)


def checked_section(where: str, section: Any, allowed_keys: Iterable[str]) -> dict[str, Any]:
    """Refuse a part of a sweep file unless it is a set of known keys with their values."""
    if not isinstance(section, dict):
        raise InputError(f"{where} must be a table of keys and values")
    for key in section:
        validation.choice(f"key in {where}:", key, tuple(allowed_keys))
    return section


def axis_length(name: str, definition: Any) -> int:
    """Count the values without building them, so that a huge grid can be refused first."""
    if is_range(definition):
        checked_section(f"the range of {name}", definition, ("start", "stop", "count", "spacing"))
        if not definition.keys() >= {"start", "stop", "count"}:
            raise InputError(f"the range of {name} needs start, stop and count")
        if definition["count"] == 0:
            raise InputError(f"the axis {name} is empty")
        return validation.integer(f"the count of {name}", definition["count"], 1, 2**63)
    if definition == []:
        raise InputError(f"the axis {name} is empty")
    return len(definition) if isinstance(definition, list) else 1


def axis_values(name: str, definition: Any) -> Real:
    """Build and check the values. They are floats even on an axis of integers."""
    if is_range(definition):
        values = spaced(name, **definition)
    else:
        listed = definition if isinstance(definition, list) else [definition]
        values = np.array(validation.numbers(f"values of {name}", listed))
    if name in INTEGER_AXES:
        return _checked_integers(name, values)
    return values


def _checked_integers(name: str, values: Real) -> Real:
    check = INTEGER_AXES[name]
    rounded = values.round()
    for value, nearest in set(zip(values.tolist(), rounded.tolist(), strict=True)):
        is_integer = abs(value - nearest) < _INTEGER_WITHIN
        check(int(nearest) if is_integer else value)  # it refuses any float
    return rounded
