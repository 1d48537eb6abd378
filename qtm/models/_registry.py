"""The registry of models, and the building of one from flags or from a sweep file.

The flags, a sweep's keys and a fit's parameters all follow from `KINDS` and the models' fields. So
a new model needs only its class and an entry here.
"""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from qtm._support import validation
from qtm._support.errors import InputError
from qtm.models._base import Model, Parameter
from qtm.models._chain import Chain
from qtm.models._compounds import compound
from qtm.models._familiar import AlternatingChain, Dimer, HeisenbergChain
from qtm.models._heisenberg import HeisenbergLadder
from qtm.models._ladders import Ladder, MixedLadder
from qtm.models._spin_orbital import SpinOrbital

_CLASSES: tuple[type[Model], ...] = (
    Chain,
    Ladder,
    MixedLadder,
    SpinOrbital,
    HeisenbergLadder,
    Dimer,
    HeisenbergChain,
    AlternatingChain,
)
KINDS = {model_class._kind: model_class for model_class in _CLASSES}


def parameters() -> dict[str, Parameter]:
    """The parameters of all models together. A name must have the same unit in each model."""
    merged: dict[str, Parameter] = {}
    for model_class in KINDS.values():
        merged.update(model_class._parameters())
    return merged


def build_model(kind: str | None, name: str | None, values: Mapping[str, Any]) -> Model:
    """A model of this `kind`, or else the compound of this `name`, with these parameters.

    Values that are given beside a compound replace its own.
    """
    if (kind is None) == (name is None):
        raise InputError(f"give either a model ({', '.join(KINDS)}) or a compound")
    settings: dict[str, Any] = {}
    if name is not None:
        material = compound(name)
        kind = material._kind
        settings = dict(vars(material))
        # A ladder takes g, or gs and gt. If only one leg is given its own, the other keeps g.
        if "g" in settings and ("gs" in values or "gt" in values):
            settings.update(gs=settings["g"], gt=settings["g"], g=None)
    settings.update(values)

    model_class = KINDS[validation.choice("model", kind, KINDS)]
    accepted = [field.name for field in fields(model_class)]
    for key in values:
        if key not in accepted:
            raise InputError(
                f"{key} does not belong to the model {kind}, which takes {', '.join(accepted)}"
            )
    for field in fields(model_class):
        if field.default is MISSING and field.name not in settings:
            raise InputError(f"the model {kind} needs a value for {field.name}")
    return model_class(**settings)
