"""The dimer, the Heisenberg chain and the alternating chain, against rings of their spins."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qtm

RAISING, SPIN_Z = np.array([[0.0, 1.0], [0.0, 0.0]]), np.diag([0.5, -0.5])


def ring_of_spins(bonds, zeeman, temperature):
    """F, E and ⟨Sᶻ⟩ of the whole ring, by exact diagonalisation."""
    count = len(bonds)

    def on(*sites_and_operators):
        operators = dict(sites_and_operators)
        return reduce(np.kron, [operators.get(k, np.eye(2)) for k in range(count)])

    spin = sum(on((k, SPIN_Z)) for k in range(count))
    hamiltonian = -zeeman * spin
    for k, bond in enumerate(bonds):
        flip = on((k, RAISING), ((k + 1) % count, RAISING.T))
        hamiltonian += bond * (on((k, SPIN_Z), ((k + 1) % count, SPIN_Z)) + (flip + flip.T) / 2)
    energies, states = np.linalg.eigh(hamiltonian)
    weights = np.exp(-energies / temperature)
    p = weights / weights.sum()
    return -temperature * np.log(weights.sum()), p @ energies, p @ (spin.diagonal() @ states**2)


def assert_like_a_ring(model, bonds, cells, temperature, field, within):
    found = qtm.thermodynamics(model, temperature, field)
    ring = np.array(ring_of_spins(bonds, model.g * model.mu_b * field, temperature)) / cells
    observed = found.free_energy, found.energy, found.magnetization / model.g
    np.testing.assert_allclose(observed, ring, atol=within, rtol=0)


@given(st.floats(-20, 20), st.floats(1, 3), st.floats(0.5, 30), st.floats(-10, 10))
def test_the_dimer(j, g, temperature, field):
    assert_like_a_ring(qtm.Dimer(j, g), [j, 0.0], 1, temperature, field, within=1e-9)


@settings(max_examples=6)
@given(st.floats(-1, 1), st.floats(1, 3), st.floats(-2, 2))
def test_the_chain(j, g, field):
    assert_like_a_ring(qtm.HeisenbergChain(j, g), [j] * 8, 8, 3.0, field, within=1e-6)


@pytest.mark.parametrize(("j", "alternation"), [(2.0, 0.4), (-0.5, -3.0)])
def test_the_alternating_chain(j, alternation):
    model = qtm.AlternatingChain(j, alternation, g=2.2)
    assert_like_a_ring(model, [j, alternation * j] * 4, 4, 3.0, 1.0, within=2e-3)


def test_every_route_and_the_ground_state_see_half_of_the_chains_j():
    chain = qtm.HeisenbergChain(3.0, g=2.0, mu_b=1.0)
    same = qtm.Chain(1.5, [0, 0], g=2.0, mu_b=1.0)
    for method in ("bethe", "tba", "nlie", "hte"):
        found, expected = (qtm.thermodynamics(x, 6.0, 1.0, method=method) for x in (chain, same))
        assert found.free_energy == pytest.approx(expected.free_energy - 0.75, abs=1e-12, rel=0)
    assert qtm.critical_fields(chain).critical_fields == pytest.approx([3.0], abs=1e-9, rel=0)
    assert qtm.ring(chain, 4).energy == pytest.approx(-2 * 3.0, abs=1e-9, rel=0)
    assert qtm.ground_state(chain, 4.0).gap == qtm.ground_state(same, 4.0).gap
    assert qtm.largest_eigenvalue(chain, 2.0, 6) == qtm.largest_eigenvalue(same, 2.0, 6)
    assert qtm.correlation(chain, 2.0) == qtm.correlation(same, 2.0)
    with pytest.raises(qtm.InputError, match="no certificate"):
        qtm.zeros(chain, 2.0, 6, certify=True)


@pytest.mark.parametrize(
    "model", [qtm.Dimer(4.0), qtm.HeisenbergChain(4.0), qtm.AlternatingChain(4.0, 0.5)], ids=str
)
def test_the_command_line_and_a_sweep(model, cli, tmp_path):
    expected = qtm.thermodynamics(model, 5.0, 1.0).magnetization
    flags = "--alternation 0.5" if hasattr(model, "alternation") else ""
    printed = cli(f"thermo --model {model._kind} --j 4 {flags} -T 5 -H 1 --json")
    assert str(expected)[:6] in printed.out
    grid = {"j": [1.0, 4.0], "temperature": 5.0, "field": 1.0}
    sweep = qtm.run_sweep({"task": "thermo", "model": model, "grid": grid}, tmp_path, workers=1)
    assert sweep["magnetization"].ravel()[1] == pytest.approx(expected, abs=1e-12, rel=0)
