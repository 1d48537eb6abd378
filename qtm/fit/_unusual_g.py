"""The warning of a fitted g that would be usual if the data had another size.

χ is proportional to g². So if the data are s times too large, the fit finds √s times the true g.
The thresholds are judgements, and change no fitted number.
"""

from collections.abc import Iterator

import numpy as np

from qtm.fit._data import Data
from qtm.fit._powder import G_NAMES, POWDER, mean_g
from qtm.fit._scales import NO_SCALE

# The range of g that is taken as usual, and the relative uncertainty up to which a g is judged.
_USUAL_G = (1.9, 2.35)
_KNOWN_G = 0.1
# A g outside this range is warned of, even if no slip is known that would explain it.
_POSSIBLE_G = (0.9, 4.5)
# What may have made the data so many times too large, apart from the formula unit.
_SLIPS = {
    4.0 * np.pi: "4π times too large, as an SI susceptibility is when it is taken for emu",
    0.25 / np.pi: "4π times too small, as a susceptibility in emu is when it is taken for SI",
    **{10.0**k: f"{10**k} times too large" for k in (1, 2, 3, 4, 6)},
    **{10.0**-k: f"{10**k} times too small" for k in (1, 2, 3, 4, 6)},
}


def of_unusual_g(
    data: Data, values: dict[str, float], uncertainties: dict[str, float]
) -> Iterator[str]:
    """For each g that was fitted to data in absolute units."""
    for name in np.unique(data.points.g_name).tolist():
        fitted_names = [x for x in (G_NAMES if name == POWDER else [name]) if x in uncertainties]
        has_absolute_units = (data.points.g_name == name) & (data.points.scale_name == NO_SCALE)
        if not fitted_names or not has_absolute_units.any():
            continue
        g = mean_g(values) if name == POWDER else values[name]
        if min(uncertainties[x] for x in fitted_names) > _KNOWN_G * g:
            continue
        said = f"{'the mean g' if name == POWDER else name} = {g:{'.3f' if g > 1.0 else '.3g'}}"
        assumed_rungs = [
            file.rungs_per_formula
            for file, rows in zip(data.files, data.rows, strict=True)
            if data.points.g_name[rows[0]] == name and file.rungs_per_formula
        ]
        yield from _of_formula_unit(said, g, assumed_rungs)
        if not _POSSIBLE_G[0] < g < _POSSIBLE_G[1]:
            yield _of_unit(said, g)


def _is_usual(g: float) -> bool:
    return _USUAL_G[0] < g < _USUAL_G[1]


def _of_formula_unit(said: str, g: float, assumed_rungs: list[float]) -> Iterator[str]:
    for share, in_words, apparent_g in ((0.5, "half", "2/√2"), (2.0, "twice", "2√2")):
        true_g = g / share**0.5
        if not _is_usual(true_g):
            continue
        if assumed_rungs:
            advice = f"`rungs_per_formula={share * assumed_rungs[0]:g}`"
        else:
            advice = "another `ions_per_rung`"
        yield (
            f"{said} is near {apparent_g}, as if a formula unit had {in_words} as many spins as "
            f"was assumed; with {advice} it would be near {true_g:.2f}"
        )


def _of_unit(said: str, g: float) -> str:
    slips = [
        f"it would be {g / factor**0.5:.2f} if the data were {in_words}"
        for factor, in_words in _SLIPS.items()
        if _is_usual(g / factor**0.5)
    ]
    advice = "check the unit, the mass and the molar mass"
    return "; ".join([f"{said} is far from the usual 2", *slips, advice])
