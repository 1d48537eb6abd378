"""A sweep, which is a task with its inputs, and how one is read and checked before any work.

Every sweep comes from TOML text, even one that was given as a dict. The store keeps that text, so
`qtm run` can resume any sweep.

A sweep's identity is a hash of what is to be computed. Every file of a store carries it, which is
how a folder tells its own sweep from another. Stores of earlier releases must still resume, so
neither `_identity` nor what it is given may ever change.
"""

import hashlib
import json
import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import tomli_w

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.quantities import magnitude
from qtm._support.text_files import read_text
from qtm.batch._axes import (
    CONDITION_UNITS,
    axis_length,
    axis_unit,
    axis_values,
    checked_section,
    is_range,
)
from qtm.batch._inputs import SweepInputs
from qtm.batch.tasks._base import Column, Task
from qtm.batch.tasks._registry import TASKS
from qtm.models._base import Model, describe
from qtm.models._registry import build_model, parameters

# Both limits are judgements that only refuse input, so that a typing error cannot fill the
# memory. Planning takes 8 bytes a point, and `qtm.load` holds all results at once.
MAX_POINTS = 10_000_000
_MAX_FILE_BYTES = 20e6

# A stored axis must agree with its definition, but another machine may round a range differently.
# The two tolerances are judgements: much smaller ones would call a sound store damaged, and much
# larger ones would pass an altered axis. The second serves values near 0 in a linear range.
_AXIS_RELATIVE_ROUNDING = 1e-12
_AXIS_ROUNDING_OF_SPAN = 1e-15

Section = dict[str, Any]
"""A part of a sweep file, such as [grid], as the TOML reader returns it."""


@dataclass(frozen=True, eq=False)
class Sweep(SweepInputs):
    task_name: str
    identity: str
    """The hash of the task, the model, the grid and the options."""
    text: str
    """The sweep file."""

    @property
    def task(self) -> Task:
        return TASKS[self.task_name]

    @cached_property
    def columns(self) -> dict[str, Column]:
        return self.task.columns(self)

    @property
    def bytes_per_point(self) -> int:
        return sum(column.bytes for column in self.columns.values())

    @cached_property
    def _definitions(self) -> Section:
        """Each axis as the sweep file writes it: a number, a list or a range."""
        return dict(tomllib.loads(self.text)["grid"])

    def linear_span(self, name: str) -> float:
        """|stop - start| of an axis that is a linear range, and otherwise 0.

        The values of such a range are rounded at the size of its span, even those near 0.
        """
        definition = self._definitions.get(name)
        if isinstance(definition, dict) and definition.get("spacing") != "log":
            return float(np.ptp(self.axes[name]))
        return 0.0

    @property
    def is_intact(self) -> bool:
        """Whether a sweep that was read from a file still agrees with its hash and its text."""
        if self._identity_with(self.options) != self.identity:
            return False
        if list(self._definitions) != list(self.axes):
            return False
        # The hash covers the definitions of the axes, and so not their stored values.
        return all(
            np.allclose(
                axis_values(name, self._definitions[name]),
                stored,
                rtol=_AXIS_RELATIVE_ROUNDING,
                atol=_AXIS_ROUNDING_OF_SPAN * np.ptp(stored),
            )
            for name, stored in self.axes.items()
        )

    def with_options(self, options: Section) -> "Sweep":
        return replace(self, options=options, identity=self._identity_with(options))

    def is_same_work(self, other: "Sweep") -> bool:
        """Whether the two differ in `max_memory` at most, so that one may resume the other."""
        if self.identity == other.identity:
            return True
        return self._identity_without_limit() == other._identity_without_limit()

    def _identity_without_limit(self) -> str:
        return self._identity_with(without_memory_limit(self.options))

    def _identity_with(self, options: Section) -> str:
        return _identity(self.task_name, self.model, self._definitions, options)


def without_memory_limit(options: Section) -> Section:
    """The options that define the results. `max_memory` only limits the means of getting them."""
    return {name: value for name, value in options.items() if name != "max_memory"}


def _identity(task_name: str, model: Section, grid: Section, options: Section) -> str:
    """The order of the axes enters the hash, but comments and the order of other keys do not."""
    axes = [(name, _hashed_form(name, definition)) for name, definition in grid.items()]
    description = json.dumps([task_name, model, axes, options], sort_keys=True)
    return hashlib.sha256(description.encode()).hexdigest()


def _hashed_form(name: str, definition: Any) -> list[Any]:
    if not is_range(definition):
        return list(axis_values(name, definition).tolist())
    # The last bit of a range's values may depend on the machine, so its definition is hashed.
    numbers = [float(definition[key]) for key in ("start", "stop", "count")]
    return [*numbers, definition.get("spacing", "linear")]


# Reading a sweep from TOML


def read_sweep(path: str | os.PathLike[str]) -> Sweep:
    text = read_text(path, _MAX_FILE_BYTES)
    try:
        return parse_sweep(text)
    except InputError as failure:
        raise InputError(f"{path}: {failure}") from None


