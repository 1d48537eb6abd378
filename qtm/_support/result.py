"""The base class of all results.

It gives each a short table as its repr, in a terminal and in a notebook, and an equality that copes
with arrays and with NaN.
"""

from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from qtm._support.tables import Table


class Result:
    """A subclass is a `dataclass(frozen=True, repr=False, eq=False)`, and defines `_table`."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release lacks the later fields, which get their defaults."""
        vars(self).update(state)
        for name, field in getattr(self, "__dataclass_fields__", {}).items():
            if field.default is not MISSING:
                vars(self).setdefault(name, field.default)

    def _values(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]  # type: ignore[arg-type]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result) or type(other) is not type(self):
            return NotImplemented
        return _same(self._values(), other._values())

    def __hash__(self) -> int:
        # Arrays have no hash, and two NaNs have different ones although they count as equal here.
        scalars = [value for value in self._values() if isinstance(value, str | int | float)]
        return hash(tuple(value for value in scalars if not _is_nan(value)))


def _is_nan(value: Any) -> bool:
    return bool(value != value)  # unlike `math.isnan`, this takes a value of any type


def _same(one: Any, other: Any) -> bool:
    """Whether two fields are equal. NaN marks a missing value, and so equals NaN."""
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        if type(one) is not type(other):
            return False
        is_text = one.dtype.kind == "U"  # in which NumPy refuses to look for NaN
        return np.array_equal(one, other, equal_nan=not is_text)
    if isinstance(one, dict) and isinstance(other, dict):
        return list(one) == list(other) and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(one == other) or (_is_nan(one) and _is_nan(other))
