"""The largest eigenvalue's Bethe roots at one Trotter number."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm
from bethe.fusion._t_functions import log_eigenvalue
from bethe.roots import _continuation, _free_chain, _labels
from bethe.roots._accuracy import polish
from bethe.roots._continuation import Work, follow_from_free_chain
from bethe.roots._equations import Parameters
from bethe.roots._newton import correct
from bethe.roots._state import solve_roots

CHAIN = qtm.Chain(1, [-2, 0, 0, 0])


def paper_residual(model, temperature, trotter, roots):
    """The Bethe equations of §4.2, as printed."""
    u = -model.j / (temperature * trotter)
    m = trotter // 2
    n = len(model.levels)
    colours = [[], *roots, []]

    def q(a, v):
        return np.prod(v - np.array(colours[a]))

    def psi(a, v):
        plus = v + (1j if a == n else 0) + 1j * u
        minus = v - (1j if a == 1 else 0) - 1j * u
        return np.exp(-model.levels[a - 1] / temperature) * plus**m * minus**m

    worst = 0.0
    for a in range(1, n):
        for v in colours[a]:
            left = psi(a, v + 0.5j * a) / psi(a + 1, v + 0.5j * a)
            top = q(a - 1, v + 0.5j) * q(a, v - 1j) * q(a + 1, v + 0.5j)
            bottom = q(a - 1, v - 0.5j) * q(a, v + 1j) * q(a + 1, v - 0.5j)
            worst = max(worst, abs(left * bottom / top + 1))
    return worst


@given(
    st.lists(st.floats(-2, 2), min_size=2, max_size=6),
    st.floats(0.02, 0.3),
    st.sampled_from([-1, 1]),
    st.integers(1, 9),
)
def test_roots_solve_the_papers_equations_in_the_order_given(levels, u, sign, m):
    model = qtm.Chain(sign * 2 * m * u, levels)
    found = qtm.bethe_roots(model, 1.0, 2 * m)
    assert [len(set(colour)) for colour in found.roots] == [m] * (len(levels) - 1)
    assert paper_residual(model, 1.0, 2 * m, found.roots) < 1e-9
    assert found.residual < 1e-11


def test_first_roots_of_appendix_c():
    """From an independent calculation in high precision."""
    roots = qtm.bethe_roots(qtm.Chain(0.6, [0] * 4), 1.0, 12).roots[0]
    np.testing.assert_allclose(
        roots[:2],
        [-0.1598308447022 - 0.5600073838311j, -0.0487839016208 - 0.5097049983196j],
        atol=1e-12,
        rtol=0,
    )


@pytest.mark.parametrize("levels", [[0, 30, 0.5], [0, 900, 2, 500, -1], [40, 0, 40, 0]])
@pytest.mark.parametrize(("coupling", "m"), [(2.0, 7), (6.0, 80)])
def test_a_small_weight_between_large_ones_gives_the_same_eigenvalue(levels, coupling, m):
    logs = -np.array(levels, float)
    given_order, falling = (
        log_eigenvalue(solve_roots(coupling, x, m, Work()))[0] for x in (logs, -np.sort(-logs))
    )
    assert given_order == pytest.approx(falling, abs=1e-11, rel=0)


@pytest.mark.parametrize(
    ("coupling", "levels", "m"), [(130, [0, 2, 2, 2], 330), (-70, [0, 0.1, 0.5, 1.5], 150)]
)
@pytest.mark.slow
def test_coinciding_colours_and_strings_are_tied_and_the_jacobian_is_analytic(coupling, levels, m):
    at = Parameters(-0.5 * coupling / m, -abs(coupling) * np.array(levels))
    solution = polish(follow_from_free_chain(m, at, Work()))
    equations, x = solution.equations, solution.unknowns
    assert equations.eta(x).real.min() < -5
    step = 1e-6 * np.random.default_rng(0).standard_normal(2 * x.size).view(complex)
    step[: equations.root_count] = (
        1e-6 * (1 + 1j) * np.cos(np.tile(np.log1p(equations.labels.solved), 3))
    )
    change = 0.5 * (
        equations.linearise(x + step, at).residual - equations.linearise(x - step, at).residual
    )
    for final in (True, False):
        np.testing.assert_allclose(
            equations.linearise(x, at, final=final).factors.solve(change), step, atol=1e-9, rtol=0
        )


def test_sampled_labels_give_the_roots_of_the_full_system(monkeypatch):
    sampled = qtm.bethe_roots(CHAIN, 0.1, 400)
    complete = _labels.every_label(200)
    assert complete.all_are_solved
    monkeypatch.setattr(_free_chain, "labels_for", lambda m: complete)
    monkeypatch.setattr(_labels.Labels, "merged", lambda self, *_: self)
    np.testing.assert_allclose(
        sampled.roots, qtm.bethe_roots(CHAIN, 0.1, 400).roots, atol=1e-11, rtol=0
    )


def test_the_corrector_refuses_a_guess_that_is_nearer_another_solution():
    at = Parameters(-0.05, np.zeros(3))
    solution = follow_from_free_chain(8, at, Work())
    guess = solution.unknowns.copy()
    assert correct(solution.equations, guess, at) is not None
    guess[1] += 3j
    assert correct(solution.equations, guess, at) is None


def test_a_starved_tracker_raises(monkeypatch):
    monkeypatch.setattr(_continuation, "_MAX_STEPS", 1)
    with pytest.raises(qtm.ConvergenceError, match="try a larger N"):
        qtm.bethe_roots(CHAIN, 0.05, 100)
