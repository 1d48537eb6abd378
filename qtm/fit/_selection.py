"""The points of a file that are wanted in a fit: a window in T, one in |H|, and lines to skip."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.quantities import magnitude
from qtm.measurements._results import Curve

_LAST_LINE = 10**9  # this only guards against a typing error


class Selection(NamedTuple):
    t_min: float
    t_max: float
    h_min: float
    h_max: float
    skip_lines: tuple[int, ...]

    def holds(self, curve: Curve) -> NDArray[np.bool_]:
        """For each point, whether it is wanted."""
        t = curve.temperature
        field = np.abs(curve.field)
        is_in_t = (self.t_min <= t) & (t <= self.t_max)
        is_in_h = (self.h_min <= field) & (field <= self.h_max)
        return np.asarray(is_in_t & is_in_h & ~np.isin(curve.line, self.skip_lines))

    def why_nothing_is_left(self) -> str:
        reason = f"no point lies between T = {self.t_min:g} and {self.t_max:g} K"
        if (self.h_min, self.h_max) != (0.0, np.inf):
            reason += f", with |H| from {self.h_min:g} to {self.h_max:g} T"
        if self.skip_lines:
            reason += ", outside the skipped lines"
        return reason


def selections_of(
    file_count: int, t_min: Any, t_max: Any, h_min: Any, h_max: Any, skip_lines: Any
) -> list[Selection]:
    """One for each file, from the user's arguments, which are each for all files or one a file."""

    def ends(name: str, argument: Any, unit: str, default: float) -> list[float]:
        given = validation.one_a_file(name, magnitude(name, argument, unit), file_count)
        numbers = [default if end is None else validation.number(name, end) for end in given]
        if unit == "T" and min(numbers) < 0.0:
            raise InputError(f"`{name}` bounds |H|, and so must not be negative")
        return numbers

    per_file = zip(
        ends("t_min", t_min, "K", default=0.0),
        ends("t_max", t_max, "K", default=np.inf),
        ends("h_min", h_min, "T", default=0.0),
        ends("h_max", h_max, "T", default=np.inf),
        _lines_of_files(skip_lines, file_count),
        strict=True,
    )
    return [Selection(*choices) for choices in per_file]


def _lines_of_files(skip_lines: Any, file_count: int) -> list[tuple[int, ...]]:
    """A list of numbers is for all files. A list of such lists, or of None, has one a file."""
    is_per_file = validation.is_sized_list(skip_lines) and any(
        entry is None or validation.is_sized_list(entry) for entry in skip_lines
    )
    lists = [_lines(entry) for entry in (skip_lines if is_per_file else [skip_lines])]
    return validation.one_a_file("skip_lines", lists, file_count)


def _lines(lines: Any) -> tuple[int, ...]:
    if lines is None:
        return ()
    numbers = lines if validation.is_sized_list(lines) else [lines]
    return tuple(validation.integer("`skip_lines`", line, 1, _LAST_LINE) for line in numbers)
