"""Carry a state to a QTM with more sites.

**A pair of sites at one point changes nothing.** Put a new V-site, a new V*-site and one new root
of every colour at x = c. That multiplies each Baxter polynomial q_0 … q_n by x - c. In the Bethe
equation of an old root at the distance d from c, the three new factors cancel:

    (d - 1)/d  ·  (d + 1)/(d - 1)  ·  d/(d + 1)  =  1.
    colour below    own colour      colour above

Every term z_a of the eigenvalue (see `_eigenvalue`) gains the same factor ((x - c)² - 1)/(x - c)²,
and the prefactor of T̃ gains its inverse. So the old roots and the eigenvalue stay as they are.

**The new roots.** Continuation cannot start where points coincide. So k new V-sites are put at
c + ε and k new V*-sites at c - ε, for a tiny ε. On that scale the old terms z_b are constants, and
the new roots obey the Bethe equations of J = 0 with the weights z_b(c). Their solution is known
(docs/variables.md): the k new roots of colour a are the solutions of

    [(x - c - ε)/(x - c + ε)]^k = -(z_1 + … + z_a)/(z_{a+1} + … + z_n).                (1)

They lie on a tiny circle around one of the two new places, as old roots at high T do around the old
sites. For two levels, with V and V* for the sites, o for a root, m = 4 and k = 4:

             Im x                                    magnified around c
              │    o       o                                  o       o
              │ c
    ────V─────┼─────V*───────── Re x               V     c     V*
        u     │     -u                           c + ε       c - ε
              │    o       o                                  o       o

From there the new sites are moved to their true places, and the roots follow. The eigenvalue
changes only during this move, continuously, into that of the larger QTM.

**For N → ∞** two approximants differ only close to x = 0. There `_transfer` guesses all new roots
at once, which spares the continuation.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bethe._arrays import Complex, Index
from bethe.roots.excited._eigenvalue import log_terms
from bethe.roots.excited._parameters import Parameters, limit_sites
from bethe.roots.excited._state import State
from bethe.roots.excited._transfer import transfer_in_place

# The numbers in this file are empirical choices. The rows for ξ from the roots in
# `python -m benchmarks range_sweep` check them: a poor one loses paths, which is reported.

# The point c, in units of the smallest |u_j|. It is off 0 and off both axes, where roots lie.
_INSERTION_POINT = 0.1 + 0.25j
# |ε/c|. A larger value makes (1) a worse guess, and a smaller one costs the new roots digits.
_SEPARATION = 1e-6
# Two approximants of one state have the same Λ to this share. With a larger value a jump to another
# state could pass, and with a smaller one a coarse approximant could not be refined.
_SAME_STATE = 0.01
# The guesses for `_transfer` lie on a ring. Each of these numbers gives one attempt: it turns the
# ring by that share of its spacing, and widens it to ½ + that number, times the smallest |u_j|.
_RING_OFFSETS = (0.3, 0.65)
_STRAIGHT = (0.0,)


def with_added_sites(state: State, target: Parameters, positions: Index) -> State | None:
    """Add a pair of sites for each of the `positions`, and follow the state to the `target`.

    A position is an index among the old sites, before which the new one is inserted. That decides
    which of the target's sites it moves to. The result is None if the path is lost.
    """
    if not positions.size:
        return state.followed_to(target)
    old = state.parameters
    c = _INSERTION_POINT * abs(target.sites).min()
    epsilon = -_SEPARATION * abs(c)
    start = replace(
        old,
        sites=np.insert(old.sites, positions, c + epsilon),
        dual_sites=np.insert(old.dual_sites, positions, c - epsilon),
    )
    guess = state.as_guess(start, _with_new_roots(state, c, epsilon, positions.size))
    return guess.followed_to(target, is_guess=True)


def _with_new_roots(state: State, c: complex, epsilon: float, k: int) -> list[Complex]:
    """For each colour 1 … n - 1, its old roots and then the k solutions of (1)."""
    logs = log_terms(state.parameters, state.roots, np.array([c]))[:, 0]
    z = np.exp(logs - logs.real.max())
    turns = 2j * np.pi * np.arange(k)
    colours = []
    for a, old_roots in enumerate(state.inner_roots, 1):
        # If the bracket in (1) equals e^s, then x = c - ε coth(s/2).
        s = (np.log(-z[:a].sum() / z[a:].sum()) + turns) / k
        colours.append(np.append(old_roots, c - epsilon / np.tanh(0.5 * s)))
    return colours


def with_approximant(state: State, m: int) -> State | None:
    """The same state for N → ∞, on the approximant of a higher degree m; None if it is lost.

    A state that has m pairs of sites already is returned as it is, also at finite N.
    """
    if m == state.parameters.m:
        return state
    sites = limit_sites(state.parameters.limit_coupling, m)
    target = replace(state.parameters, sites=sites, dual_sites=-sites)
    for attempt in _attempts(state, target):
        if attempt is None:
            continue
        ratio = np.exp(attempt.log_eigenvalue - state.log_eigenvalue)
        if abs(ratio - 1.0) < _SAME_STATE:
            return attempt
    return None


def _attempts(state: State, target: Parameters) -> Iterator[State | None]:
    """The cheap ways come first, and a later one is only computed if it is asked for."""
    for offset in _RING_OFFSETS:
        yield _transferred(state, target, offset)
    # Roots close to x = ±1 feel the change of E near 0 too, and may have to be followed. The new
    # sites enter in the middle of the arc of the old ones.
    old_m = state.parameters.m
    yield with_added_sites(state, target, np.full(target.m - old_m, old_m // 2))


def _transferred(state: State, target: Parameters, offset: float) -> State | None:
    """Guess the roots for the target's sites with `_transfer`, and solve from that guess."""
    points, layout = state.packed()
    old_sites = state.parameters.sites
    count = target.m - old_sites.size
    radius = (0.5 + offset) * abs(target.sites).min()
    ring = radius * np.exp(2j * np.pi * (np.arange(count) + offset) / count)
    colours = [np.append(old_roots, ring) for old_roots in state.inner_roots]
    for a, roots in enumerate(colours, 1):
        transfer_in_place(
            roots, a, points, layout.starts, target.log_weights, old_sites, target.sites
        )
    # The path has no length, so this is only Newton's method.
    return state.as_guess(target, colours).followed_to(target, _STRAIGHT, is_guess=True)
