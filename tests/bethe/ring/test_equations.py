"""The Bethe equations of a ring for given quantum numbers."""

import numpy as np
import pytest

import qtm
from bethe.ring import _equations


def test_the_roots_solve_the_papers_equations():
    found = qtm.ring(qtm.Ladder(1, 0.3), 23, 0.2)
    colours = [np.zeros(23), *found.roots, np.empty(0)]

    def e(k, v, partners):
        return ((v[:, None] - partners + 0.5j * k) / (v[:, None] - partners - 0.5j * k)).prod(
            axis=1
        )

    for below, same, above in zip(colours, found.roots, colours[2:], strict=False):
        np.testing.assert_allclose(
            e(1, same, below) * e(1, same, above), -e(2, same, same), atol=1e-12, rtol=0
        )
    assert all(v.size for v in found.roots)
    momentum = np.angle(e(1, found.roots[0], np.zeros(1)).prod())
    assert np.exp(1j * momentum) == pytest.approx(np.exp(1j * found.momentum), abs=1e-12, rel=0)


def test_the_response_is_the_derivative_of_the_energy():
    numbers = [np.arange(5) - 1.8, np.arange(2) - 0.6]
    slopes, hessian = _equations.solve(14, numbers).response

    def energy(shifts):
        shifted = [of_colour + shift for of_colour, shift in zip(numbers, shifts, strict=True)]
        return _equations.solve(14, shifted).energy

    h = 1e-3
    steps = h * np.eye(2)
    first = [(energy(a) - energy(-a)) / (2 * h) for a in steps]
    second = [
        [
            (energy(a + b) - energy(a - b) - energy(b - a) + energy(-a - b)) / (4 * h * h)
            for b in steps
        ]
        for a in steps
    ]
    np.testing.assert_allclose([x.sum() for x in slopes], first, atol=1e-6, rtol=0)
    np.testing.assert_allclose(hessian, second, atol=1e-5, rtol=0)


def test_a_starved_solver_raises(monkeypatch):
    monkeypatch.setattr(_equations, "_MOST_STEPS", 1)
    with pytest.raises(qtm.ConvergenceError, match="did not converge"):
        qtm.ring(qtm.Ladder(1, 1), 10)
