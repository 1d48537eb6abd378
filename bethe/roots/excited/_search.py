"""Find the leading state of a sector, by following all candidates to the wanted temperature.

The leader is the state with the largest |Λ|, apart from Λ₁ itself. Which state that is changes with
T, so the search is a race:

1. The candidates are all states that the sector has on a small lattice, carried to many sites at a
   high temperature (`_starts`).
2. They are followed side by side through the stages of a `Path`, each of which halves T. After a
   stage every state has a *lag* behind the one that leads there,

       lag = (J/T) · ln|Λ_leading/Λ|.

   In a gapless phase, where 1/ξ ∝ T, a lag tends to a constant as T falls, and otherwise it ends up
   growing. On the way it can shrink, but only by a limited amount. So a state is given up once its
   lag exceeds what it may still gain. During the race, small gaps between levels are kept wider
   than they are, since close levels have far roots that are slow to follow.
3. A frozen level has no roots. If the sector names one, the root that its colour would lack acts on
   the other levels like one more site, the *impurity*, whose place is an unknown. Its equation
   (`_parameters`) fixes that place only once a *phase* is chosen, the imaginary part of the frozen
   level's log-weight. Each choice, 2π from the next, is a *branch*. Only those of a small phase
   have raced, so each survivor now moves on to adjacent branches while that raises its |Λ|.
   For a small N nearly all branches have raced, and this step is left out.
4. The states that lead or nearly so get their true gaps, and are solved to full accuracy
   (`_error_model`). Λ₁ is followed along the same path.

A result is *established* if no state was lost on the way. That is, every continuation reached its
end and, in the race for N → ∞, no two ended on the same roots. It is evidence and no proof. The
search assumes that the leader descends from a state of the small lattice, and that none which was
given up comes back.

What this file uses of its neighbours:

    path.coupling, path.m    the final J/T; and N/2, or None for N → ∞ (`is_limit`). The limit is
                             reached with unequal sites that form a Padé approximant of e^(β/x).
    path.widening            by how much the gaps are wider than the true ones in all, over T
    state.rounding           the error of its ln Λ from rounding; `ROOT_ROUNDING` is a floor to it
    state.is_spurious        its roots solve the equations, but belong to no eigenvector
    folded(ln Λ)             the same with its phase in [0, π], so that conjugates become equal
    rate_unit(J/T)           T/J at low temperature, and 1 for T > J

A state is followed on an arc through complex values of the path's parameter, since on the real line
two eigenvalues can meet.
"""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from bethe._errors import SolverError
from bethe.roots.excited._error_model import (
    NEGLIGIBLE_PHASE,
    ROOT_ROUNDING,
    Estimate,
    converged,
    folded,
    rate_unit,
)
from bethe.roots.excited._path import Path
from bethe.roots.excited._starts import starting_states
from bethe.roots.excited._state import State

# The numbers in this file are empirical choices. Two rows of `python -m benchmarks range_sweep`
# check them: "ξ and wave number, roots" against the lattice, and "the same, N → ∞" against
# a wider `Breadth`. The constants that a breadth does not scale have only the first check.

# These five decide when a state is given up. Larger values are safer and slower. With smaller ones
# the true leader may be given up, and ξ then comes out too short without any warning.
# No state is given up until J/T has passed this, since the lags still change freely. It must exceed
# 1, the largest J/T of a first stage, so that a state's gain in the last stage is known.
_SETTLED_COUPLING = 1.5
# In each halving of T that is left, a state may gain this much, and so many times what it gained
# in the last stage.
_GAIN_PER_HALVING = 0.6
_TREND_FACTOR = 2.0
# So many halvings are added to those that are left, so that close rivals survive the last stage.
_SPARE_HALVINGS = 0.3
# No state is expected to gain more than this in all.
_LARGEST_GAIN = 4.0

