"""The numbers that can be fitted, by name: a model's own, and those of the terms added to it.

A fit keeps all of them in one flat dictionary. A model's list, such as a chain's `levels`, appears
there as level_1, level_2 and so on.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from qtm.fit._powder import POWDER, mean_g
from qtm.models._base import Model
from qtm.models._registry import parameters

SomeModel = TypeVar("SomeModel", bound=Model)
TERMS = {"impurity": "per rung", "chi0": "emu/mol", "lattice_heat": "J/(mol K⁴)", "zj": "K"}
"""The three backgrounds and the mean field, with their units."""
_UNITS_OF_OTHERS = {"debye_temperature": "K", "trapped_field": "T", "scale": "1"}


def has_one_g(model: Model) -> bool:
    return getattr(model, "g", None) is not None


def model_parameters(model: Model) -> dict[str, float]:
    """The values of those of the model's parameters that can be fitted."""
    values: dict[str, float] = {}
    for name, parameter in model._parameters().items():
        value = getattr(model, name)
        if name == "moments" and has_one_g(model):
            continue  # they follow from g
        if parameter.is_list:
            entries = value or [0.0] * model._level_count
            values.update(zip(_entry_names(model, name), entries, strict=True))
        elif value is not None and name != "mu_b":
            values[name] = value
    return values


def with_parameters(model: SomeModel, values: Mapping[str, float], g_name: str = "g") -> SomeModel:
    """A copy of the model with those `values` that it has, and with that of `g_name` as its g."""
    if g_name == POWDER:
        values = {**values, "g": mean_g(values)}
    elif g_name != "g":
        values = {**values, "g": values[g_name]}
    changes: dict[str, Any] = {}
    for name, parameter in model._parameters().items():
        if parameter.is_list:
            entry_names = _entry_names(model, name)
            if entry_names[0] in values:
                changes[name] = [values[entry] for entry in entry_names]
        elif name in values:
            changes[name] = values[name]
    return replace(model, **changes)


def kind_of(name: str) -> str:
    """The name without a number at its end, such as "scale" for scale_2."""
    return name.rstrip("0123456789").removesuffix("_")


def unit_of(name: str) -> str:
    """It is "1" for a pure number."""
    if name in TERMS:
        return TERMS[name]
    if name.startswith("g_"):
        return "1"
    if (unit := _UNITS_OF_OTHERS.get(kind_of(name))) is not None:
        return unit
    known = parameters()
    if name in known:
        return known[name].unit
    list_name = name.rpartition("_")[0] + "s"  # level_2 is an entry of levels
    return known[list_name].unit


def _entry_names(model: Model, list_name: str) -> list[str]:
    return [f"{list_name.removesuffix('s')}_{k + 1}" for k in range(model._level_count)]
