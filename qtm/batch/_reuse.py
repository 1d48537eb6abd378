"""Copying the finished points of an earlier sweep whose grid overlaps the new one.

Both grids are products of axes, so they are matched an axis at a time. A setting that is an axis in
one sweep and fixed in the other counts there as an axis with one value. For example:

    earlier field   [0, 5, 9]
    new field       [9, 7, 0]
    match           [2, -1, 0]     where each new value lies on the earlier axis; -1 is nowhere

A point is shared if it has a match on every axis. The earlier folder is only read.
"""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from bethe._arrays import Index, Real
from qtm._support.errors import InputError
from qtm.batch._store import Chunk, Store
from qtm.batch._sweep import Sweep, without_memory_limit

# Two ranges reach one value by different roundings, so values count as the same within this
# fraction of their size, or of a linear range's span. It is a judgement of a few roundings, which
# tests/batch/test_reuse.py checks. A smaller one would compute shared points again, and a larger
# one would copy results from points that really differ.
_SAME_WITHIN = 1e-15

# Neighbouring chunks of the new sweep often draw on the same earlier ones, so the last few are
# kept. The number only trades memory for speed.
_CHUNKS_KEPT = 4

_NO_MATCH = -1


class EarlierSweep:
    """The store in `folder`, matched against the grid of the new `sweep`."""

    def __init__(self, folder: Path, sweep: Sweep):
        self.folder = folder
        self._new_sweep = sweep
        self._store = Store.open(folder)
        self._read_chunk = lru_cache(maxsize=_CHUNKS_KEPT)(self._store.read)
        _require_same_computation(folder, self._store.sweep, sweep)
        self._matches = _match_axes(self._store.sweep, sweep)

    @property
    def shared_points(self) -> int:
        """How many points of the new grid are also on the earlier one, finished or not."""
        counts = [np.count_nonzero(match != _NO_MATCH) for match in self._matches.values()]
        return int(np.prod(counts))

    def copy_into(self, chunk: Chunk) -> None:
        """Fill the rows of a new chunk that have no result, where the earlier sweep has one."""
        earlier_places = self._earlier_places(chunk.index)
        is_shared = np.all([place != _NO_MATCH for place in earlier_places.values()], axis=0)
        rows = np.flatnonzero(chunk.failed & is_shared)

        earlier_sweep = self._store.sweep
        places = [earlier_places[name][rows] for name in earlier_sweep.axes]
        earlier_numbers, earlier_rows = self._store.plan.locate(earlier_sweep, places)
        # The points are taken by their earlier chunk, so that each file is read only once.
        for k in np.argsort(earlier_numbers, kind="stable").tolist():
            earlier_chunk = self._read_chunk(int(earlier_numbers[k]))
            earlier_row = earlier_rows[k]
            if earlier_chunk is None or earlier_chunk.failed[earlier_row]:
                continue
            results = {name: column[earlier_row] for name, column in earlier_chunk.values.items()}
            chunk.set_row(rows[k], results, earlier_chunk.notes[earlier_row])
            chunk.versions |= earlier_chunk.versions

    def _earlier_places(self, index: Index) -> dict[str, Index]:
        """Where these points of the new grid lie on each earlier axis, or `_NO_MATCH`."""
        sweep = self._new_sweep
        new_places = dict(zip(sweep.axes, np.unravel_index(index, sweep.shape), strict=True))
        on_fixed_setting = np.zeros_like(index)
        return {
            name: match[new_places.get(name, on_fixed_setting)]
            for name, match in self._matches.items()
        }


def open_for_reuse(folder: Path, sweep: Sweep) -> EarlierSweep:
    """A folder that shares no point is refused, since it is most likely the wrong one."""
    earlier = EarlierSweep(folder, sweep)
    if earlier.shared_points == 0:
        raise InputError(f"{folder} has no point of this sweep's grid; leave out `reuse`")
    return earlier


def _settings(sweep: Sweep) -> dict[str, Any]:
    """Everything that decides a result, whether it is an axis or fixed."""
    settings: dict[str, Any] = {"task": sweep.task_name, "field": 0.0}
    for name, value in sweep.model.items():
        # The levels are a tuple in a new sweep, but a list in one that was read from a store.
        settings[name] = list(value) if isinstance(value, tuple) else value
    for name, value in without_memory_limit(sweep.options).items():
        settings[f"option {name}"] = value
    settings.update(sweep.axes)
    return settings


def _require_same_computation(folder: Path, earlier: Sweep, new: Sweep) -> None:
    """Both must have the same settings, and those that are an axis in neither must be equal."""
    earlier_settings = _settings(earlier)
    new_settings = _settings(new)
    for name in sorted(earlier_settings.keys() | new_settings.keys()):
        is_in_both = name in earlier_settings and name in new_settings
        is_axis = name in earlier.axes or name in new.axes
        if is_in_both and (is_axis or earlier_settings[name] == new_settings[name]):
            continue
        raise InputError(
            f"{folder} cannot be reused, since its {name} is not this sweep's; only the "
            "grid and max_memory may differ"
        )


def _match_axes(earlier: Sweep, new: Sweep) -> dict[str, Index]:
    """The match of every setting that is an axis in either sweep."""
    earlier_settings = _settings(earlier)
    new_settings = _settings(new)
    # A certificate is a proof for its parameters to the last digit, and for no others.
    tolerance = 0.0 if new.options.get("certify") else _SAME_WITHIN
    matches = {}
    for name in earlier.axes.keys() | new.axes.keys():
        new_values = np.atleast_1d(new_settings[name])
        earlier_values = np.atleast_1d(earlier_settings[name])
        span = max(new.linear_span(name), earlier.linear_span(name))
        allowed = tolerance * np.maximum(np.abs(new_values), span)
        nearest = _nearest(new_values, among=earlier_values)
        is_same = np.abs(earlier_values[nearest] - new_values) <= allowed
        matches[name] = np.where(is_same, nearest, _NO_MATCH)
    return matches


def _nearest(values: Real, among: Real) -> Index:
    """For each value, the position of the nearest entry of `among`, which need not be sorted."""
    order = np.argsort(among, kind="stable")
    insertion = np.searchsorted(among[order], values)
    below = order[np.maximum(insertion - 1, 0)]
    above = order[np.minimum(insertion, among.size - 1)]
    is_above_nearer = np.abs(among[above] - values) < np.abs(among[below] - values)
    return np.where(is_above_nearer, above, below)
