"""A g for each file, or for each direction of the field in a crystal.

Each file's g is one parameter of the fit. Its name is

    g_c    if the file is given the direction "c", which other files may share;
    g_2    for the second file, if that is given a value of g, or if g_2 is listed as free;
    g      otherwise, which is the model's own.

The files of a powder instead share g_parallel and g_perpendicular.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qtm._support import validation
from qtm._support.errors import InputError
from qtm.fit._parameters import SomeModel, has_one_g
from qtm.fit._powder import G_NAMES, POWDER
from qtm.models._base import Model, require_model
from qtm.models._chain import Chain

# g, g_2 or g_c.
_G_NAME = re.compile("g|g_.+")
# c, ab or 110; it becomes part of a parameter's name.
_DIRECTION = re.compile(r"\w+")


class Directions(NamedTuple):
    g_names: list[str]
    """The parameter that is each file's g."""
    g_values: dict[str, float]
    """The fixed or starting values of those other than the model's own g."""
    free: list[str]
    """The user's list of free parameters, with "g" replaced by all that it stands for."""


def with_g(model: SomeModel, free: Sequence[str], *, is_g_per_file: bool) -> SomeModel:
    """The model, where a chain that has only moments gets their step as its g if a g is needed."""
    require_model(model)
    needs_g = is_g_per_file or any(_G_NAME.fullmatch(str(name)) for name in free)
    if needs_g and isinstance(model, Chain) and not has_one_g(model):
        model = replace(model, g=model._g_factor)
    fits_moments = any(str(name).startswith("moment_") for name in free)
    if fits_moments and getattr(model, "g", None):
        raise InputError("a chain's moments follow its g; fit either g, or moments without a g")
    return model


def directions_of(
    model: Model, file_count: int, free: Sequence[str], direction: Any, g: Any
) -> Directions:
    """`direction` and `g` are the user's arguments, each for all files or one a file."""
    labels = validation.one_a_file("direction", direction, file_count)
    starts = validation.one_a_file("g", g, file_count)
    g_names: list[str] = []
    given: dict[str, float] = {}
    for number, (label, start) in enumerate(zip(labels, starts, strict=True), start=1):
        if label is not None and not (isinstance(label, str) and _DIRECTION.fullmatch(label)):
            raise InputError(f"a direction is named by letters and digits, not by {label!r}")
        name = f"g_{label or number}"
        has_separate_g = label is not None or start is not None or name in free
        g_names.append(name if has_separate_g else "g")
        if start is None:
            continue
        first_start = given.setdefault(name, validation.positive("g", start))
        if first_start != start:
            raise InputError(f"the files of the direction {label} are given different values of g")

    separate = [name for name in dict.fromkeys(g_names) if name != "g"]
    if separate and not getattr(model, "g", None):
        raise InputError(
            f"a g for each file needs a model with one g, and this {model._kind} has none"
        )
    g_values = {name: given.get(name, model._g_factor) for name in separate}

    # A free "g" stands for every file's g. But if some file keeps the model's g, the user has
    # meant that one, and a g whose value is given stays fixed unless it is listed itself.
    meant_by_g = [name for name in separate if name not in free]
    if "g" in g_names:
        meant_by_g = [name for name in meant_by_g if name not in given] + ["g"]
    all_free = []
    for name in free:
        all_free += meant_by_g if name == "g" else [name]
    return Directions(g_names, g_values, all_free)


# If both g of a powder are fitted, equal ones are a saddle point that the fit would not leave. So
# g∥ starts this much above the model's g. It is a judgement, and need not be near the truth.
_SPLIT_OF_POWDER = 0.2


def directions_of_powder(
    model: Model, file_count: int, free: Sequence[str], given: dict[str, Any]
) -> Directions:
    """All files share g∥ and g⊥. `given` has the user's value for each, or None."""
    if not has_one_g(model):
        raise InputError(f"a powder needs a model with one g, and this {model._kind} has none")
    if "g" in free:
        raise InputError("a powder has no single g; free g_parallel, g_perpendicular or both")
    starts = dict.fromkeys(G_NAMES, model._g_factor)
    if set(G_NAMES) <= set(free):
        starts["g_parallel"] += _SPLIT_OF_POWDER
    elif not set(G_NAMES) & set(free) and all(value is None for value in given.values()):
        raise InputError("`powder` needs g_parallel and g_perpendicular, as values or in `free`")
    for name, value in given.items():
        if value is not None:
            starts[name] = validation.positive(f"`{name}`", value)
    return Directions([POWDER] * file_count, starts, list(free))
