"""The checks that make one proof of many boxes: they fill the domain, and their solutions agree.

The domain is cut into slabs in β, which are checked from β = 0 outwards. A slab is tiled by boxes.
Each of them is either proved, or holds no point that real levels give.

Each proved box has its own solution, a continuous function on the box. Where two boxes share a face
in β, their solutions must be the same. It suffices that they are the same at one point of the face,
as docs/proof.md shows. So the solution at such a point is enclosed on its own, very closely, and
must lie in the ball of both boxes. On the face β = 0, that solution is g = 0.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bethe.proof.trusted._box import ProvedBox
from bethe.proof.trusted._enclosure import ONE, Enclosure
from bethe.proof.trusted._setting import SHRINKING, Box, Setting, StepFailed


class Slab(NamedTuple):
    """The boxes between the end of the slab before (or β = 0) and `end`."""

    end: float
    proved: list[ProvedBox]
    without_levels: list[Box]


class Joint(NamedTuple):
    """A point on the face that two boxes share. The inner one is nearer to β = 0."""

    point: Box
    inner: ProvedBox
    outer: ProvedBox


ProvePoints = Callable[[list[Joint]], list[ProvedBox]]
"""The search's way to find a proved box of no width at each joint's point."""


def has_no_levels(box: Box) -> bool:
    """Whether it is certain that no real levels give a point of the box.

    Π(1 + z e^(-μ/T)) = Σ Q_a z^a has only real zeros. By Rolle's theorem, so has each polynomial
    Σ_j C(d, j) E_{a+j} z^j of degree d, with E_a = Q_a/C(n, a). Hence its discriminant is not
    negative. We test d = 2, which gives Newton's inequalities, and d = 3. In terms of
    ν_a = E_{a+1}/(Q_1 E_a),

        ν_a ≥ ν_{a+1},    4 ν_a (ν_a - ν_{a+1})(ν_{a+1} - ν_{a+2}) ≥ ν_{a+1} (ν_a - ν_{a+2})².
    """
    _, _, *ratios = box.parameters(degree=3)
    n = len(ratios) + 1
    nu = [
        ratio * Enclosure.of_rationals([[Fraction(a + 1, n - a)]])
        for a, ratio in enumerate([ONE, *ratios])
    ]
    violations = [nu[a + 1] - nu[a] for a in range(n - 1)]
    for first, second, third in zip(nu, nu[1:], nu[2:], strict=False):
        left = Enclosure.of_rationals(4) * first * (first - second) * (second - third)
        right = second * (first - third) * (first - third)
        violations.append(right - left)
    return any(violation.exceeds(0.0).all() for violation in violations)


def _check_tiling(region: Box, boxes: list[Box]) -> None:
    """The boxes must be the pieces that remain when the region is halved again and again."""
    if boxes == [region]:
        return
    if boxes:
        for axis in range(len(region.low)):
            halves = region.halves(axis)
            shares = [[box for box in boxes if half.holds(box)] for half in halves]
            if region not in halves and len(shares[0]) + len(shares[1]) == len(boxes):
                _check_tiling(halves[0], shares[0])
                _check_tiling(halves[1], shares[1])
                return
    raise StepFailed("cover", region)


class _Faces(NamedTuple):
    """The two ends of a box in β. The inner one is nearer to 0."""

    inner: float
    outer: float


def _faces(box: Box) -> _Faces:
    return _Faces(*sorted((box.low[0], box.high[0]), key=abs))


def _joints(candidates: list[ProvedBox], outer_boxes: list[ProvedBox]) -> Iterator[Joint]:
    """One for each candidate whose outer face has an area in common with a box's inner face."""
    by_face = defaultdict(list)
    for candidate in candidates:
        by_face[_faces(candidate.box).outer].append(candidate)
    # These arrays have the axes (candidate, low or high, coordinate).
    corners = {face: np.array([one.box for one in group]) for face, group in by_face.items()}

    for outer in outer_boxes:
        face = _faces(outer.box).inner
        if face not in by_face:
            continue
        lows = np.maximum(corners[face][:, 0, 1:], outer.box.low[1:])
        highs = np.minimum(corners[face][:, 1, 1:], outer.box.high[1:])
        for i in np.flatnonzero((lows < highs).all(axis=1)):
            shared = Box((face, *lows[i].tolist()), (face, *highs[i].tolist()))
            yield Joint(shared.centre(), by_face[face][i], outer)


def _check_joint(joint: Joint, at_point: ProvedBox) -> None:
    solution = at_point.centre.widened(SHRINKING * at_point.radii)
    is_at_joint = at_point.box == joint.point and at_point.setting == joint.outer.setting
    for side in (joint.inner, joint.outer):
        if not (is_at_joint and side.surrounds(joint.point, solution)):
            raise StepFailed("gluing", joint.outer.box)


def _check_start(proved: ProvedBox) -> None:
    point = proved.box.with_range(0, 0.0, 0.0).centre()
    zero = Enclosure.of_rationals(np.zeros(proved.radii.shape))
    if not proved.surrounds(point, zero):
        raise StepFailed("start", proved.box)


def _check_cover(setting: Setting, start: float, slab: Slab) -> None:
    """The slab's boxes must fill the domain from β = `start` to the slab's end."""
    region = setting.domain.with_range(0, *sorted((start, slab.end)))
    is_further_out = setting.domain.holds(region) and abs(slab.end) > abs(start)
    if not is_further_out or any(proved.setting != setting for proved in slab.proved):
        raise StepFailed("domain", region)
    _check_tiling(region, [proved.box for proved in slab.proved] + slab.without_levels)
    for box in slab.without_levels:
        if not has_no_levels(box):
            raise StepFailed("cover", box)


def _check_gluing(before: list[ProvedBox], slab: Slab, prove_points: ProvePoints) -> None:
    """Each box must join the boxes on its inner side, of this slab or of the one before."""
    for proved in slab.proved:
        if _faces(proved.box).inner == 0:
            _check_start(proved)
    joints = list(_joints(before + slab.proved, slab.proved))
    for joint, at_point in zip(joints, prove_points(joints), strict=True):
        _check_joint(joint, at_point)


def checked(setting: Setting, slabs: Iterable[Slab], prove_points: ProvePoints) -> Iterator[Slab]:
    """The slabs again, each once the theorem holds up to its end. Otherwise `StepFailed`."""
    before = Slab(0.0, [], [])
    for slab in slabs:
        _check_cover(setting, before.end, slab)
        _check_gluing(before.proved, slab, prove_points)
        before = slab
        yield slab
