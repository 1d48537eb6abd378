"""The search for boxes that pass the checks. Nothing here needs to be trusted.

Each slab starts as one box. A box that fails is halved, along the coordinate that seems most to
blame. The search gives up when even the centre of a box fails, or when a slab would take too much
memory.

The boxes of one generation are independent, and are handed to a function like `map`. So the jobs
are plain functions, which can be sent to other processes.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bethe.proof._claims import (
    AT_A_POINT,
    Degrees,
    Solution,
    claim_for,
    followed_from_zero,
    solve,
    value_at,
)
from bethe.proof.trusted._box import Claim, ProvedBox, verify
from bethe.proof.trusted._cover import Joint, Slab, has_no_levels
from bethe.proof.trusted._enclosure import Array, Enclosure, listed
from bethe.proof.trusted._setting import Box, Setting, StepFailed

Map = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]

# The constants below are rough choices that serve the ranges of `python -m benchmarks proof`. They
# decide how fast a proof is and whether it succeeds, but not whether it is right.

# A failed proof still holds up to the last whole slab. Thinner slabs only cost boxes at small β.
_THICKNESS = 0.125
# R is this part of the largest radius that fits. The tails fall faster on a larger circle, but
# their bound at the gap grows without limit as the circle reaches it.
_PART_OF_ROOM = 0.95
# K is the least number of terms at which the tails are below _TAIL · exp(-_TAIL_DECAY |β|). Then
# they take a small part of the radii. The decay makes up for the cancellations, which grow with β.
_TAIL = 1e-4
_TAIL_DECAY = 5.5
_LEAST_TERMS = 4
MOST_TERMS = 80
"""The cost of a box grows as K³. A range that needs more terms than this is far out of reach."""
# The boxes of a slab may take so many bytes. Two slabs are held at a time.
_BYTES_OF_SLAB = 7e8
# A box that fails after so many halvings is taken to touch a point at which the claim is false.
_MOST_HALVINGS = 60


def setting_for(n: int, end: float, min_trotter: int, half_width: float) -> Setting | None:
    """None if more than `MOST_TERMS` would be needed. The poles must lie outside the strip."""
    largest_u = abs(end) / min_trotter
    gap = 1.0 - half_width - (largest_u if end > 0 else 0.0)
    circle = _PART_OF_ROOM * min(gap, half_width - largest_u, 1.0 - 2.0 * largest_u)
    if abs(end) >= circle * MOST_TERMS:
        return None
    for terms in range(_LEAST_TERMS + math.ceil(abs(end) / circle), MOST_TERMS + 1):
        setting = Setting(n, end, min_trotter, half_width, terms, circle)
        if max(setting.tails.of_g, setting.tails.of_s0) < _TAIL * math.exp(-_TAIL_DECAY * abs(end)):
            return setting
    return None


def degrees_for(box: Box) -> Degrees:
    """Higher degrees allow larger boxes, but their cost grows steeply with the coordinates."""
    if max(abs(box.low[0]), abs(box.high[0])) <= 0.5:
        return Degrees(3, 1)
    n = len(box.low) - 1
    # For β > 0 the terms of the equations cancel more, and a further degree pays.
    for_four = Degrees(6 if box.high[0] > 0 else 5, 3)
    return {2: Degrees(7, 4), 3: Degrees(6, 3), 4: for_four}.get(n, Degrees(4, 2))


class Task(NamedTuple):
    box: Box
    guess: Array | None
    """For g at its centre, from the box that it is a piece of."""


def _solution_at(setting: Setting, point: Box, guess: Array | None) -> Solution:
    if guess is not None:
        try:
            return solve(setting, point, guess)
        except StepFailed:
            pass
    return followed_from_zero(setting, point)


def prove_point(setting: Setting, task: Task) -> ProvedBox:
    with np.errstate(all="ignore"):
        solution = _solution_at(setting, task.box, task.guess)
        return verify(setting, claim_for(setting, task.box, solution, AT_A_POINT))


def _dependence(claim: Claim, degree: int) -> Array:
    """How much of ḡ's terms of this degree each coordinate accounts for."""
    weights = np.zeros(len(claim.box.low))
    sizes = abs(claim.centre).sum(axis=(1, 2))
    for monomial, size in zip(listed(claim.box.monomials(claim.degree)), sizes, strict=True):
        if len(monomial) == degree:
            np.add.at(weights, list(monomial), size)
    return weights


def _axis_to_halve(claim: Claim, failed_step: str) -> int:
    if failed_step in ("contraction", "tail"):
        # The radii are too large, and they come from the terms beyond the highest of ḡ.
        return int(_dependence(claim, claim.degree).argmax())
    # Some t_a varies too much, and t_a - 1 is roughly r_a g.
    variation = max(claim.box.high[2:]) * _dependence(claim, 1)
    half_widths = np.subtract(claim.box.high, claim.box.low) / 2
    variation[2:] += half_widths[2:] * abs(claim.centre[0]).sum()
    return int(variation.argmax())