# An impurity's branches take part in the race up to this phase. As a rule |Λ| falls as the phase
# grows, so a larger value mostly adds candidates that lose.
_MAX_PHASE = 1.5 * math.pi
# At finite N, or below this J/T, |Λ| falls so little that a further branch can lead, and a wider
# range races. Examples at T = 1 are J = 0.153 with the levels (27.6, 0, 0, 0) at N = 6, and for
# N → ∞, J = 0.175 with (0.3, 0, 31.9). For N → ∞ it is only a second guard: step 3 alone gave the
# same results, within their errors, in 31 trials.
_WIDE_BELOW_COUPLING = 4.0
_WIDE_MAX_PHASE = 3.5 * math.pi
# At finite N an impurity has only m branches. Up to this m the wider range holds all of them, or
# for m = 4 at least three, and step 3 is left out. In 51 trials it found no other leader there,
# and only changed the last digits of two, such as the example at N = 6 above.
_FEW_BRANCHES = 4
# If step 3 still gains after so many moves, the result is not established.
_MOST_BRANCH_MOVES = 8

# In step 4, a state is refined if its ln|Λ| is within this many `rate_unit` of the leader's, since
# a better approximant might undo so small a lag. A larger value costs time.
_CLOSE_LAG = 0.02
# Two states whose ln Λ agree to this count as one. A larger value could drop a distinct state, and
# a smaller one would follow degenerate states twice.
_DEGENERATE = 1e-12
# Λ counts as real if its phase is within so many times its rounding of 0 or π, plus
# `NEGLIGIBLE_PHASE`.
_ROUNDING_MARGIN = 10.0
# A complex Λ counts as clear of the real axis if sin(phase) exceeds the phase's change by this. A
# larger value follows more conjugates, which is safer and slower.
_CLEARANCE = 1e-3

Mapper = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]
"""The built-in `map`, or one that runs its jobs in threads and keeps their order."""
Move = Callable[[State], State | None]
"""It follows a state to other parameters, and gives None if the state is lost."""


class Breadth(NamedTuple):
    """How wide the search is. A wider one serves as a reference for the usual one."""

    start_pairs: int = 2
    """The candidates are the states of the lattice with so many pairs of sites; 2 is N = 4."""
    factor: float = 1.0
    """It multiplies the lag at which a state is given up, and the range of an impurity's phase."""


class Survivors(NamedTuple):
    states: list[State]
    """By falling |Λ|."""
    is_established: bool


def search(
    path: Path, charges: tuple[int, ...], breadth: Breadth, mapper: Mapper
) -> tuple[list[Estimate], bool]:
    """ln(Λ₁/Λ) of the states that lead or nearly so, and whether that is established.

    The `charges` are the sector's entries for the levels that are not frozen. Those of the frozen
    levels are given by the path's impurities.
    """
    # These two jobs are independent, so the mapper may run them at the same time.
    jobs = [
        partial(_leading_eigenvalues, path, charges, breadth, mapper),
        partial(_log_largest_eigenvalue, path.coupling, tuple(path.gaps), path.entry_level, path.m),
    ]
    (eigenvalues, is_established), largest = mapper(lambda job: job(), jobs)
    decays = [Estimate(largest.value - x.value, largest.error + x.error) for x in eigenvalues]
    return decays, is_established


@lru_cache(maxsize=16)
def _log_largest_eigenvalue(
    coupling: float, gaps: tuple[float, ...], entry_level: float, m: int | None
) -> Estimate:
    """ln Λ₁. It is cached, since all sectors of a point share it."""
    path = Path(coupling, np.array(gaps), (), entry_level, m)
    # Λ₁ descends from the only state of a lattice without any sites.
    no_charges = (0,) * (len(gaps) + 1)
    (state,) = starting_states(no_charges, 0, 0, path.start_m, path.is_limit)
    for stage in range(len(path.shares())):
        state = path.to_stage(stage, _required(state))
    state = path.to_true_gaps(_required(state))
    return _solved(_required(state), coupling)


