"""The Heisenberg ladder against the Bethe ansatz, open clusters and TeNPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qtm
from qtm._support import machine
from qtm.batch._plan import plan_sweep
from qtm.batch._sweep import sweep_from
from qtm.heisenberg import _clipping, _cooling, _error_model
from qtm.heisenberg._observables import Column
from qtm.thermo._estimate import OBSERVABLES
from qtm.thermo.routes import _cooling_runs
from tests.references.clusters import open_cluster
from tests.references.limits import dimer_series

BPCB = qtm.HeisenbergLadder(3.8, 13.3, g=2.13, mu_b=0.672)


def assert_within_errors(found, expected, more=0.0):
    for name, value in expected.items():
        miss, error = np.abs(getattr(found, name) - value), getattr(found.error, name)
        assert np.all(miss <= error + more), (name, miss, error)


def named(result):
    return {name: getattr(result, name) for name in OBSERVABLES}


def test_the_columns_are_in_the_order_of_every_route():
    assert [Column[name.upper()] for name in OBSERVABLES] == list(range(len(Column)))


@pytest.mark.parametrize(
    ("j", "j_rung", "temperature", "field"),
    [
        (1, 6, 0.5, 3.5),
        (1, 0, 1.5, 0),
        (-1, -2, 1, -0.3),
        (1, 1e9, 0.4, 0.5e9),
        (1, -1e14, 1, 0.5),
        (1, 1, 1e9, 1e9),
        (0, 3, 0.01, 1.5),
        (-0.62, -1.5e6, 1, -0.375),  # three runs in a row drop the same states
    ],
)
def test_the_integrable_point(j, j_rung, temperature, field):
    model = qtm.HeisenbergLadder(j, j_rung, j_biquadratic=4 * j, mu_b=1)
    found = qtm.thermodynamics(model, temperature, field)
    exact = qtm.thermodynamics(qtm.Ladder(j, j_rung, mu_b=1), temperature, field)
    assert_within_errors(found, named(exact), more=1e-13)
    assert max(found.error.magnetization, 0.5 * found.error.entropy) <= 1e-4


def test_two_chains_along_a_whole_curve():
    t = np.geomspace(0.6, 50, 300)
    found = qtm.thermodynamics(qtm.HeisenbergLadder(1, 0), t, 0.4)
    leg = qtm.thermodynamics(qtm.Chain(0.5, [-0.25] * 2, g=2), t, 0.4)
    assert_within_errors(found, {name: 2 * getattr(leg, name) for name in OBSERVABLES[:6]})
    assert_within_errors(found, {"rung_correlation": (leg.magnetization / 2) ** 2})


@settings(max_examples=6)
@given(*[st.floats(-1, 1)] * 3, st.floats(-9, 9), st.floats(-5, 5))
def test_open_clusters_at_high_temperature(j, j_diagonal, j_biquadratic, j_rung, field):
    model = qtm.HeisenbergLadder(j, j_rung, j_diagonal, j_biquadratic, g=2.2)
    expected = open_cluster(model, 4, 5.0, field) - open_cluster(model, 3, 5.0, field)
    names = [name for name in OBSERVABLES[:7] if name != "energy"]
    found = qtm.thermodynamics(model, 5.0, field, tol=1e-5)
    assert_within_errors(found, dict(zip(names, expected, strict=True)), more=3e-6)


def test_tenpys_purification():
    found = qtm.thermodynamics(BPCB, 0.7, 10)
    expected = {"free_energy": -11.62192, "entropy": 0.1675, "magnetization": 0.8843}
    assert_within_errors(found, expected, more=1e-4)


@pytest.mark.parametrize(("j_rung", "field"), [(400, 200.2), (-400, 0.1)])
def test_a_clipped_rung_keeps_its_virtual_triplets(monkeypatch, j_rung, field):
    """They lower f in proportion to J²/J⊥, here by several times the errors."""
    point = qtm.HeisenbergLadder(1, j_rung, 0.7, mu_b=1), 1.0, field
    monkeypatch.setattr(_clipping, "_CLIPPED", 1000.0)
    whole = qtm.thermodynamics(*point)
    monkeypatch.setattr(_clipping, "_CLIPPED", 40.0)
    clipped = qtm.thermodynamics(*point)
    assert clipped != whole
    assert_within_errors(clipped, named(whole))


@pytest.mark.parametrize(
    ("j_rung", "tol"), [(30, 1e-4), (50, 1e-4), (80, 1e-4), (200, 1e-4), (80, 1e-6)]
)
def test_strong_rungs_meet_the_dimer_series(j_rung, tol):
    model = qtm.HeisenbergLadder(1, j_rung)
    found = qtm.thermodynamics(model, 1.0, tol=tol)
    energy, remainder = dimer_series(model)
    assert abs(found.free_energy - energy) <= found.error.free_energy + remainder
    assert found.error.free_energy <= tol


@pytest.mark.parametrize(("j_rung", "tol"), [(100, 1e-4), (25, 1e-3)])
def test_virtual_triplets_give_no_specific_heat(j_rung, tol):
    found = qtm.thermodynamics(qtm.HeisenbergLadder(1, j_rung), 0.1, tol=tol)
    assert found.specific_heat <= found.error.specific_heat <= 10 * tol


@pytest.mark.parametrize("j", [0, 0.01])
def test_the_errors_cover_the_interpolation(j):
    t = np.linspace(1.2, 5, 100)
    found = qtm.thermodynamics(qtm.HeisenbergLadder(j, 13, 0, 4 * j), t)
    assert_within_errors(found, named(qtm.thermodynamics(qtm.Ladder(j, 13), t)), more=1e-9)


def test_a_sweep_is_refused_a_tolerance_out_of_reach():
    with pytest.raises(qtm.InputError, match="at best"):
        sweep_from(
            {"task": "thermo", "model": BPCB, "grid": {"temperature": 1}, "options": {"tol": 1e-10}}
        )


def test_temperatures_and_fields_of_any_size_in_one_call():
    t, field = np.array([[0.5], [40], [1e5], [1e12]]), [-1e13, 5e4 + 1]
    found = qtm.thermodynamics(qtm.HeisenbergLadder(1, 1e5, 0, 4, mu_b=1), t, field)
    assert_within_errors(found, named(qtm.thermodynamics(qtm.Ladder(1, 1e5, mu_b=1), t, field)))


def test_one_run_serves_all_temperatures_and_threads_change_nothing(monkeypatch):
    asked, cool = [], _cooling.cool
    monkeypatch.setattr(_cooling, "cool", lambda *x: asked.append((x[1], x[3])) or cool(*x))
    point = BPCB, [[4], [9], [4], [20]], [0, 5]
    found = qtm.thermodynamics(*point, tol=1e-3)
    assert len(asked) == len(set(asked)) == 6
    monkeypatch.setattr(machine, "threads", lambda: 1)
    assert qtm.thermodynamics(*point, tol=1e-3) == found


def test_starved_bonds_warn_and_then_raise(monkeypatch):
    errors_of_runs = _error_model.errors_of_runs
    noisy_heat = np.ones(len(Column))
    noisy_heat[Column.SPECIFIC_HEAT] = 1e3
    monkeypatch.setattr(_error_model, "errors_of_runs", lambda *x: errors_of_runs(*x) * noisy_heat)
    monkeypatch.setattr(_cooling, "MOST_ENTRIES", 1e5)
    with pytest.warns(qtm.AccuracyWarning, match="up to T = 2 K, the bonds grow too large"):
        found = qtm.thermodynamics(BPCB, 2, 10, tol=1e-3)
    assert found.error.specific_heat > 1e-2
    monkeypatch.setattr(_cooling, "MOST_ENTRIES", 1e4)
    with pytest.raises(
        qtm.ConvergenceError, match=r"H = 10 T and T = 0\.7 K .* higher temperature"
    ):
        qtm.thermodynamics(BPCB, 0.7, 10)


def test_small_bonds_are_not_blamed(monkeypatch):
    monkeypatch.setattr(_cooling_runs, "ACCURACIES", _cooling_runs.ACCURACIES[:4])
    with pytest.raises(qtm.ConvergenceError, match="the finest run is too rough"):
        qtm.thermodynamics(qtm.HeisenbergLadder(1, 80), 1.0, tol=1e-6)


def test_a_run_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda **_: 1e6)
    with pytest.raises(qtm.InputError, match=r"cooling needs .* MB"):
        qtm.thermodynamics(BPCB, 0.7, 10)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "thermo -T 0.29",
            "largest coupling between rungs; its bonds would grow too large; use T ≥ 0.3 K",
        ),
        ("thermo -T 0", "positive temperature, at least 0.3 K"),
        ("thermo -T 1 --tol 1e-8", "--tol 1e-06 at best"),
        ("thermo -T 1 --method hte", "use --method mps"),
        ("thermo -T 1 --gs 2", "gs does not belong"),
        *((f"{x} -T 1 -N 4", "no Bethe ansatz") for x in ("eigen", "roots", "zeros")),
        *((x, "no Bethe ansatz") for x in ("ground", "ring -L 4", "correlation -T 1")),
    ],
)
def test_refusals(cli, words, message):
    outcome = cli(f"{words} --model heisenberg-ladder --j 1 --j-rung 5 --j-diagonal -3")
    assert outcome.status == 2
    assert message in outcome.err


def test_the_command_and_a_sweep(cli, tmp_path):
    words = "thermo --model heisenberg-ladder --j 3.8 --j-rung 13.3 --g 2.13 --mu-b 0.672 -T 8 -H 5"
    printed = cli(words, "--json", "--plot", tmp_path / "point.png").json
    (point,) = printed["points"]
    assert (printed["method"], point["populations"]) == ("mps", [])
    assert point["specific_heat"] == pytest.approx(0.558942, abs=1e-4, rel=0)
    grid = {"temperature": [0.1, 8, 20], "field": [0, 1, 2, 5]}
    sweep = {"task": "thermo", "model": BPCB, "grid": grid, "options": {"tol": 1e-3}}
    assert not (plan_sweep(sweep_from(sweep)).starts % 3).any()
    with pytest.warns(qtm.AccuracyWarning):
        stored = qtm.run_sweep(sweep, tmp_path / "sweep", workers=1)
    assert stored.failed.tolist() == [[True] * 4, [False] * 4, [False] * 4]
    assert stored.entropy[1, 3] == pytest.approx(
        point["entropy"], abs=stored.entropy_error[1, 3], rel=0
    )
