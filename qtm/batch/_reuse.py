"""Taking the finished points of an earlier sweep whose grid overlaps this one's."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from bethe._arrays import Index, Real
from qtm._support.errors import InputError
from qtm.batch._store import Chunk, Store
from qtm.batch._sweep import Sweep, without_limits

_SAME_WITHIN = 1e-15  # relative: two ranges reach one value by different roundings


class Earlier:
    def __init__(self, folder: Path, sweep: Sweep):
        self._store, self._sweep = Store.open(folder), sweep
        self._read = lru_cache(maxsize=4)(self._store.read)
        old, new = _settings(self._store.sweep), _settings(sweep)
        self._axes = self._store.sweep.axes.keys() | sweep.axes.keys()
        for name in sorted(old.keys() | new.keys()):
            shared = name in old and name in new
            if not shared or (name not in self._axes and old[name] != new[name]):
                raise InputError(
                    f"{folder} cannot be reused, since its {name} is not this sweep's; only the "
                    "grid and max_memory may differ"
                )
        # A certificate is a proof for its parameters to the last digit.
        within = 0.0 if sweep.options.get("certify") else _SAME_WITHIN
        self._places = {
            name: _positions(
                np.atleast_1d(new[name]),
                np.atleast_1d(old[name]),
                within,
                max(own.linear_span(name) for own in (sweep, self._store.sweep)),
            )
            for name in self._axes
        }

    @property
    def shared_points(self) -> int:
        """Finished or not."""
        return int(np.prod([(places >= 0).sum() for places in self._places.values()]))

    def fill(self, chunk: Chunk) -> None:
        """Enter what is finished there, for the points that are not yet done here."""
        own = dict(
            zip(self._sweep.axes, np.unravel_index(chunk.index, self._sweep.shape), strict=True)
        )
        places = {name: old[own.get(name, 0 * chunk.index)] for name, old in self._places.items()}
        rows = np.flatnonzero(chunk.failed & (np.min(list(places.values()), axis=0) >= 0))
        old = self._store.sweep
        numbers, old_rows = self._store.plan.locate(old, [places[name][rows] for name in old.axes])
        for at in np.argsort(numbers, kind="stable").tolist():
            source, k = self._read(int(numbers[at])), old_rows[at]
            if source is not None and not source.failed[k]:
                row = {name: array[k] for name, array in source.values.items()}
                chunk.enter(rows[at], row, source.notes[k])
                chunk.versions |= source.versions


def _settings(sweep: Sweep) -> dict[str, Any]:
    """Everything that decides a number, whether it is an axis or not."""
    model = {name: list(x) if isinstance(x, tuple) else x for name, x in sweep.model.items()}
    options = {f"option {name}": x for name, x in without_limits(sweep.options).items()}
    return {"task": sweep.task, "field": 0.0, **model, **options, **sweep.axes}


def _positions(values: Real, among: Real, within: float, span: float) -> Index:
    """Of each value in `among`, or -1."""
    order = np.argsort(among, kind="stable")
    above = np.searchsorted(among[order], values)
    beside = order[np.clip([above - 1, above], 0, among.size - 1)]
    nearest = np.choose(np.abs(among[beside] - values).argmin(axis=0), beside)
    same = np.abs(among[nearest] - values) <= within * np.maximum(np.abs(values), span)
    return np.where(same, nearest, -1)