def _leading_eigenvalues(
    path: Path, charges: tuple[int, ...], breadth: Breadth, mapper: Mapper
) -> tuple[list[Estimate], bool]:
    """ln Λ of the states that lead or nearly so, and whether none was lost."""
    finalists = leading_states(path, charges, breadth, mapper)
    eigenvalues = mapper(partial(_solved, coupling=path.coupling), finalists.states)
    return list(eigenvalues), finalists.is_established


def leading_states(
    path: Path, charges: tuple[int, ...], breadth: Breadth, mapper: Mapper
) -> Survivors:
    """Steps 1 to 4: the states that lead or nearly so."""
    survivors = _race(path, _candidates(path, charges, breadth), breadth, mapper)
    if path.m is None or path.m > _FEW_BRANCHES:
        survivors = _with_better_branches(survivors, mapper)
    return _finalists(path, survivors, mapper)


def decay_of(path: Path, state: State) -> Estimate:
    """ln(Λ₁/Λ) of one state at the end of the path."""
    largest = _log_largest_eigenvalue(path.coupling, tuple(path.gaps), path.entry_level, path.m)
    own = _solved(state, path.coupling)
    return Estimate(largest.value - own.value, largest.error + own.error)


def _candidates(path: Path, charges: tuple[int, ...], breadth: Breadth) -> Survivors:
    """Step 1."""
    impurities = len(path.impurity_levels)
    needs_wide_range = not path.is_limit or path.coupling < _WIDE_BELOW_COUPLING
    max_phase = breadth.factor * (_WIDE_MAX_PHASE if needs_wide_range else _MAX_PHASE)
    attempts = starting_states(
        charges, impurities, breadth.start_pairs, path.start_m, path.is_limit, max_phase
    )
    states = _distinct_by_modulus(attempts)
    is_zero_sector = impurities == 0 and not any(charges)
    if is_zero_sector:
        states = states[1:]  # the first is Λ₁ itself
    return Survivors(states, None not in attempts)


def _race(path: Path, candidates: Survivors, breadth: Breadth, mapper: Mapper) -> Survivors:
    """Step 2: the states that may still lead at the last stage."""
    states, is_established = candidates
    lags = dict.fromkeys(states, math.inf)
    for stage, share in enumerate(path.shares()):
        move = partial(path.to_stage, stage)
        families = list(mapper(partial(_successors, move), states))
        if any(None in family for family in families):
            is_established = False
        # States merge rightly in two cases: the members of a multiplet at stage 0, and at finite N
        # those whose impurities approach a fixed site as their level rises. The second cannot be
        # told from a jump, so at finite N nothing is tested.
        if stage > 0 and path.is_limit and _have_merged(families):
            is_established = False

        earlier_lags = {
            successor: lags[state]
            for state, family in zip(states, families, strict=True)
            for successor in family
            if successor is not None
        }
        states = _distinct_by_modulus(state for state in earlier_lags if not state.is_spurious)
        if not states:
            raise _lost()
        coupling = share * path.coupling
        lags = {state: coupling * (states[0].log_modulus - state.log_modulus) for state in states}
        if coupling > _SETTLED_COUPLING:
            gains = {x: _possible_gain(earlier_lags[x] - lags[x], share) for x in states}
            states = [state for state in states if lags[state] < breadth.factor * gains[state]]
    return Survivors(states, is_established)


def _possible_gain(last_gain: float, share: float) -> float:
    """By how much a lag may still shrink, at the stage that has this share of the final J/T."""
    halvings_left = _SPARE_HALVINGS - math.log2(share)
    per_halving = _GAIN_PER_HALVING + _TREND_FACTOR * max(last_gain, 0.0)
    return min(halvings_left * per_halving, _LARGEST_GAIN)


def _successors(move: Move, state: State) -> list[State | None]:
    """Where the move takes this state and, if that may be another result, its conjugate.

    Of a complex pair of eigenvalues only one is kept, and it stands for both. But the two can meet
    on the real axis, and part as two different real eigenvalues. The move's arc passes that point
    on one side, so the state becomes one of those, and its conjugate the other.
    """
    successor = move(state)
    phase = folded(state.log_eigenvalue).imag
    is_real = math.sin(phase) < NEGLIGIBLE_PHASE + _ROUNDING_MARGIN * state.rounding
    if is_real:
        return [successor]
    if successor is not None:
        new_phase = folded(successor.log_eigenvalue).imag
        from_real_axis = min(math.sin(phase), math.sin(new_phase))
        if from_real_axis > abs(new_phase - phase) + _CLEARANCE:
            return [successor]
    return [successor, move(state.conjugate())]


