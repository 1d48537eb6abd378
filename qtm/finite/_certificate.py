"""The models' levels as balls about their exact values, for the certificate.

Each parameter is read as the shortest decimal that gives its double: what the user typed, for up to
15 significant digits. The formulas are the paper's own, written apart from `_models`; the
certificate fails unless the two agree.
"""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, fmpq

from bethe.fusion._certificate import Certificate, certify
from bethe.fusion._zeros import Zeros
from bethe.roots._state import BetheState
from qtm.models._base import Chain, Ladder, MixedLadder, Model, SpinOrbital


def exact(value: float | None) -> fmpq:
    return fmpq(*Fraction(repr(float(value or 0.0))).as_integer_ratio())


def exact_levels(model: Model, field: float) -> list[arb]:
    """The chemical potentials in any order, at the current precision."""
    h = exact(model._mu_b) * exact(field)
    if isinstance(model, Chain):
        moments = model.moments or [0.0] * len(model.levels)
        return [
            arb(exact(level) - h * exact(m)) for level, m in zip(model.levels, moments, strict=True)
        ]
    if isinstance(model, SpinOrbital):
        jz, delta, gs, gt = map(exact, (model.jz, model.delta, model.gs, model.gt))
        signs = ((1, 1), (1, -1), (-1, 1), (-1, -1))
        return [
            arb(jz * (s * t - 1) / 4 + delta * (t - 1) / 2 - h * (gs * s + gt * t) / 2)
            for s, t in signs
        ]
    assert isinstance(model, Ladder | MixedLadder)
    same = getattr(model, "g", None)
    j, gs, gt = map(
        exact, (model.j_rung, *((model.gs, model.gt) if same is None else (same, same)))
    )
    if isinstance(model, Ladder):  # eq:spec2
        root = arb(j * j + ((gs - gt) * h) ** 2).sqrt()
        return [(-j - root) / 2, arb(-h * (gs + gt) / 2), (-j + root) / 2, arb(h * (gs + gt) / 2)]
    levels = [arb(sign * h * (gs + gt / 2)) for sign in (1, -1)]  # eq:mixchem
    for sign in (1, -1):
        root = arb(j * j / 2 + ((gs - gt) * h + sign * j / 2) ** 2 / 4).sqrt()
        levels += [-3 * j / 4 - sign * gs * h / 2 + branch * root for branch in (1, -1)]
    return levels


def certificate(
    model: Model,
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