def parse_sweep(text: str) -> Sweep:
    """Refuse whatever is wrong in itself. A point that is merely out of range fails in the run."""
    document = _checked_document(text)
    task_name = validation.choice("task", document["task"], TASKS)
    task = TASKS[task_name]

    model_keys = ("kind", "compound", *parameters())
    model_section = checked_section("[model]", document["model"], model_keys)
    grid = checked_section("[grid]", document["grid"], (*CONDITION_UNITS, *_scalar_parameters()))
    options = document.get("options", {})
    if options and not task.options:
        raise InputError(f"the task {task_name} takes no options")
    checked_section(f"[options] of the task {task_name}", options, task.options)

    _require_axes_of(task_name, grid)
    _require_size_within_limit(grid)
    axes = {name: axis_values(name, definition) for name, definition in grid.items()}
    if "temperature" in axes:
        _require_allowed_temperatures(task, axes["temperature"])

    varied = {name: values for name, values in axes.items() if name not in CONDITION_UNITS}
    model = _model_at_smallest_values(model_section, varied)
    task.check(model, options)
    # A compound is spelled out here, so its name does not enter the hash, and its values do.
    fixed = {name: value for name, value in describe(model).items() if name not in varied}
    return Sweep(
        model=fixed,
        axes=axes,
        options=options,
        task_name=task_name,
        identity=_identity(task_name, fixed, grid, options),
        text=text,
    )


def _checked_document(text: str) -> Section:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as failure:
        raise InputError(f"not valid TOML: {failure}") from None
    checked_section("the sweep", document, ("task", "model", "grid", "options"))
    if "task" not in document:
        raise InputError("the sweep needs a task")
    for section in ("model", "grid"):
        if section not in document:
            raise InputError(f"the sweep needs a [{section}] table")
    return document


def _scalar_parameters() -> list[str]:
    """The parameters of any model that are one number, and so can be an axis."""
    return [name for name, parameter in parameters().items() if not parameter.is_list]


def _require_axes_of(task_name: str, grid: Section) -> None:
    required = TASKS[task_name].required_axes
    if missing := [name for name in required if name not in grid]:
        raise InputError(f"in [grid] the task {task_name} needs {' and '.join(missing)}")
    if unused := sorted(grid.keys() - {*required, "field", *_scalar_parameters()}):
        raise InputError(f"the task {task_name} takes no axis {' or '.join(unused)}")
    if not grid:
        raise InputError("[grid] needs at least one axis")


def _require_size_within_limit(grid: Section) -> None:
    size = math.prod(axis_length(name, definition) for name, definition in grid.items())
    if size > MAX_POINTS:
        raise InputError(
            f"the grid has {size:,} points, and the limit is {MAX_POINTS:,}; split the sweep"
        )


def _require_allowed_temperatures(task: Task, temperatures: Real) -> None:
    coldest = temperatures.min()
    if task.takes_zero_temperature:
        if coldest < 0.0:
            raise InputError("each temperature must be at least 0")
    elif coldest <= 0.0:
        raise InputError("each temperature must be positive")


def _model_at_smallest_values(model_section: Section, varied: dict[str, Real]) -> Model:
    """With each varied parameter at its smallest, a model refuses one that must be positive."""
    for name in varied:
        if name in model_section:
            raise InputError(f"{name} is both in [model] and an axis of [grid]")
    values = dict(model_section)
    kind = values.pop("kind", None)
    compound = values.pop("compound", None)
    values.update({name: float(axis.min()) for name, axis in varied.items()})
    return build_model(kind, compound, values)


# Reading a sweep from a dict


def sweep_from(document: Mapping[str, Any]) -> Sweep:
    """Write the dict as a sweep file, and read that. The model may be a `Model`."""
    sections = _as_plain_python(document)
    model = sections.get("model")
    if isinstance(model, Model):
        grid = sections.get("grid")
        axes = grid if isinstance(grid, dict) else ()
        sections["model"] = {name: x for name, x in describe(model).items() if name not in axes}
    try:
        # This first reading only checks, since `_as_toml` relies on a well-formed grid.
        parse_sweep(tomli_w.dumps(sections))
    except TypeError as failure:
        raise InputError(f"a sweep holds numbers, text, lists and dicts: {failure}") from None
    return parse_sweep(_as_toml(sections))


def _as_plain_python(value: Any, name: str = "") -> Any:
    """Turn arrays and quantities with units into the lists and numbers that TOML can hold.

    `name` is the key under which the value stands, and decides the unit that it is converted to.
    """
    if isinstance(value, Mapping):
        plain = {}
        for key, entry in value.items():
            if entry is not None:
                is_end_of_range = key in ("start", "stop")  # these have the unit of their axis
                plain[str(key)] = _as_plain_python(entry, name if is_end_of_range else str(key))
        return plain
    if isinstance(value, list | tuple | range):
        return [_as_plain_python(entry, name) for entry in value]

    has_unit = name in CONDITION_UNITS or name in parameters()
    value = magnitude(name, value, axis_unit(name) if has_unit else "1")
    if np.ma.is_masked(value):
        raise InputError("a sweep's axis cannot have masked values; give its .compressed()")
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "__array__"):
        return np.asarray(value).tolist()
    return value


def _as_toml(sections: dict[str, Any]) -> str:
    """The grid is written a line an axis, to keep their order.

    The TOML writer would put the ranges last, and so transpose the results.
    """
    without_grid = {name: section for name, section in sections.items() if name != "grid"}
    lines = []
    for name, definition in sections["grid"].items():
        if is_range(definition):
            entries = ", ".join(tomli_w.dumps(definition).splitlines())
            lines.append(f"{name} = {{ {entries} }}\n")
        else:
            lines.append(tomli_w.dumps({name: definition}))
    return f"{tomli_w.dumps(without_grid)}\n[grid]\n{''.join(lines)}"
