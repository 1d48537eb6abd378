"""A g for each file, or for each direction of the field in a crystal."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qtm._support import validation
from qtm._support.errors import InputError
from qtm.fit._parameters import SomeModel
from qtm.models._base import Model, require_model
from qtm.models._chain import Chain


class Directions(NamedTuple):
    names: list[str]
    """The parameter that is each file's g."""
    values: dict[str, float]
    """Of those other than the model's own g."""
    free: list[str]
    """The user's list, in which g stands for those too."""


def with_g(model: SomeModel, free: Sequence[str], per_file: bool) -> SomeModel:
    """A chain that has only moments gets their step as its g, once a g is asked for."""
    wanted = per_file or any(re.fullmatch("g|g_.+", str(name)) for name in free)
    if wanted and isinstance(require_model(model), Chain) and getattr(model, "g", None) is None:
        model = replace(model, g=model._g_factor)  # type: ignore[call-arg]
    if getattr(require_model(model), "g", None) and any(str(x).startswith("moment_") for x in free):
        raise InputError("a chain's moments follow its g; fit either g, or moments without a g")
    return model


def directions_of(
    model: Model, count: int, free: Sequence[str], directions: Any, g: Any
) -> Directions:
    labels = validation.one_a_file("direction", directions, count)
    starts = validation.one_a_file("g", g, count)
    names: list[str] = []
    values: dict[str, float] = {}
    for k, (label, start) in enumerate(zip(labels, starts, strict=True), 1):
        if label is not None and not (isinstance(label, str) and re.fullmatch(r"\w+", label)):
            raise InputError(f"a direction is named by letters and digits, not by {label!r}")
        name = f"g_{label or k}"
        is_own = label is not None or start is not None or name in free
        names.append(name if is_own else "g")
        if start is not None and values.setdefault(name, validation.positive("g", start)) != start:
            raise InputError(f"the files of the direction {label} are given different values of g")
    if (own := [name for name in dict.fromkeys(names) if name != "g"]) and not getattr(
        model, "g", None
    ):
        raise InputError(
            f"a g for each file needs a model with one g, and this {model._kind} has none"
        )
    given = set(values)
    values = {name: values.get(name, model._g_factor) for name in own}
    # Beside a file that keeps g, a g that is given and not named stays fixed.
    every_g = [x for x in own if x not in free and ("g" not in names or x not in given)]
    every_g += ["g"] * ("g" in names)
    expanded = [x for name in free for x in (every_g if name == "g" else [name])]
    return Directions(names, values, expanded)
