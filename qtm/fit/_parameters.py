"""The numbers that can be fitted: a model's own, and those of the backgrounds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from qtm.models._base import Model
from qtm.models._registry import parameters

SomeModel = TypeVar("SomeModel", bound=Model)
BACKGROUNDS = {"impurity": "per rung", "chi0": "emu/mol", "lattice_heat": "J/(mol K⁴)"}
"""With their units."""
TERMS = {**BACKGROUNDS, "zj": "K"}
"""All that is added to the model."""


def _entries(model: Model, name: str) -> list[str]:
    """A list has an entry for each level: levels gives level_1, level_2 and so on."""
    return [f"{name.removesuffix('s')}_{k + 1}" for k in range(model._level_count)]


def model_parameters(model: Model) -> dict[str, float]:
    values: dict[str, float] = {}
    for name, parameter in model._parameters().items():
        value = getattr(model, name)
        if name == "moments" and getattr(model, "g", None) is not None:
            continue  # they follow g
        if parameter.is_list:
            values.update(
                zip(_entries(model, name), value or [0.0] * model._level_count, strict=True)
            )
        elif value is not None and name != "mu_b":
            values[name] = value
    return values


def with_parameters(model: SomeModel, values: Mapping[str, float], g_name: str = "g") -> SomeModel:
    values = values if g_name == "g" else {**values, "g": values[g_name]}
    own: dict[str, Any] = {
        name: [values[entry] for entry in _entries(model, name)]
        if parameter.is_list
        else values[name]
        for name, parameter in model._parameters().items()
        if (_entries(model, name)[0] if parameter.is_list else name) in values
    }
    return replace(model, **own)


def unit_of(name: str) -> str:
    if name in TERMS or name.startswith("g_"):
        return TERMS.get(name, "1")
    known = parameters()
    return known[name if name in known else f"{name.rpartition('_')[0]}s"].unit
