"""The exact parameters of a model's point, for the proof in `bethe.fusion._certificate`.

A proof is about exact numbers, and a user gives doubles. So each parameter is read as the shortest
decimal that gives its double, which is what the user typed if that had up to 15 significant digits.
From these, u is a fraction. The levels may hold square roots, and so are enclosed in balls.
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, fmpq

from bethe.fusion._certificate import Certificate, certify
from bethe.fusion._zeros import Zeros
from bethe.roots._state import BetheState
from qtm.models._base import LevelModel


def exact(value: float) -> fmpq:
    """The shortest decimal that gives this double, so that 0.1 becomes 1/10."""
    decimal = Fraction(repr(float(value)))
    return fmpq(decimal.numerator, decimal.denominator)


def exact_levels(model: LevelModel, field: float) -> list[arb]:
    """Balls that hold the levels μ_a, in any order, at the current precision."""
    h = exact(model._mu_b) * exact(field)
    levels = model._exact_levels(h, exact, lambda square: arb(square).sqrt())
    return [arb(level) for level in levels]


def certificate(
    model: LevelModel,
    temperature: float,
    field: float,
    half_width: float,
    state: BetheState,
    zeros: Sequence[Zeros],
) -> Certificate:
    """Try the proof near the computed `state`, whose weights must fall, and its `zeros`."""
    exact_temperature = exact(temperature)
    u = -exact(model._coupling) / (exact_temperature * 2 * state.m)

    def log_weights() -> list[arb]:
        logs = [-level / exact_temperature for level in exact_levels(model, field)]
        return sorted(logs, key=lambda log: -log.mid())

    return certify(state, zeros, u, log_weights, exact(half_width))
