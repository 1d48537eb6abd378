"""The proof on one side of β = 0: the search, the checks, and a sample of them again in flint.

The checks compute in doubles, with bounds on the rounding that we derived. The sample runs the same
checks on flint's balls, which bound each rounding themselves. That is hundreds of times slower.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from flint import arb

from bethe._precision import working_precision
from bethe.proof._claims import claim_for, solve
from bethe.proof._search import Map, degrees_for, prove_points, slabs
from bethe.proof.trusted._box import ProvedBox, verify
from bethe.proof.trusted._cover import checked
from bethe.proof.trusted._enclosure import Array
from bethe.proof.trusted._setting import Setting, StepFailed

# With so many bits, flint's own rounding is negligible beside that of doubles.
_BITS = 128


@dataclass
class Side:
    reached: float = 0.0
    """The theorem holds for β from 0 to this."""
    boxes: int = 0
    rechecked: int = 0
    failure: StepFailed | None = None


def _as_balls(doubles: Array) -> Array:
    balls: Array = np.frompyfunc(arb, 1, 1)(doubles)
    return balls


def recheck(proved: ProvedBox) -> None:
    """Verify the box again in flint. A proved box does not keep A, so its claim is made again."""
    setting, box = proved.setting, proved.box
    solution = solve(setting, box.centre(), proved.centre.coefficients[0])
    claim = claim_for(setting, box, solution, degrees_for(box))
    claim = claim._replace(centre=proved.centre.coefficients, radii=proved.radii)
    try:
        with working_precision(_BITS):
            verify(setting, claim, _as_balls)
    except StepFailed:
        raise StepFailed("flint", box) from None


def _sample(boxes: list[ProvedBox]) -> list[ProvedBox]:
    """The first and the last that the search found, which are the largest and the smallest."""
    return [boxes[i] for i in sorted({0, len(boxes) - 1})]


def prove_side(setting: Setting, map_jobs: Map, advance: Callable[[float], None]) -> Side:
    """`map_jobs` is like `map`. `advance` is called with the β that the work done amounts to."""
    side = Side()
    sample: list[ProvedBox] = []
    found = slabs(setting, map_jobs, advance)
    try:
        for slab in checked(setting, found, partial(prove_points, setting, map_jobs)):
            side.reached = slab.end
            side.boxes += len(slab.proved)
            sample = _sample(slab.proved)
    except StepFailed as failure:
        side.failure = failure
    try:
        side.rechecked = len(list(map_jobs(recheck, sample)))
    except StepFailed as failure:
        return Side(failure=failure)  # the doubles are in doubt, so nothing counts as proved
    return side
