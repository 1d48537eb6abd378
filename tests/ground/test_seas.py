"""`qtm.ground_state` against the paper's equations, long rings and the string equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm

SEVERAL_SEAS = qtm.Chain(1.5, [0.9, 0, 0.3, 7])


def a(k, x):
    return k / (2 * np.pi) / (x * x + k * k / 4)


def within(model, field=0.0):
    """The state at Gauss's nodes in each filled sea in turn, and their weights."""
    edges = qtm.ground_state(model, field).fermi_boundaries
    nodes, weights = np.polynomial.legendre.leggauss(70)
    return [
        (qtm.ground_state(model, field, rapidities=b * nodes), b * weights)
        for b in edges[edges > 0]
    ]


@pytest.mark.parametrize("n", [2, 3, 4, 6])
def test_equal_levels_have_sutherlands_solution(n):
    found, k = qtm.ground_state(qtm.Chain(2, [0] * n)), np.arange(1, n)[:, None]
    density = (
        np.sin(np.pi * k / n)
        / (np.cosh(2 * np.pi * found.rapidities / n) - np.cos(np.pi * k / n))
        / n
    )
    np.testing.assert_allclose(found.root_densities, density, atol=1e-13, rtol=0)
    np.testing.assert_allclose(found.dressed_energies, -4 * np.pi * density, atol=1e-12, rtol=0)
    np.testing.assert_allclose(found.velocities, 4 * np.pi / n, atol=1e-13, rtol=0)
    cartan = 2 * np.eye(n - 1) - np.eye(n - 1, k=1) - np.eye(n - 1, k=-1)
    charge = found.dressed_charge
    np.testing.assert_allclose(charge @ charge.T @ cartan, np.eye(n - 1), atol=1e-13, rtol=0)
    assert np.isinf(found.fermi_boundaries).all()


def test_the_functions_solve_the_papers_equations():
    seas, v = within(SEVERAL_SEAS), np.linspace(-4, 5, 19)
    found = qtm.ground_state(SEVERAL_SEAS, rapidities=v)
    assert (len(seas), found.order) == (2, (1, 2, 0, 3))
    for c, gap in enumerate(np.diff([0, 0.3, 0.9, 7])):
        energy, density = gap - 3 * np.pi * a(1, v) * (c == 0), a(1, v) * (c == 0)
        for b, (state, weights) in enumerate(seas):
            apart = v[:, None] - state.rapidities
            kernel = (a(1, apart) * (abs(b - c) == 1) - a(2, apart) * (b == c)) * weights
            energy, density = (
                energy + kernel @ state.dressed_energies[b],
                density + kernel @ state.root_densities[b],
            )
        np.testing.assert_allclose(found.dressed_energies[c], energy, atol=1e-11, rtol=0)
        np.testing.assert_allclose(
            found.root_densities[c], density * (energy < 0), atol=1e-11, rtol=0
        )
    at_edges = qtm.ground_state(SEVERAL_SEAS, rapidities=found.fermi_boundaries[:2])
    np.testing.assert_allclose(at_edges.dressed_energies.diagonal(), 0, atol=1e-12, rtol=0)


@pytest.mark.parametrize("levels", [[0, 1, 1, 1], [0, 0, 1], [0, 0, 0, 0.5, 0.5, 3]])
def test_far_rapidities_continue_the_tail(levels):
    v = np.array([500, 1000, 2000, 1e4, 1e40])
    found = qtm.ground_state(qtm.Chain(1, levels), rapidities=v)
    rest = found.dressed_energies - np.diff(levels)[:, None]
    np.testing.assert_allclose(rest, rest[:, :1] * (500 / v) ** 2, atol=1e-15, rtol=1e-4)
    np.testing.assert_allclose(found.root_densities, 0, atol=1e-5, rtol=0)


def test_a_wide_sea_leaves_the_others_their_digits():
    near, at = (qtm.ground_state(qtm.Ladder(1, 1), field) for field in (1e-12, 0))
    for name in ("fermi_boundaries", "velocities"):
        value, error = getattr(near, name)[0], near.error[name][0]
        assert value == pytest.approx(getattr(at, name)[0], abs=error, rel=0)
        assert error < 1e-10


