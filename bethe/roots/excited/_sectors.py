"""From a sector of all levels to the levels that are not frozen, and the impurities of the rest."""

import math

import numpy as np

from bethe._arrays import Real
from bethe.roots.excited._dilute import magnon_pairs
from bethe.roots.excited._path import Path
from bethe.roots.excited._search import Each, Leader, best, search

_FROZEN = 25.0  # T above the cost of entry
_LOWEST_FROZEN = 1.3  # J; a lower level's impurity would come close to x = 1
_AT_REST = 26.0  # at finite N an impurity nears the sites as e^{-level/m}, until rounding hides it
_HIGHEST = 3e8  # T; for N → ∞, Λ falls like the inverse of a level beyond it
_EQUAL = 1e-11  # a gap over T; some roots are as large as its inverse


def leader(
    coupling: float,
    log_weights: Real,
    sector: tuple[int, ...],
    m: int | None = None,
    entry: float = 4.0,
    each: Each = map,
    pairs: int = 2,
    breadth: float = 1.0,
) -> Leader:
    """For J > 0, in the zero sector or an e_a - e_b; at N = 2m, or for N → ∞.

    For N → ∞ a level is empty at T = 0 if it lies `entry` J above the lowest. `each` is a map. The
    search starts from all states of so many `pairs` of sites; more `breadth` makes it wider.
    """
    order = np.argsort(-log_weights, kind="stable")
    levels, charged = log_weights.max() - log_weights[order], np.flatnonzero(np.take(sector, order))
    a, b = charged.tolist() or (1, 1)
    entry = 4.0 * m * math.atanh(coupling / m) if m else max(entry, _LOWEST_FROZEN) * coupling
    margin = _FROZEN + max(0.0, -math.log(coupling))  # at high T an eigenvalue is of the order J/T
    if a == b and levels[1] > entry + margin:
        rates = [(rate, 1e-14 * abs(rate)) for rate in magnon_pairs(coupling, levels[1:], m)]
        return best(rates, math.exp(entry + margin - _FROZEN - levels[1]), True)
    n = int((levels <= (max(entry, levels[1]) if a == b else entry) + margin).sum())
    highest = entry + _AT_REST * m if m else _HIGHEST
    frozen = tuple(min(levels[c], highest) for c in (b, a) if c >= n)
    gaps = np.diff(levels[:n])
    is_equal = gaps < _EQUAL
    path = Path(coupling, np.where(is_equal, 0.0, gaps), frozen, entry, m)
    rates, is_established = search(
        path, tuple((c == a) - (c == b) for c in range(n)), pairs, breadth, each
    )
    left_out = float(np.exp(entry + margin - _FROZEN - levels[n:]).sum())
    if highest in frozen and m:
        left_out += 4.0 * math.exp(-_AT_REST)
    elif highest in frozen:
        shift = float(np.log(np.maximum(levels[[a, b]] / _HIGHEST, 1.0)).sum())
        rates = [(x + shift, error + 8.0 * (coupling + 10.0) / _HIGHEST) for x, error in rates]
    left_out += gaps[is_equal].sum() / max(coupling, 1.0)
    return best(rates, left_out, is_established)
