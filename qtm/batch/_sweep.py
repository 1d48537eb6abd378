"""A sweep: a task, a model and a grid, read from TOML and checked before any work."""

import hashlib
import json
import math
import os
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bethe._arrays import Index, Real
from qtm._support import machine, validation
from qtm._support.errors import InputError
from qtm._support.text_files import read_text
from qtm.finite._eigenvalues import check_method
from qtm.models._base import PARAMETERS, Model, build_model, describe
from qtm.thermo.routes._table import Route, require_few_levels

MAX_POINTS = 10_000_000
_MAX_BYTES = 20e6
_OPTIONS = {
    "thermo": ("method", "tol", "order", "pade"),
    "eigen": ("method", "correlation_length", "max_memory", "tol", "max_bond"),
    "roots": (),
    "zeros": ("half_width", "certify"),
}
_MODEL_AXES = tuple(name for name in PARAMETERS if name not in ("levels", "moments"))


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
        values = {**self.model, **{name: x for name, x in point.items() if name in _MODEL_AXES}}
        return build_model(values.pop("kind"), None, values)

    @cached_property
    def first_model(self) -> Model:
        return self.model_at({name: float(values[0]) for name, values in self.axes.items()})

    @property
    def colours(self) -> int:
        return len(self.first_model.chemical_potentials())


def read_sweep(path: str | os.PathLike[str]) -> Sweep:
    text = read_text(path, _MAX_BYTES)
    try:
        return parse_sweep(text)
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None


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
    task = validation.choice("task", document["task"], _OPTIONS)
    given = dict(_table("[model]", document["model"], ("kind", "compound", *PARAMETERS)))
    grid = _table("[grid]", document["grid"], ("temperature", "field", "trotter", *_MODEL_AXES))
    options = document.get("options", {})
    if options and not _OPTIONS[task]:
        raise InputError(f"the task {task} takes no options")
    _check_options(task, _table(f"[options] of the task {task}", options, _OPTIONS[task]))

    if "temperature" not in grid or ("trotter" in grid) == (task == "thermo"):
        wanted = (
            "temperature, and chooses trotter itself"
            if task == "thermo"
            else "temperature and trotter"
        )
        raise InputError(f"in [grid] the task {task} needs {wanted}")
    total = math.prod(_axis_length(name, spec) for name, spec in grid.items())
    if total > MAX_POINTS:
        raise InputError(
            f"the grid has {total:,} points, and the limit is {MAX_POINTS:,}; split the sweep"
        )
    axes = {name: _axis(name, spec) for name, spec in grid.items()}
    if axes["temperature"].min() < 0.0 or (task != "thermo" and not axes["temperature"].all()):
        raise InputError(
            f"each temperature must be {'at least 0' if task == 'thermo' else 'positive'}"
        )

    varied = [name for name in axes if name in _MODEL_AXES]
    for name in varied:
        if name in given:
            raise InputError(f"{name} is both in [model] and an axis of [grid]")
    kind, name = given.pop("kind", None), given.pop("compound", None)
    model = build_model(kind, name, {**given, **{axis: float(axes[axis].min()) for axis in varied}})
    if task == "thermo":
        require_few_levels(model)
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


def _check_options(task: str, options: dict[str, Any]) -> None:
    if task == "thermo":
        Route(**options)
    for name in ("certify", "correlation_length"):
        validation.flag(name, options.get(name, False))
    validation.positive("half_width", options.get("half_width", 0.5))
    if task == "eigen":
        method = options.get("method", "lattice")
        check_method(method, options.get("tol"), options.get("max_bond"))
        machine.memory_limit(options.get("max_memory"))
        if method != "lattice" and options.get("correlation_length"):
            raise InputError("correlation_length belongs to the method lattice")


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
        ends = [validation.number(f"the {end} of {name}", spec[end]) for end in ("start", "stop")]
        logarithmic = (
            validation.choice("spacing", spec.get("spacing", "linear"), ("linear", "log")) == "log"
        )
        if logarithmic and min(ends) <= 0.0:
            raise InputError(f"a logarithmic range of {name} needs a positive start and stop")
        values = np.asarray(
            (np.geomspace if logarithmic else np.linspace)(ends[0], ends[1], spec["count"])
        )
    else:
        values = np.array(
            validation.numbers(f"values of {name}", spec if isinstance(spec, list) else [spec])
        )
    if name == "trotter":
        whole = values.round()
        for value, nearest in set(zip(values.tolist(), whole.tolist(), strict=True)):
            validation.half_trotter(int(nearest) if abs(value - nearest) < 1e-9 else value)
        return whole
    return values
