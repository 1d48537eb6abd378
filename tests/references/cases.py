"""Seeded models, temperatures and fields, with the awkward values that users' grids make."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import qtm
from qtm.models._base import Model

Case = tuple[Model, float, float]


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def random_case(
    random: np.random.Generator, smallest: float, largest: float, most_levels: int = 9
) -> Case:
    """(model, T, H), with |J|/T log-uniform, and one case in a hundred at the very end."""
    j = float(random.choice([1.0, -1.0, 0.0], p=[0.68, 0.3, 0.02]))
    top = largest if j > 0 else min(largest, 1000.0)
    temperature = 1.0 / (top if random.random() < 0.01 else log_uniform(random, smallest, top))
    scale = float(random.choice([0.3, 1.0, 3.0, 12.0, 3.0 * temperature, 1e4 * temperature]))
    model = _model(random, j, scale, most_levels)
    if random.random() < 0.3:
        model = _awkward(random, model)
    field = _field(random, model, scale, temperature)
    if random.random() < 0.1:  # other units
        unit = log_uniform(random, 1e-12, 1e12)
        energies = {"j", "j_rung", "jz", "delta", "levels"} & vars(model).keys()
        model = replace(model, **{name: np.multiply(unit, vars(model)[name]) for name in energies})
        temperature, field = unit * temperature, unit * field
    return model, temperature, field


def _model(random: np.random.Generator, j: float, scale: float, most_levels: int) -> Model:
    gs, gt = random.uniform(1.0, 2.5, 2)
    kind = random.integers(3 if most_levels < 4 else 5 if most_levels < 6 else 6)
    if kind == 3:
        return qtm.Ladder(j, scale * random.normal(), gs=gs, gt=random.choice([gs, gt]))
    if kind == 4:
        return qtm.SpinOrbital(j, scale * random.normal(), scale * random.normal(), gs, gt)
    if kind == 5:
        return qtm.MixedLadder(j, scale * random.normal(), gs, gt)
    n = random.integers(2, most_levels + 1)
    levels = scale * random.random(n)
    if kind == 0:  # degenerate levels
        levels = random.choice(levels[: (n + 1) // 2], n)
    return qtm.Chain(j, levels.tolist(), random.integers(-2, 3, n).tolist())


def _awkward(random: np.random.Generator, model: Model) -> Model:
    """One parameter becomes tiny or huge; for a chain's level, tiny beside another level."""
    name = random.choice([key for key, x in vars(model).items() if x is not None and key != "mu_b"])
    sign = random.choice([-1.0, 1.0])
    tiny = sign * random.choice(
        [5.55e-17, 1e-200, log_uniform(random, 1e-17, 1e-3)], p=[0.3, 0.1, 0.6]
    )
    is_huge = random.random() < 0.25 and name in ("j_rung", "jz", "delta", "levels")
    value: Any = sign * log_uniform(random, 1e4, 1e14) if is_huge else tiny
    if name in ("levels", "moments"):
        first, *others = vars(model)[name]
        value = [first, first + value, *others[1:]]
    changes: dict[str, Any] = {name: value}
    return replace(model, **changes)


def _field(random: np.random.Generator, model: Model, scale: float, temperature: float) -> float:
    place = random.choice(
        ["zero", "tiny", "random", "critical", "near", "crossing"],
        p=[0.2, 0.1, 0.3, 0.15, 0.15, 0.1],
    )
    if place in ("zero", "tiny", "random"):
        share = {"zero": 0.0, "tiny": log_uniform(random, 1e-17, 1e-3), "random": random.random()}
        return float(scale * share[place])
    # The lowest levels cross where a free chain has its transitions.
    source = replace(model, j=0.0) if place == "crossing" else model
    fields = [field for field in qtm.critical_fields(source).critical_fields if field < 1e18]
    beside = 4.0 * temperature * random.normal() if place == "near" else 0.0
    return float(random.choice(fields or [0.0]) + beside)
