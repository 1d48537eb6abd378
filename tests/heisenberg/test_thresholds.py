"""The gap and the saturation field of the Heisenberg ladder, against known values."""

import numpy as np
import pytest

import qtm
from qtm.heisenberg import _thresholds
from qtm.heisenberg._rings import lowest_energies
from qtm.heisenberg._rungs import SPIN, TRIPLETS, Couplings, shared


@pytest.fixture(autouse=True)
def short_rings(monkeypatch):
    monkeypatch.setattr(_thresholds, "_LENGTHS", (4, 6, 8, 10))
    yield
    _thresholds.thresholds.cache_clear()


def in_kelvin(*couplings):
    return qtm.critical_fields(qtm.HeisenbergLadder(*couplings, g=1, mu_b=1))


def test_the_momenta_together_hold_the_lowest_state():
    bond = Couplings(0.7, 0, -1.1, 2.0).between_rungs() + shared(0.4 * TRIPLETS)
    shift, placed = np.arange(256).reshape(4, -1).T.ravel(), np.kron(bond, np.eye(16))
    ring = placed
    for _ in range(3):
        ring = placed + ring[np.ix_(shift, shift)]
    spins = SPIN[np.indices((4,) * 4)].sum(axis=0).ravel()
    for flips in range(5):
        sector = np.flatnonzero(spins == 4 - flips)
        expected = np.linalg.eigvalsh(ring[np.ix_(sector, sector)])[0]
        assert lowest_energies(bond, 4, flips, [0, 1, 2]).min() == pytest.approx(
            expected, abs=1e-12, rel=0
        )


@pytest.mark.parametrize(
    ("couplings", "gap", "within", "saturation"),
    [
        ((1, 1), 0.50249, 1e-5, 3),  # quantum Monte Carlo
        ((0.1, 1), 1 - 0.1 + 0.1**2 / 2 + 0.1**3 / 4 - 0.1**4 / 8, 5e-6, 1.2),  # the dimer series
        ((0, 1, 0.1), 1 - 0.05 - 3 * 0.1**2 / 8 + 0.1**3 / 32, 3e-6, 1.1),
        ((1, 6, 0, 4), 2, 0, 10),
        ((1, 1e4), 1e4 - 1 + 0.5e-4, 1e-8, 1e4 + 2),
    ],
)
def test_known_gaps(couplings, gap, within, saturation):
    found = in_kelvin(*couplings)
    assert found.gap == pytest.approx(gap, abs=found.gap_error + within, rel=0)
    assert found.gap_error < 0.05 * gap
    assert found.critical_fields[0] == found.gap
    assert found.critical_fields[1] == pytest.approx(saturation, abs=found.error[1], rel=0)


@pytest.mark.filterwarnings("ignore::qtm.AccuracyWarning")
def test_the_edge_of_a_continuum():
    """The Majumdar–Ghosh chain, against DMRG."""
    found = in_kelvin(0.5, 1, 1)
    assert found.gap == pytest.approx(0.234, abs=found.gap_error, rel=0)


def test_a_sweep(cli, tmp_path):
    sweep = {"task": "critical-fields", "model": qtm.HeisenbergLadder(1, 6, 0, 4, 1, 1)}
    found = qtm.run_sweep({**sweep, "grid": {"j_rung": [6, 7]}}, tmp_path, workers=1)
    np.testing.assert_allclose(found.critical_fields, [[2, 10], [3, 11]], atol=1e-7, rtol=0)
    assert cli("plot", tmp_path).status == 0
    with pytest.raises(qtm.InputError, match="no axis field"):
        qtm.run_sweep({**sweep, "grid": {"field": 1}}, tmp_path / "other")


def test_two_chains_have_no_gap_that_can_be_told():
    with pytest.warns(qtm.AccuracyWarning, match="give the gap only as"):
        found = in_kelvin(1, 0)
    assert found.gap < found.gap_error
    assert found.critical_fields == pytest.approx((2,), abs=1e-9, rel=0)


@pytest.mark.filterwarnings("ignore::qtm.AccuracyWarning")
def test_bound_pairs_of_magnons_saturate_later():
    """The chain with J₁ = -1 and J₂ = 1 saturates at 5/4; one magnon alone would give 9/8."""
    found = in_kelvin(1, -1, -1)
    assert found.critical_fields[-1] == pytest.approx(1.25, abs=found.error[-1], rel=0)
    assert found.critical_fields[-1] > 1.2


@pytest.mark.parametrize(
    ("couplings", "fields"), [((-1, -1), ()), ((0, 2), (2,)), ((-1, 1.5, 0, -4), (1.5,))]
)
def test_ferromagnets_and_jumps(couplings, fields):
    assert in_kelvin(*couplings).critical_fields == pytest.approx(fields, abs=1e-9, rel=0)


def test_the_command_gives_the_gap_of_either_model(cli):
    words = "critical-fields --j 1 --j-rung 6 --model"
    for model in ("ladder", "heisenberg-ladder --j-biquadratic 4"):
        assert cli(f"{words} {model} --json").json["gap"] == pytest.approx(2, abs=1e-9, rel=0)
        assert "Gap at H = 0: 2.0000" in cli(f"{words} {model}").out