def _have_merged(families: list[list[State | None]]) -> bool:
    """Whether two different states have the same successor, so that one path must have jumped."""
    for family, other_family in combinations(families, 2):
        for state, other in product(family, other_family):
            if state is not None and other is not None and state.is_same(other):
                return True
    return False


def _with_better_branches(survivors: Survivors, mapper: Mapper) -> Survivors:
    """Step 3. A Fermi sea shifts the best phase, at times beyond the branches that have raced."""
    ascents = mapper(partial(_ascend_branches, survivors.states), survivors.states)
    visited = [state for ascent in ascents for state in ascent]
    is_established = survivors.is_established and None not in visited
    return Survivors(_distinct_by_modulus(visited), is_established)


def _ascend_branches(survivors: list[State], state: State) -> list[State | None]:
    """This state, and those that it reaches by going to the best adjacent branch while |Λ| grows.

    A None in the list says that a branch was lost, or that the ascent did not end.
    """
    visited: list[State | None] = [state]
    impurities = range(len(state.parameters.impurity_log_weights))
    for _ in range(_MOST_BRANCH_MOVES):
        adjacent = [state.on_other_branch(i, turns) for i in impurities for turns in (1, -1)]
        if None in adjacent:
            visited.append(None)
        to_beat = state.log_modulus + state.rounding + ROOT_ROUNDING
        larger = [x for x in adjacent if x is not None and x.log_modulus - x.rounding > to_beat]
        larger = _distinct_by_modulus(x for x in larger if not x.is_spurious)
        if not larger:
            return visited
        state = larger[0]
        if any(state.is_same(survivor) for survivor in survivors):
            return visited  # that survivor makes its own ascent
        visited.append(state)
    return [*visited, None]


def _finalists(path: Path, survivors: Survivors, mapper: Mapper) -> Survivors:
    """Step 4: the states that are close to the leader, followed to the true gaps."""
    # Closing the gaps by δ T may move ln|Λ| of the leader and of its rival by δ `rate_unit` each,
    # since at low T a rate changes by an energy over a velocity, which is of the order J.
    largest_deficit = (_CLOSE_LAG + 2.0 * path.widening) * rate_unit(path.coupling)
    least_modulus = survivors.states[0].log_modulus - largest_deficit
    close = [state for state in survivors.states if state.log_modulus > least_modulus]
    families = mapper(partial(_successors, path.to_true_gaps), close)
    successors = [state for family in families for state in family]
    states = _distinct_by_modulus(successors)
    if not states:
        raise _lost()
    return Survivors(states, survivors.is_established and None not in successors)


def _distinct_by_modulus(states: Iterable[State | None]) -> list[State]:
    """The states that were not lost, by falling |Λ|, with only one for each eigenvalue.

    Conjugates count as one. The images under v → -v and the members of a multiplet stay degenerate
    all along the path, so one of them is enough too.
    """
    arrived = [state for state in states if state is not None]
    distinct: list[State] = []
    for state in sorted(arrived, key=lambda state: -state.log_modulus):
        log = folded(state.log_eigenvalue)
        if all(abs(log - folded(kept.log_eigenvalue)) > _DEGENERATE for kept in distinct):
            distinct.append(state)
    return distinct


def _solved(state: State, coupling: float) -> Estimate:
    """ln Λ to full accuracy."""
    estimate = converged(state, coupling)
    if estimate is None:
        raise _lost()
    return estimate


def _required(state: State | None) -> State:
    if state is None:
        raise _lost()
    return state


def _lost() -> SolverError:
    return SolverError("the Bethe roots could not be followed")
