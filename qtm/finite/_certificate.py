"""The certificate of a model's point.

Each parameter is read as the shortest decimal that gives its double: what the user typed, for up to
15 significant digits.
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, fmpq

from bethe.fusion._certificate import Certificate, certify
from bethe.fusion._zeros import Zeros
from bethe.roots._state import BetheState
from qtm.models._base import LevelModel


def exact(value: float) -> fmpq:
    return fmpq(*Fraction(repr(float(value))).as_integer_ratio())


def exact_levels(model: LevelModel, field: float) -> list[arb]:
    """The chemical potentials in any order, at the current precision."""
    h = exact(model._mu_b) * exact(field)
    return list(map(arb, model._exact_levels(h, exact, lambda square: arb(square).sqrt())))


def certificate(
    model: LevelModel,
    temperature: float,
    field: float,
    half_width: float,
    state: BetheState,
    zeros: Sequence[Zeros],
) -> Certificate:
    t = exact(temperature)

    def log_weights() -> list[arb]:
        return sorted(
            (-level / t for level in exact_levels(model, field)), key=lambda log: -log.mid()
        )

    return certify(
        state, zeros, -exact(model.j) / (t * 2 * state.m), log_weights, exact(half_width)
    )