def _trimmed(box: Box) -> list[Box]:
    """The pieces of the box after halves without real levels have been cut off, and the rest."""
    pieces = []
    for axis in range(2, len(box.low)):
        if has_no_levels(box):
            break
        for cut_off, kept in itertools.permutations(box.halves(axis)):
            if has_no_levels(cut_off):
                pieces.append(cut_off)
                box = kept
                break
    return [*pieces, box]


def _widest_ratio(box: Box) -> int:
    """The axis of the r_a with the widest range."""
    return 2 + int(np.subtract(box.high, box.low)[2:].argmax())


def _attempt(setting: Setting, task: Task) -> ProvedBox | list[Task]:
    """The proved box, or its pieces. `StepFailed` says that halving is of no use."""
    box = task.box
    centre = box.centre()
    with np.errstate(all="ignore"):  # a box that is far too large overflows, and so fails
        try:
            solution = _solution_at(setting, centre, task.guess)
            verify(setting, claim_for(setting, centre, solution, AT_A_POINT))
        except StepFailed:
            if not has_no_levels(centre):
                raise
            return [Task(half, None) for half in box.halves(_widest_ratio(box))]

        claim = claim_for(setting, box, solution, degrees_for(box))
        try:
            return verify(setting, claim)
        except StepFailed as failure:
            if _halvings(setting, box) >= _MOST_HALVINGS:
                raise
            halves = box.halves(_axis_to_halve(claim, failure.step))
        # In a box that is too large, the higher terms of ḡ may do more harm than good.
        linear = Enclosure.exactly(box.monomials(claim.degree), claim.centre).truncated(1)
        pieces = [piece for half in halves for piece in _trimmed(half)]
        return [Task(piece, value_at(box, linear, piece.centre())) for piece in pieces]


def _volume(box: Box, whole: Box) -> float:
    """As a part of the whole."""
    widths = np.subtract(box.high, box.low) / np.subtract(whole.high, whole.low)
    return float(widths.prod())


def _halvings(setting: Setting, box: Box) -> float:
    return -math.log2(_volume(box, setting.domain))


def _slab(setting: Setting, region: Box, map_jobs: Map, advance: Callable[[float], None]) -> Slab:
    """`advance` is called with the part of the region that is done."""
    slab = Slab(max(region.low[0], region.high[0], key=abs), [], [])
    bytes_of_box = 8 * setting.terms * len(listed(region.monomials(degrees_for(region).of_centre)))
    done = 0.0
    tasks = [Task(region, None)]
    while tasks:
        if (len(slab.proved) + len(tasks)) * bytes_of_box > _BYTES_OF_SLAB:
            raise StepFailed("memory", tasks[0].box)
        pieces: list[Task] = []
        for outcome in map_jobs(partial(_attempt, setting), tasks):
            if isinstance(outcome, ProvedBox):
                slab.proved.append(outcome)
                done += _volume(outcome.box, region)
                advance(done)
            else:
                pieces += outcome

        tasks = []
        for piece in pieces:
            if has_no_levels(piece.box):
                slab.without_levels.append(piece.box)
                done += _volume(piece.box, region)
            else:
                tasks.append(piece)
        # Boxes with the same β and ε share work, which a process keeps for the next box.
        tasks.sort(key=lambda task: (task.box.low[:2], task.box.high[:2]))
    return slab


def ends_of_slabs(setting: Setting) -> list[float]:
    count = math.ceil(abs(setting.end) / _THICKNESS)
    thickness = math.copysign(_THICKNESS, setting.end)
    return [step * thickness for step in range(1, count)] + [setting.end]


def slabs(setting: Setting, map_jobs: Map, advance: Callable[[float], None]) -> Iterator[Slab]:
    """From β = 0 to the end. `advance` is called with the β that the work done amounts to."""
    for inner, outer in itertools.pairwise([0.0, *ends_of_slabs(setting)]):
        region = setting.domain.with_range(0, *sorted((inner, outer)))

        def advance_within(done: float, inner: float = inner, outer: float = outer) -> None:
            advance(inner + done * (outer - inner))

        yield _slab(setting, region, map_jobs, advance_within)


def prove_points(setting: Setting, map_jobs: Map, joints: list[Joint]) -> list[ProvedBox]:
    """Newton's method starts from the solution of the inner box."""
    tasks = [
        Task(joint.point, value_at(joint.inner.box, joint.inner.centre, joint.point))
        for joint in joints
    ]
    return list(map_jobs(partial(prove_point, setting), tasks))
