"""A trial of single points at the end of a range, before any box is searched for.

The boxes shrink without limit as they approach a point at which the checks fail. So the search
would need a long time to find out that a range is out of reach, and a few points show it in a
second.
"""

from functools import partial

import numpy as np

from bethe.proof._search import Map, Task, ends_of_slabs, prove_point
from bethe.proof.trusted._setting import Box, Setting, StepFailed

# The ratios between weights that are tried. For J < 0 equal levels are the hardest. For J > 0 the
# zeros come nearest where a level lies about 4J above another, a ratio of e^(-4β).
_WEIGHT_RATIOS = 4.0 ** -np.arange(8)


def _points(setting: Setting) -> list[Box]:
    """At the least N and for N → ∞, with one low level, or with levels at equal distances."""
    n, domain = setting.n, setting.domain
    points = set()
    for ratio in _WEIGHT_RATIOS:
        for weights in ([1.0] + [ratio] * (n - 1), ratio ** np.arange(n)):
            characters = np.poly(-np.array(weights))
            ratios = characters[2:] / characters[1:-1] / characters[1]
            inside = np.minimum(ratios, domain.high[2:]).tolist()
            points |= {(setting.end, epsilon, *inside) for epsilon in (0.0, domain.high[1])}
    return [Box(point, point) for point in sorted(points)]


def _failure(setting: Setting, point: Box) -> StepFailed | None:
    try:
        prove_point(setting, Task(point, None))
    except StepFailed as failure:
        return failure
    return None


def failure_at_a_point(setting: Setting, map_jobs: Map) -> StepFailed | None:
    """The failure nearest to β = 0, which tells the user how far to go. None if all points pass."""
    tried = partial(_failure, setting)
    failures = [failure for failure in map_jobs(tried, _points(setting)) if failure is not None]
    for end in reversed(ends_of_slabs(setting)[:-1]):
        points = [failure.box.with_range(0, end, end) for failure in failures]
        further_in = [failure for failure in map_jobs(tried, points) if failure is not None]
        if not further_in:
            break
        failures = further_in
    return failures[0] if failures else None
