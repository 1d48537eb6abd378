"""What all results share: a short table as their repr, and equality that copes with arrays."""

from dataclasses import fields
from typing import Any

import numpy as np

from qtm._support.tables import Table


class Result:
    """For a dataclass that is frozen, and has neither its own repr nor its own eq."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def _values(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]  # type: ignore[arg-type]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result) or type(other) is not type(self):
            return NotImplemented
        return _same(self._values(), other._values())

    def __hash__(self) -> int:
        return hash(tuple(x for x in self._values() if isinstance(x, str | int | float) and x == x))


def _same(one: Any, other: Any) -> bool:
    """NaN marks a missing value, and so equals NaN."""
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return type(one) is type(other) and np.array_equal(
            one, other, equal_nan=one.dtype.kind != "U"
        )
    if isinstance(one, dict) and isinstance(other, dict):
        return list(one) == list(other) and all(_same(x, other[key]) for key, x in one.items())
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(one == other or (one != one and other != other))
