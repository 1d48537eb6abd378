"""A sweep: a task, a model and a grid, read from TOML and checked before any work."""

import hashlib
import json
import math
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import tomli_w

from bethe._arrays import Index, Real
from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.quantities import magnitude
from qtm._support.ranges import spaced
from qtm._support.text_files import read_text
from qtm.batch.tasks._base import Column, Task
from qtm.batch.tasks._registry import TASKS
from qtm.models._base import Model, describe
from qtm.models._registry import build_model, parameters

MAX_POINTS = 10_000_000
_MAX_BYTES = 20e6
_OWN_AXES = {"temperature": "K", "field": "T", "trotter": "1", "length": "1"}
WHOLE_AXES = {"trotter": validation.half_trotter, "length": validation.ring_length}
"""With the check of each value."""


def axis_unit(name: str) -> str:
    return _OWN_AXES.get(name) or parameters()[name].unit


@dataclass(frozen=True, eq=False)
class Sweep:
    task: str
    model: dict[str, Any]
    """`kind` and every parameter that is not an axis."""
    axes: dict[str, Real]
    options: dict[str, Any]
    identity: str
    """A hash of what is to be computed; comments and the order of other keys do not enter."""
    text: str

    @cached_property
    def _grid(self) -> dict[str, Any]:
        return dict(tomllib.loads(self.text)["grid"])

    @property
    def is_intact(self) -> bool:
        """Whether what was read from a store still has the hash that it was stored with."""
        digest = _digest(self.task, self.model, self._grid, self.options)
        if digest != self.identity or list(self._grid) != list(self.axes):
            return False
        return all(
            np.allclose(_axis(name, self._grid[name]), x, rtol=1e-12, atol=1e-15 * np.ptp(x))
            for name, x in self.axes.items()
        )

    def linear_span(self, name: str) -> float:
        """Of an axis that is a linear range, all its values carry that span's rounding."""
        spec = self._grid.get(name)
        is_linear = isinstance(spec, dict) and spec.get("spacing") != "log"
        return float(np.ptp(self.axes[name])) if is_linear else 0.0

    def with_options(self, options: dict[str, Any]) -> "Sweep":
        return replace(
            self, options=options, identity=_digest(self.task, self.model, self._grid, options)
        )

    def same_work(self, other: "Sweep") -> bool:
        return self.identity == other.identity or self._work() == other._work()

    def _work(self) -> str:
        return _digest(self.task, self.model, self._grid, without_limits(self.options))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(values.size for values in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def coordinates(self, index: Index) -> dict[str, Real]:
        """Each axis's value at these flat indices of the grid."""
        places = np.unravel_index(index, self.shape)
        return {
            name: values[at] for (name, values), at in zip(self.axes.items(), places, strict=True)
        }

    def model_at(self, point: dict[str, float]) -> Model:
        values = {**self.model, **{name: x for name, x in point.items() if name not in _OWN_AXES}}
        return build_model(values.pop("kind"), None, values)

    @cached_property
    def first_model(self) -> Model:
        return self.model_at({name: float(values[0]) for name, values in self.axes.items()})

    @property
    def colours(self) -> int:
        return self.first_model._level_count

    @property
    def kind(self) -> Task:
        """The task that `task` names."""
        return TASKS[self.task]

    @cached_property
    def columns(self) -> dict[str, Column]:
        return self.kind.columns(self)

    @property
    def bytes_per_point(self) -> int:
        return sum(column.bytes for column in self.columns.values())


def read_sweep(path: str | os.PathLike[str]) -> Sweep:
    text = read_text(path, _MAX_BYTES)
    try:
        return parse_sweep(text)
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None


def _plain(value: Any, name: str = "") -> Any:
    """Python's own numbers, lists and dicts. `name` is the key that decides the unit."""
    if isinstance(value, Mapping):
        return {
            str(key): _plain(entry, name if key in ("start", "stop") else str(key))
            for key, entry in value.items()
            if entry is not None
        }
    if isinstance(value, list | tuple | range):
        return [_plain(entry, name) for entry in value]
    has_unit = name in _OWN_AXES or name in parameters()
    value = magnitude(name, value, axis_unit(name) if has_unit else "1")
    if np.ma.is_masked(value):
        raise InputError("a sweep's axis cannot have masked values; give its .compressed()")
    if hasattr(value, "tolist"):
        return value.tolist()
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def sweep_from(document: Mapping[str, Any]) -> Sweep:
    """Through TOML, so that the store holds a file that `qtm run` can resume from."""

    tables = _plain(document)
    if isinstance(model := tables.get("model"), Model):
        grid = tables.get("grid")
        axes = grid if isinstance(grid, dict) else ()
        tables["model"] = {name: x for name, x in describe(model).items() if name not in axes}
    try:
        parse_sweep(tomli_w.dumps(tables))
    except TypeError as failure:
        raise InputError(f"a sweep holds numbers, text, lists and dicts: {failure}") from None
    # The writer would put the ranges last, as tables of their own, and so transpose the results.
    lines = [
        f"{name} = {{ {', '.join(tomli_w.dumps(axis).splitlines())} }}\n"
        if isinstance(axis, dict)
        else tomli_w.dumps({name: axis})
        for name, axis in tables.pop("grid").items()
    ]
    return parse_sweep(f"{tomli_w.dumps(tables)}\n[grid]\n{''.join(lines)}")


def _table(where: str, table: Any, allowed: Iterable[str]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table of keys and values")
    for key in table:
        validation.choice(f"key in {where}:", key, tuple(allowed))
    return table


def parse_sweep(text: str) -> Sweep:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as failure:
        raise InputError(f"not valid TOML: {failure}") from None
    _table("the sweep", document, ("task", "model", "grid", "options"))
    for key in ("task", "model", "grid"):
        if key not in document:
            raise InputError(f"the sweep needs {'a task' if key == 'task' else f'a [{key}] table'}")
    task = validation.choice("task", document["task"], TASKS)
    kind, known = TASKS[task], parameters()
    given = dict(_table("[model]", document["model"], ("kind", "compound", *known)))
    numbers = [name for name, parameter in known.items() if not parameter.is_list]
    grid = _table("[grid]", document["grid"], (*_OWN_AXES, *numbers))
    options = document.get("options", {})
    if options and not kind.options:
        raise InputError(f"the task {task} takes no options")
    _table(f"[options] of the task {task}", options, kind.options)

    if missing := [name for name in kind.axes if name not in grid]:
        raise InputError(f"in [grid] the task {task} needs {' and '.join(missing)}")
    if unused := sorted(grid.keys() - {*kind.axes, "field", *numbers}):
        raise InputError(f"the task {task} takes no axis {' or '.join(unused)}")
    if not grid:
        raise InputError("[grid] needs at least one axis")
    total = math.prod(_axis_length(name, spec) for name, spec in grid.items())
    if total > MAX_POINTS:
        raise InputError(
            f"the grid has {total:,} points, and the limit is {MAX_POINTS:,}; split the sweep"
        )
    axes = {name: _axis(name, spec) for name, spec in grid.items()}
    coldest = axes["temperature"].min() if "temperature" in axes else 1.0
    if coldest < 0.0 or not (coldest or kind.reaches_zero):
        raise InputError(
            f"each temperature must be {'at least 0' if kind.reaches_zero else 'positive'}"
        )

    varied = [name for name in axes if name in numbers]
    for name in varied:
        if name in given:
            raise InputError(f"{name} is both in [model] and an axis of [grid]")
    names = given.pop("kind", None), given.pop("compound", None)
    model = build_model(*names, {**given, **{axis: float(axes[axis].min()) for axis in varied}})
    kind.check(model, options)
    fixed = {key: value for key, value in describe(model).items() if key not in varied}
    return Sweep(task, fixed, axes, options, _digest(task, fixed, grid, options), text)


def _digest(task: str, model: dict[str, Any], grid: dict[str, Any], options: dict[str, Any]) -> str:
    """Stores hold this hash, so it must never change."""

    def definition(name: str, spec: Any) -> list[Any]:
        if not isinstance(spec, dict):
            return list(_axis(name, spec).tolist())
        # Not the values, whose last bit may depend on the machine.
        ends = map(float, (spec["start"], spec["stop"], spec["count"]))
        return [*ends, spec.get("spacing", "linear")]

    axes = [(name, definition(name, spec)) for name, spec in grid.items()]
    return hashlib.sha256(
        json.dumps([task, model, axes, options], sort_keys=True).encode()
    ).hexdigest()


def without_limits(options: dict[str, Any]) -> dict[str, Any]:
    """The options that decide the results."""
    return {name: value for name, value in options.items() if name != "max_memory"}


def _axis_length(name: str, spec: Any) -> int:
    if isinstance(spec, dict):
        _table(f"the range of {name}", spec, ("start", "stop", "count", "spacing"))
        if not spec.keys() >= {"start", "stop", "count"}:
            raise InputError(f"the range of {name} needs start, stop and count")
    if spec == [] or (isinstance(spec, dict) and spec["count"] == 0):
        raise InputError(f"the axis {name} is empty")
    if isinstance(spec, dict):
        return validation.integer(f"the count of {name}", spec["count"], 1, 2**63)
    return len(spec) if isinstance(spec, list) else 1


def _axis(name: str, spec: Any) -> Real:
    if isinstance(spec, dict):
        values = spaced(name, **spec)
    else:
        values = np.array(
            validation.numbers(f"values of {name}", spec if isinstance(spec, list) else [spec])
        )
    if name in WHOLE_AXES:
        whole = values.round()
        for value, nearest in set(zip(values.tolist(), whole.tolist(), strict=True)):
            WHOLE_AXES[name](int(nearest) if abs(value - nearest) < 1e-9 else value)
        return whole
    return values
