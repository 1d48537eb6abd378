"""The leading state of a sector: cool all its starting states side by side, and keep the best."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from bethe._errors import SolverError
from bethe.roots.excited._chain import State
from bethe.roots.excited._growth import enlarged
from bethe.roots.excited._path import FIRST_SIZE, Path
from bethe.roots.excited._starts import starts

# A rate's lag behind the best one, in T/J, tends to a constant or grows as T falls. Once J/T has
# passed `_SETTLED`, a state is given up if it lags by more than it may still gain.
_SETTLED = 1.5
_GAIN, _MOST_GAIN = 0.6, 4.0  # for each halving of T, beside its own trend; and in all
# An impurity's eigenvalue falls with the phase of its equation. At finite N or high T it falls so
# little that a further branch can lead.
_PHASE, _WIDE_PHASE, _WARM = 1.5 * math.pi, 3.5 * math.pi, 4.0
_MOST_TURNS, _FEW_BRANCHES = 8, 4
_CLOSE = 0.02  # a lag that a better approximant might undo
_ROUNDING = 1e-12  # of the roots, which the last step may not show
_REAL = 1e-9  # a smaller phase is rounding
_FURTHER_SITES = 6  # gain five digits
_AIMED = 3e-8  # of a rate, in T/J

Each = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


class Leader(NamedTuple):
    """ln(Λ₁/Λ) = rate ± i·wave_number."""

    rate: float
    wave_number: float
    rate_error: float
    wave_number_error: float
    is_established: bool
    """False if a state that might lead was lost on the way."""


def _folded(log: complex) -> complex:
    """The same for Λ and its conjugate."""
    return complex(log.real, abs(math.remainder(log.imag, 2.0 * math.pi)))


def _by_size(states: Iterable[State]) -> list[State]:
    """One for each eigenvalue: mirror images and the members of a multiplet stay alike."""
    kept: list[State] = []
    for state in sorted(states, key=lambda state: -state.log_eigenvalue.real):
        own = _folded(state.log_eigenvalue)
        if all(abs(own - _folded(other.log_eigenvalue)) > 1e-12 for other in kept):
            kept.append(state)
    return kept


def _both_sides(advance: Callable[[State], State | None], state: State) -> list[State | None]:
    """One of a complex pair stands for both, unless they may have met and become two states."""
    found = advance(state)
    before, after = (_folded(own.log_eigenvalue).imag for own in (state, found or state))
    is_real = math.sin(before) < _REAL + 10.0 * state.error
    keeps_off = min(math.sin(before), math.sin(after)) > abs(after - before) + 1e-3
    return [found] if is_real or (found and keeps_off) else [found, advance(state.conjugate())]


def _have_merged(results: list[list[State | None]]) -> bool:
    """Then one path has jumped onto another."""
    pairs = (pair for own, others in combinations(results, 2) for pair in product(own, others))
    return any(one and other and one.is_same(other) for one, other in pairs)


def _converged(state: State, aim: float) -> tuple[complex, float]:
    """ln Λ and its error, from ever better approximants of the limit."""
    change = math.inf
    for _ in range(5):
        chain = state.chain  # at finite N, one more step of Newton's method shows its rounding
        finer = (
            enlarged(state, chain.sites.size + _FURTHER_SITES)
            if chain.limit
            else state.moved(chain)
        )
        if finer:
            change, state = 2.0 * abs(_folded(finer.log_eigenvalue - state.log_eigenvalue)), finer
        if not finer or change <= max(aim, 3.0 * state.error):
            break
    if change == math.inf:
        raise _lost()
    return state.log_eigenvalue, change + state.error + _ROUNDING


def best(rates: list[tuple[complex, float]], left_out: float, is_established: bool) -> Leader:
    """Of several ln(Λ₁/Λ) with their errors, in a model that is off by `left_out`."""
    (rate, error), *others = sorted(((_folded(x), e) for x, e in rates), key=lambda r: r[0].real)
    # Two eigenvalues that are about to meet move like the square root of a change.
    apart = [abs(x - rate) for x, _ in others] + [math.sin(rate.imag)]
    nearest = min([_CLOSE, *(distance for distance in apart if distance > _REAL)])
    error += left_out / max(5.0 * nearest, math.sqrt(left_out))
    level = [(x, e) for x, e in others if x.real - e <= rate.real + error]
    spread = max([error, *(abs(x.imag - rate.imag) + e for x, e in level)])
    error = max([error, *(rate.real - x.real + e for x, e in level)])
    return Leader(rate.real, rate.imag, float(error), float(min(spread, math.pi)), is_established)


@lru_cache(maxsize=16)
def _largest(
    coupling: float, gaps: tuple[float, ...], entry: float, m: int | None
) -> tuple[complex, float]:
    """ln Λ₁ and its error, which all sectors of a point share."""
    path = Path(coupling, np.array(gaps), (), entry, m)
    state = starts((0,) * (len(gaps) + 1), 0, 0, m or FIRST_SIZE, not m)[0]
    for stage, share in enumerate(path.stages()):
        state = state and (path.cooled if stage else path.entered)(state, share)
    if not (state := state and path.closed(state)):
        raise _lost()
    return _converged(state, _AIMED / max(coupling, 1.0))


def _lost() -> SolverError:
    return SolverError("the Bethe roots could not be followed")


def _contenders(
    path: Path, content: tuple[int, ...], pairs: int, breadth: float, each: Each
) -> tuple[list[State], bool]:
    """The states that may lead at the end of the path, and whether none such was lost."""
    impurities = len(path.frozen)
    phase = breadth * (_WIDE_PHASE if path.m or path.coupling < _WARM else _PHASE)
    every = starts(content, impurities, pairs, path.m or FIRST_SIZE, not path.m, phase)
    states, is_established = _by_size(filter(None, every)), None not in every
    states = states[not (impurities or any(content)) :]  # the largest is Λ₁ itself
    lags = dict.fromkeys(states, math.inf)
    for stage, share in enumerate(path.stages()):
        advance = partial(path.cooled if stage else path.entered, share=share)
        results = list(each(partial(_both_sides, advance), states))
        is_established &= all(None not in own for own in results)
        # Multiplets merge on entering; and at finite N, so do states that come to rest on a site.
        is_established &= not (stage and not path.m and _have_merged(results))
        before = {new: lags[old] for old, own in zip(states, results, strict=True) for new in own}
        if not (states := _by_size(new for new in before if new and not new.is_false)):
            raise _lost()
        coupling, top = share * path.coupling, states[0].log_eigenvalue.real
        lags = {state: coupling * (top - state.log_eigenvalue.real) for state in states}
        if coupling > _SETTLED and stage > bool(impurities):
            halvings = 0.3 - math.log2(share)
            gains = {state: _GAIN + 2.0 * max(before[state] - lags[state], 0.0) for state in states}
            states = [s for s in states if lags[s] < breadth * min(halvings * gains[s], _MOST_GAIN)]
    return states, is_established


def _climbed(known: list[State], state: State) -> list[State | None]:
    """The state, and ever better branches of its impurities; None where one was lost.

    A Fermi sea shifts the best phase, at times beyond the branches that were cooled.
    """
    found: list[State | None] = [state]
    for _ in range(_MOST_TURNS):
        ways = product(range(len(state.chain.frozen)), (1, -1))
        beside = [state.turned(*way) for way in ways]
        found += [None] * (None in beside)
        least = state.log_eigenvalue.real + state.error + _ROUNDING
        better = [s for s in beside if s and s.log_eigenvalue.real - s.error > least]
        better = _by_size(s for s in better if not s.is_false)
        if not better or any(better[0].is_same(own) for own in known):
            return found
        found.append(state := better[0])
    return [*found, None]


def search(
    path: Path, content: tuple[int, ...], pairs: int, breadth: float, each: Each
) -> tuple[list[tuple[complex, float]], bool]:
    """ln(Λ₁/Λ) and its error for the states that lead or nearly so; and whether none was lost."""

    def refined() -> tuple[list[tuple[complex, float]], bool]:
        states, is_established = _contenders(path, content, pairs, breadth, each)
        if not path.m or path.m > _FEW_BRANCHES:
            climbed = [state for own in each(partial(_climbed, states), states) for state in own]
            states, is_established = (
                _by_size(filter(None, climbed)),
                is_established and all(climbed),
            )
        unit = 1.0 / max(path.coupling, 1.0)
        least = states[0].log_eigenvalue.real - (_CLOSE + 2.0 * path.left_open) * unit
        close = [state for state in states if state.log_eigenvalue.real > least]
        ends = [state for own in each(partial(_both_sides, path.closed), close) for state in own]
        if not (close := _by_size(filter(None, ends))):
            raise _lost()
        found = list(each(partial(_converged, aim=_AIMED * unit), close))
        return found, is_established and None not in ends

    largest = partial(_largest, path.coupling, tuple(path.gaps), path.entry, path.m)
    (found, is_established), (top, its_error) = each(lambda job: job(), [refined, largest])
    return [(top - value, its_error + error) for value, error in found], is_established
