"""The table of models. The flags, a sweep's keys and a fit's parameters follow from it."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from qtm._support import validation
from qtm._support.errors import InputError
from qtm.models._base import Model, Parameter
from qtm.models._chain import Chain
from qtm.models._compounds import compound
from qtm.models._heisenberg import HeisenbergLadder
from qtm.models._ladders import Ladder, MixedLadder
from qtm.models._spin_orbital import SpinOrbital

KINDS: dict[str, type[Model]] = {
    kind._kind: kind for kind in (Chain, Ladder, MixedLadder, SpinOrbital, HeisenbergLadder)
}


def parameters() -> dict[str, Parameter]:
    """Of all models; one name has one unit."""
    return {name: own for kind in KINDS.values() for name, own in kind._parameters().items()}


def build_model(kind: str | None, name: str | None, values: Mapping[str, Any]) -> Model:
    """A model from the command line or a sweep file; values beside a compound replace its own."""
    if (kind is None) == (name is None):
        raise InputError(f"give either a model ({', '.join(KINDS)}) or a compound")
    settings: dict[str, Any] = {}
    if name is not None:
        base = compound(name)
        kind, settings = base._kind, dict(vars(base))
        if "g" in settings and values.keys() & {"gs", "gt"}:
            settings.update(gs=settings["g"], gt=settings["g"], g=None)
    model = KINDS[validation.choice("model", kind, KINDS)]
    own = [field.name for field in fields(model)]
    for key in values:
        if key not in own:
            raise InputError(
                f"{key} does not belong to the model {kind}, which takes {', '.join(own)}"
            )
    settings.update(values)
    for field in fields(model):
        if field.default is MISSING and field.name not in settings:
            raise InputError(f"the model {kind} needs a value for {field.name}")
    return model(**settings)
