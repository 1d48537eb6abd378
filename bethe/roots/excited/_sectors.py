"""The entry to this package: reduce a sector of all levels to a problem that the search can solve.

All levels here are over T, counted from the lowest, and sorted. A level is *frozen* if it lies so
far above the *entry level*, where a further level would begin to fill at T = 0, that its population
does not matter:

    0 ───── levels with roots ───── entry level ───── margin ─────│───── frozen levels ─────→

A frozen level gets no roots. If the sector e_a - e_b names it, it becomes an impurity (see
`_parameters`), and otherwise it is dropped. The zero sector needs a second level to have an excited
state at all. So there the margin counts from that level if it is higher than the entry level; and
if it is frozen itself, `_dilute` gives the result without a search.

Two more changes keep the roots within what doubles resolve: a very high impurity is lowered, and
levels that are almost equal are made equal. `_error_model` bounds the effect of each change.
"""

import math

import numpy as np

from bethe._arrays import Real
from bethe.roots.excited import _error_model
from bethe.roots.excited._dilute import magnon_pairs
from bethe.roots.excited._error_model import Estimate, Leader, leader_among
from bethe.roots.excited._path import Path
from bethe.roots.excited._search import Breadth, Mapper, search

# The numbers in this file are empirical choices. Each trades the error of a simpler model against
# roots that are harder to follow. The rows for ξ from the roots in
# `python -m benchmarks range_sweep` check them.

# The margin, in T. A frozen level has a population below e^-25 ≈ 10⁻¹¹. A larger value lowers that
# error, but gives more levels their roots, which need more sites.
FROZEN_MARGIN = 25.0
# For N → ∞ the entry level is taken as at least so many J. The impurity of a lower level would come
# close to x = 1, where its equation is singular.
_LOWEST_ENTRY = 1.3
# At finite N an impurity nears the sites like e^(-level/m), until rounding hides the distance. So
# its level is lowered to at most m times this above the entry level.
_AT_REST = 26.0
# For N → ∞ an impurity's level is lowered to at most this. Beyond it Λ falls like 1/level, which is
# put in by hand. A smaller value makes that law less accurate, and a larger one the phase of β/h.
_HIGHEST_LEVEL = 3e8
# A smaller gap over T is closed, since some roots are as large as its inverse.
EQUAL_GAP = 1e-11


def leader(
    coupling: float,
    log_weights: Real,
    sector: tuple[int, ...],
    m: int | None,
    entry_over_j: float | None,
    breadth: Breadth,
    mapper: Mapper,
) -> Leader:
    """The leading state of the zero sector or of an e_a - e_b, for J > 0.

    It is that of N = 2m, or of N → ∞ if m is None. Only the limit needs `entry_over_j`, the entry
    level in units of J. The `mapper` runs the jobs of the search, perhaps in threads.
    """
    order = np.argsort(-log_weights, kind="stable")
    levels = log_weights.max() - log_weights[order]
    # The two levels that the sector names, or none. Their signs do not matter, since opposite
    # sectors have the same |Λ|. So the lower one is given the charge 1, and the higher one -1.
    charged: list[int] = np.flatnonzero(np.take(sector, order)).tolist()

    entry_level = _entry_level(coupling, m, entry_over_j)
    # At high T the eigenvalue itself is only of the order J/T, so the margin grows by ln(T/J).
    margin = FROZEN_MARGIN + max(0.0, -math.log(coupling))
    # A level's population, relative to such an eigenvalue, is about e^(this - level).
    log_population_scale = entry_level + margin - FROZEN_MARGIN
    if not charged and levels[1] > entry_level + margin:
        return _dilute_leader(coupling, levels[1:], m, math.exp(log_population_scale - levels[1]))

    margin_from = entry_level if charged else max(entry_level, levels[1])
    n = int(np.count_nonzero(levels <= margin_from + margin))  # the levels that are not frozen
    charge_of = dict(zip(charged, (1, -1), strict=False))
    charges = tuple(charge_of.get(a, 0) for a in range(n))
    highest_level = entry_level + _AT_REST * m if m else _HIGHEST_LEVEL
    impurity_levels = tuple(min(levels[a], highest_level) for a in reversed(charged) if a >= n)
    gaps = np.diff(levels[:n])
    is_closed = gaps < EQUAL_GAP

    path = Path(coupling, np.where(is_closed, 0.0, gaps), impurity_levels, entry_level, m)
    decays, is_established = search(path, charges, breadth, mapper)

    model_error = _error_model.from_frozen_levels(log_population_scale - levels[n:])
    was_lowered = highest_level in impurity_levels
    if was_lowered and m:
        model_error += _error_model.from_level_at_rest(_AT_REST)
    elif was_lowered:
        decays = _at_true_levels(decays, coupling, levels[charged])
    model_error += _error_model.from_merged_levels(gaps[is_closed], coupling)
    return leader_among(decays, model_error, is_established)


def _entry_level(coupling: float, m: int | None, entry_over_j: float | None) -> float:
    """Over T."""
    if m:
        # The edge of a lone magnon's band at this N, where its x is ½. It tends to 4 J/T.
        return 4.0 * m * math.atanh(coupling / m)
    assert entry_over_j is not None
    return max(entry_over_j, _LOWEST_ENTRY) * coupling


def _dilute_leader(coupling: float, levels: Real, m: int | None, model_error: float) -> Leader:
    decays = [
        Estimate(decay, _error_model.DILUTE_ROUNDING * abs(decay))
        for decay in magnon_pairs(coupling, levels, m)
    ]
    return leader_among(decays, model_error, is_established=True)


def _at_true_levels(decays: list[Estimate], coupling: float, levels: Real) -> list[Estimate]:
    """For N → ∞, undo the lowering of these levels to `_HIGHEST_LEVEL`, by Λ ∝ 1/level for each."""
    shift = float(np.log(np.maximum(levels / _HIGHEST_LEVEL, 1.0)).sum())
    error = _error_model.from_asymptotic_level(coupling, _HIGHEST_LEVEL)
    return [Estimate(decay.value + shift, decay.error + error) for decay in decays]
