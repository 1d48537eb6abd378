"""Fits of the dimer and the two chains, and the advice where the coldest point holds a fit back."""

import re

import numpy as np
import pytest

import qtm


def assert_found(found, truth, within):
    assert found["parameters"] == pytest.approx(truth, rel=within, abs=0)
    assert found["warnings"] == []


def test_the_dimer(cli, dimers):
    found = cli("fit --model dimer --free j,g -H 0 --json", dimers.chi(noise=1e-4)).json
    assert_found(found, {"j": 10.0, "g": 2.1}, 1e-3)
    assert found["hamiltonian"] == "H = j S·T - g μ_B H (Sᶻ + Tᶻ); S and T are a dimer's spins"
    assert "ladder" not in found["note"]
    assert found["heisenberg_j"] is None


@pytest.mark.parametrize("j", [10.3, -4.0])
def test_the_chain_per_ion(cli, dimers, j):
    t = np.geomspace(2, 100, 20)
    chi = qtm.thermodynamics(qtm.Chain(j / 2, [0, 0], g=2.2), t).susceptibility
    path = dimers.write("chi.csv", "T (K),chi (muB/T Cu)", t, chi, noise=1e-4)
    found = cli("fit --model heisenberg-chain --free j,g -H 0 --json", path).json
    assert_found(found, {"j": j, "g": 2.2}, 1e-3)
    assert " P " not in found["hamiltonian"] + found["note"]


@pytest.fixture
def strong_chain(dimers, monkeypatch):
    """From 2 K up, which is a thirtieth of the weaker bond. There χ is below 1e-15."""
    monkeypatch.setattr("qtm.heisenberg._thresholds._LENGTHS", (4, 6, 8))
    t = np.r_[2, 3, np.geomspace(13, 300, 14)]
    ladder = qtm.HeisenbergLadder(0, 120, j_diagonal=60, g=2.1)
    chi = np.r_[0, 0, qtm.thermodynamics(ladder, t[2:]).susceptibility]
    chi += 1e-3 * chi.max() * dimers.random.standard_normal(t.size)
    return dimers.write("chi.csv", "T (K),chi (muB/T)", t, chi)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "truth"),
    [
        ("alternating-chain", {"j": 120, "alternation": 0.5, "g": 2.1}),
        ("heisenberg-ladder --j 0", {"j_rung": 120, "j_diagonal": 60, "g": 2.1}),
    ],
)
def test_the_advice_at_the_bound_leads_to_the_couplings(cli, strong_chain, model, truth):
    words = f"fit --model {model} --free {','.join(truth)} -H 0 --json"
    held_back = cli(words, strong_chain).err
    assert "at most 10 times the lowest temperature, 20 K here" in held_back
    assert "fix it" not in held_back
    advice = re.search(r"--t-min [\d.]+", held_back)[0]
    assert_found(cli(f"{words} {advice}", strong_chain).json, truth, 0.03)
