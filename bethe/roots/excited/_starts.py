"""The states from which the search starts: all that a small lattice has, carried to m sites.

Nothing is assumed about the pattern of the roots. The states are made in four steps.

1. **Sites far apart.** Such sites are independent, so a state simply puts each site into one
   level, and each site has its own roots in closed form. A V-site in the level c has one root of
   each colour 1 … c - 1, and a V*-site one of each colour n - 1 … c. From the site outwards, with
   the weights x_a,

       V:   root of colour a = the point before + 1/(1 - x_c/x_a),                     (1)
       V*:  root of colour a = the point before - 1/(1 - x_c/x_{a+1}).                 (2)

   So there is one solution for each basis vector of the sector, and together they are complete.
2. **The small lattice.** The sites are moved together, to the QTM at a high temperature and with
   generic levels. It is checked that all solutions arrive, and stay distinct.
3. **More sites** are added as in `_growth`, up to m pairs.
4. **Impurities** (see `_parameters`) are brought in, and each state is solved on several branches
   of their equations.

The result depends on neither the temperature nor the levels that were asked for, so it is cached.
"""

from collections import Counter
from functools import lru_cache
from itertools import combinations, product

import numpy as np

from bethe._arrays import Complex, Real
from bethe._errors import SolverError
from bethe.roots.excited._growth import with_added_sites
from bethe.roots.excited._parameters import Parameters, equal_sites
from bethe.roots.excited._state import State

# The numbers in this file are empirical choices. Most only have to be generic, so that no two roots
# or states coincide. A poor one loses a state, which is reported. The rows for ξ from the roots in
# `python -m benchmarks range_sweep` check them.

START_COUPLING = 0.1
"""J/T of the starting states."""
IMPURITY_GAP = 14.0
"""An impurity's level is kept so many T above the other levels, for as long as it is not at its
true value. With a smaller gap it comes near the spurious solutions of its equation."""
# The second impurity starts so many T higher still.
_SECOND_IMPURITY_GAP = 0.5
# The starting levels lie about so many T apart, and unevenly, so that no symmetry is left.
_LEVEL_GAP = 0.3
_UNEVENNESS = 0.07

# In step 1 the sites lie n times this apart, on a line close to the imaginary axis. A larger
# distance makes (1) and (2) more exact, and the path of step 2 longer.
_SITE_DISTANCE = 12.0
_SITE_DIRECTION = 0.07 + 1j
# Their weights lie on a spiral around 0, so that the denominators of (1) and (2) are not small. It
# stops short of a full turn by this share of a step, and its logarithm falls by so much a step.
_SPIRAL_SHORTFALL = 0.3
_SPIRAL_DECAY = 0.1
# The arcs that are tried for step 2. All states must take the same one, or two could become one.
_BENDS = (0.3, -0.5, 0.9)

# An impurity enters at this multiple of the place of the sites that it nearly cancels.
_BESIDE_SITES = 1.0001
# The branches among which `max_phase` chooses. They cover any phase up to 17π.
_TURNS = 2j * np.pi * np.arange(-8, 9)


@lru_cache(maxsize=256)
def starting_states(
    charges: tuple[int, ...],
    impurities: int,
    start_pairs: int,
    m: int,
    is_limit: bool,
    max_phase: float = 0.0,
) -> tuple[State | None, ...]:
    """All states of a sector at N = 2·`start_pairs`, on m pairs of sites; None for each lost one.

    The `charges` say for each level that is not frozen how many more V-sites than V*-sites are in
    it. The 0, 1 or 2 `impurities` count as sites in that. Each of them is solved on the branches
    whose phase is below `max_phase`. With `is_limit` the m pairs stand for N → ∞.
    """
    log_weights = _generic_log_weights(len(charges))
    highest = log_weights[-1] - IMPURITY_GAP
    impurity_log_weights = (highest, highest - _SECOND_IMPURITY_GAP)[:impurities]
    final = Parameters.physical(START_COUPLING, log_weights, impurity_log_weights, m, is_limit)
    small = _before_impurities(start_pairs, impurities, log_weights)
    large = _before_impurities(m, impurities, log_weights)

    states: list[State | None] = []
    for small_state in _whole_sector(small, charges):
        state = with_added_sites(small_state, large, np.zeros(m - start_pairs, int))
        if state is not None:
            state = _with_held_impurities(state, final)
        if state is None:
            states.append(None)
        else:
            states += _with_free_impurities(state, final, max_phase)
    return tuple(states)


def _generic_log_weights(n: int) -> Real:
    steps = np.arange(n)
    return np.asarray(-_LEVEL_GAP * steps * (1.0 + _UNEVENNESS * np.sqrt(steps)))


def _before_impurities(m: int, impurities: int, log_weights: Real) -> Parameters:
    """The QTM of N = 2m, less one site of the opposite kind for each impurity.

    That site will be added together with the impurity, as a pair that cancels.
    """
    sites = equal_sites(START_COUPLING, m)
    v_sites = sites[1:] if impurities == 2 else sites
    dual_sites = -sites[1:] if impurities else -sites
    return Parameters(v_sites, dual_sites, log_weights)