def test_the_densities_count_the_roots_of_a_long_ring():
    counts = [
        weights @ state.root_densities[b] for b, (state, weights) in enumerate(within(SEVERAL_SEAS))
    ]
    roots = qtm.ring(SEVERAL_SEAS, 300).roots
    np.testing.assert_allclose([v.size / 300 for v in roots], [*counts, 0], atol=1 / 300, rtol=0)


def test_velocities_and_dressed_charge_give_c_and_chi_of_the_strings():
    moments = np.array([1.0, -2.0, 0.5, 3.0])
    model = qtm.Chain(1.5, SEVERAL_SEAS.levels, moments)
    found, cold = qtm.ground_state(model), qtm.thermodynamics(model, 1e-4)
    slowness, charges = (
        1 / found.velocities[:2],
        np.diff(moments[list(found.order)]) @ found.dressed_charge,
    )
    assert cold.specific_heat == pytest.approx(1e-4 * np.pi / 3 * slowness.sum(), abs=0, rel=1e-5)
    assert cold.susceptibility == pytest.approx(
        model.mu_b * charges[:2] ** 2 @ slowness / np.pi, abs=0, rel=1e-5
    )


@given(st.floats(-2, 2), st.floats(4.1, 9), st.floats(0, 1))
def test_the_gap_closes_at_the_first_critical_field(j, j_rung, share):
    model = qtm.Ladder(j, j_rung * max(j, 0.1))
    gap = model.j_rung - 4 * max(j, 0)
    found = qtm.ground_state(model, 0.99 * share * gap / (2 * model.mu_b))
    assert found.gap == pytest.approx(
        gap * (1 - 0.99 * share), abs=found.error["gap"] + 1e-15, rel=0
    )
    assert not found.fermi_boundaries.any()
    assert not found.root_densities.any()


def test_the_entry_cost_is_that_of_a_rung_on_a_long_ring():
    model = qtm.Chain(1, [5, 0, 1])
    ring = qtm.ring(model, 400)
    _, low, high = ring.filling
    added = min(qtm.ring(model, 400, filling=[1, low - k, high - 1 + k]).energy for k in (0, 1))
    found = qtm.ground_state(model)
    np.testing.assert_allclose(found.entry_costs, [added - ring.energy, 0, 0], atol=0.02, rtol=0)
    assert found.gap == 0


@pytest.mark.parametrize("beyond", [1e-3, 1e-8, 1e-12])
def test_the_errors_hold_beside_a_critical_field(beyond):
    """A sea of half-width B has ε ≈ 16 J (v² - B²), and lies 16 J B² (1 + 4B/3π) deep."""
    found = qtm.ground_state(qtm.Chain(1, [0, 4 - beyond]))
    edge = beyond**0.5 / 4
    edge *= 1 - 2 * edge / (3 * np.pi)
    assert found.fermi_boundaries[0] == pytest.approx(
        edge, abs=found.error["fermi_boundaries"][0], rel=20 * edge**2
    )
    assert found.velocities[0] == pytest.approx(
        8 * edge, abs=found.error["velocities"][0], rel=3 * edge
    )


@pytest.mark.parametrize("rapidities", [[[0, 1]], [np.nan], "wide", np.zeros(10_001)])
def test_bad_rapidities(rapidities):
    with pytest.raises(qtm.InputError, match="rapidities"):
        qtm.ground_state(SEVERAL_SEAS, rapidities=rapidities)


def test_the_commands(cli, tmp_path):
    words = "ground --model chain --j 1 --levels 0,0,9"
    found = cli(words, "--rapidities=-1:1:3", "--json", "--plot", tmp_path / "seas.png").json
    assert (found["rapidities"], found["fermi_boundaries"], found["gap"]) == (
        [-1, 0, 1],
        [None, 0],
        0,
    )
    assert found["root_densities"][0][1] == pytest.approx(0.5, abs=1e-14, rel=0)
    assert found["dressed_energies"][1][1] == pytest.approx(9 - 2 * np.log(2), abs=1e-13, rel=0)
    assert set(found["error"]) == set(found) - {"order", "rapidities", "error"}
    assert (tmp_path / "seas.png").stat().st_size > 5000
    assert cli(words).out.splitlines()[3].split()[-3:] == ["0"] * 3
    assert "0.5000000000" in cli(words, "--rapidities", "0").out
    fields = cli("critical-fields --model ladder --j 1 --j-rung 6 --mu-b 1 --json").json
    assert fields["inflection_fields"] == pytest.approx([3], abs=1e-13, rel=0)