def _whole_sector(parameters: Parameters, charges: tuple[int, ...]) -> list[State]:
    """Steps 1 and 2."""
    n = len(charges)
    far_apart = [
        _far_apart(n, levels, dual_levels)
        for levels in product(range(n), repeat=parameters.sites.size)
        for dual_levels in product(range(n), repeat=parameters.dual_sites.size)
        if all(Counter(levels)[a] - Counter(dual_levels)[a] == charges[a] for a in range(n))
    ]
    for bend in _BENDS:
        attempts = [state.followed_to(parameters, (bend,)) for state in far_apart]
        states = [state for state in attempts if state is not None]
        all_arrived = len(states) == len(far_apart)
        if all_arrived and not any(one.is_same(other) for one, other in combinations(states, 2)):
            return states
    raise SolverError("the states of the smallest lattice were not all found")


def _far_apart(n: int, levels: tuple[int, ...], dual_levels: tuple[int, ...]) -> State:
    """The roots (1) and (2) for V-sites and V*-sites in these levels, which count from 0."""
    steps = np.arange(n)
    phases = 1j * np.pi * (2.0 * steps / n) * (1.0 - _SPIRAL_SHORTFALL / n)
    log_weights = phases - _SPIRAL_DECAY * steps
    numbers = np.arange(1, len(levels) + len(dual_levels) + 1, dtype=complex)
    places: Complex = np.asarray(_SITE_DISTANCE * n * _SITE_DIRECTION * numbers)
    sites = places[: len(levels)]
    dual_sites = -places[len(levels) :]

    roots: list[list[complex]] = [[] for _ in range(n + 1)]
    for x, level in zip(sites, levels, strict=True):
        for lower in range(level):
            x += 1.0 / (1.0 - np.exp(log_weights[level] - log_weights[lower]))
            roots[lower + 1].append(x)
    for x, level in zip(dual_sites, dual_levels, strict=True):
        for higher in range(n - 1, level, -1):
            x -= 1.0 / (1.0 - np.exp(log_weights[level] - log_weights[higher]))
            roots[higher].append(x)
    parameters = Parameters(sites, dual_sites, log_weights)
    return State(parameters, tuple(np.array(colour, complex) for colour in roots))


def _with_held_impurities(state: State, final: Parameters) -> State | None:
    """Move to the `final` sites, and add each impurity as an ordinary site at a place that we set.

    That place h has E(h) = 1/x_b, which is the main part of the impurity's equation.
    """
    sites = equal_sites(START_COUPLING, final.m)
    u = sites[0]
    levels = -np.array(final.impurity_log_weights, complex)

    def holding(sites: Complex, places: Complex) -> Parameters:
        """The first impurity is a V-site at its place, the second a V*-site at the mirror image."""
        v_sites = np.append(sites, places[:1])
        dual_sites = -np.append(places[1:], sites)
        return Parameters(v_sites, dual_sites, final.log_weights)

    # An impurity enters beside the sites of the opposite kind, with a root of every colour on it.
    # With the site that was missing there, it is a pair that cancels as in `_growth`.
    entry_places = np.full(levels.size, -_BESIDE_SITES * u)
    new_roots = entry_places * np.array([1.0, -1.0])[: levels.size]
    colours = [np.append(roots, new_roots) for roots in state.inner_roots]
    guess = state.as_guess(holding(sites, entry_places), colours)

    # ((h - u)/(h + u))^m = e^level at finite N, and β/h = level for N → ∞.
    held = guess.followed_to(holding(sites, -u / np.tanh(0.5 * levels / final.m)))
    if held is None or not final.is_limit:
        return held
    return held.followed_to(holding(final.sites, START_COUPLING / levels))


def _with_free_impurities(held: State, final: Parameters, max_phase: float) -> list[State | None]:
    """Make the impurities unknowns. There is one state for each choice of their branches.

    Where it is held, an impurity solves its equation for some complex ln x_b, and for that plus any
    multiple of 2πi. From each of those whose imaginary part, the *phase*, is below `max_phase`, it
    is followed to the real ln x_b. Without impurities, the result is the one state itself.
    """
    has_dual_impurity = len(final.impurity_log_weights) == 2
    impurity = held.parameters.sites[final.m :]
    dual_impurity = held.parameters.dual_sites[: 1 if has_dual_impurity else 0]
    state = State(final, (impurity, *held.inner_roots, dual_impurity))
    if not final.is_limit:  # the branches repeat after m turns
        max_phase = min(max_phase, np.pi * (final.m + 1.0))
    branches = []
    for log_weight in state.solving_log_weights():
        candidates = log_weight + _TURNS
        branches.append(candidates[abs(candidates.imag) < max_phase].tolist())
    return [state.followed_from(log_weights) for log_weights in product(*branches)]
