"""The string equations against the roots, the ground state, and the laws of low temperature."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import zeta

import qtm
from bethe.tba._asymptotics import at_infinity
from bethe.tba._lengths import Lengths
from qtm._support.extrapolation import TrotterLimit
from tests.references import comparisons as kinds
from tests.references.fits import synthetic

NAMES = ("free_energy", "energy", "entropy", "specific_heat", "magnetization", "susceptibility")


def assert_agree(one, other):
    for name in (*NAMES, "populations"):
        apart = np.abs(getattr(one, name) - getattr(other, name))
        assert (apart <= getattr(one.error, name) + getattr(other.error, name)).all(), name


@pytest.mark.parametrize(
    ("model", "t", "field"),
    [
        (qtm.Chain(1, [0, 0], [1, -1]), 1.0, 0.0),
        (qtm.Chain(1, [0, 0, 0], [1, 0, -2]), 0.05, 1e-3),
        (qtm.Chain(-1, [0, 0.05], [1, -1]), 0.04, 0.0),
        (qtm.Chain(1, np.arange(9) * 0.3, np.arange(9)), 0.1, 0.0),
        (qtm.Ladder(1, 3, gs=2.2, gt=1.9), 0.04, 1.5),
        (qtm.MixedLadder(0.4, 6), 0.03, 6.0),
    ],
)
def test_the_two_exact_routes_agree(model, t, field):
    roots, strings = (qtm.thermodynamics(model, t, field, method=x) for x in ("roots", "tba"))
    assert (roots.route, strings.route, strings.trotter) == ("roots", "tba", 0)
    assert_agree(roots, strings)


@settings(max_examples=8)
@given(st.lists(st.floats(0.2, 3), min_size=1, max_size=3), st.floats(5, 20))
def test_they_agree_for_any_gaps(gaps, coupling):
    model = qtm.Chain(1, np.cumsum([0, *gaps]), np.arange(len(gaps) + 1) ** 2)
    assert_agree(*(qtm.thermodynamics(model, 1 / coupling, method=x) for x in ("roots", "tba")))


def test_the_largest_eigenvalue_tends_to_it_beyond_the_roots_route():
    model, t, limit = qtm.Chain(1, [0, 1, 1.8]), 1 / 80, TrotterLimit()
    for n in range(1200, 3700, 480):
        value = qtm.largest_eigenvalue(model, t, n, method="bethe").log_eigenvalue
        limit.add(n, [value - 0.5 * n * math.log1p(-((t * n) ** -2))], 0.0)
    found = qtm.thermodynamics(model, t)
    assert found.free_energy == pytest.approx(-t * limit.value[0], abs=2e-11, rel=0)


@pytest.mark.parametrize("levels", [[0, 1, 2, 2.5], [0, 0], [0, 1.5, 1.503]])
def test_it_meets_the_ground_state(levels):
    model = qtm.Chain(1, levels, np.arange(len(levels)))
    ground, cold = (qtm.thermodynamics(model, t) for t in (0.0, 1e-6))
    assert cold.free_energy == pytest.approx(ground.energy, abs=1e-11, rel=0)
    np.testing.assert_allclose(cold.populations, ground.populations, atol=1e-9, rtol=0)
    # Equal levels have logarithmic corrections, which in C/S are of third order.
    assert cold.specific_heat == pytest.approx(cold.entropy, abs=0, rel=1e-4)


def test_the_heisenberg_chain_has_one_mode_of_velocity_pi():
    found = qtm.thermodynamics(qtm.Chain(1, [0, 0]), 1e-6)
    assert found.entropy == pytest.approx(1e-6 / 3, abs=0, rel=2e-4)
    assert found.error.entropy < 5e-6 * found.entropy


def test_a_critical_field_has_free_fermions():
    """-f/T = ∫ ln(1 + e^(-J k²/T)) dk/2π, with corrections of the order √(T/J)."""
    pressure = (1 - 2**-0.5) * zeta(1.5) / (2 * math.sqrt(math.pi)) * 1e-3
    found = qtm.thermodynamics(qtm.Chain(1, [0, 4]), 1e-6)
    assert found.entropy == pytest.approx(1.5 * pressure, abs=0, rel=3e-4)
    assert found.specific_heat == pytest.approx(0.75 * pressure, abs=0, rel=5e-4)


@pytest.mark.parametrize(("j", "gap"), [(1, 4.04), (1, 4.3), (-1, 0.2)])
def test_an_exponentially_small_result_keeps_its_digits(j, gap):
    t, bottom = 1e-3, gap - 4 * max(j, 0)

    def moment(power):  # of dilute magnons, from the bottom of their band
        def weight(k):
            excess = 4 * math.sin(0.5 * k) ** 2 / t
            return (excess + bottom / t) ** power * math.exp(-excess)

        return quad(weight, 0, 1, epsabs=0, epsrel=1e-11)[0] / math.pi * math.exp(-bottom / t)

    found = qtm.thermodynamics(qtm.Chain(j, [0, gap], [0, 1], mu_b=1), t)
    expected = [moment(0) + moment(1), moment(2), moment(0) / t]
    values, errors = ([x.entropy, x.specific_heat, x.susceptibility] for x in (found, found.error))
    np.testing.assert_allclose(values, expected, rtol=1e-7, atol=0)
    assert (np.array(errors) < 1e-5 * np.array(values)).all()


def test_the_ferromagnet_meets_takahashis_expansion():
    """In units of J = 2|j|: χT = 1/(6t) + 0.5826/√t + 0.6788 + …, for moments ±1."""
    t = 1 / 600
    found = qtm.thermodynamics(qtm.Chain(-0.5, [0, 0], [1, -1], mu_b=1), t)
    expected = 1 / (6 * t) + 0.5826 / math.sqrt(t) + 0.6788
    assert t * found.susceptibility == pytest.approx(expected, abs=0.05, rel=0)


@pytest.mark.parametrize(
    ("model", "change"), [(qtm.Ladder(1, 5), 20), (qtm.Chain(-1, [0, 0.1]), 40)]
)
def test_a_curve_has_no_step_where_the_route_changes(model, change):
    found = qtm.thermodynamics(model, np.array([1 + 1e-13, 1 - 1e-13]) / change, 3.0)
    assert found.route.tolist() == ["roots", "tba"]
    for name in NAMES:
        assert np.ptp(getattr(found, name)) <= getattr(found.error, name).sum()


def test_the_default_takes_the_strings_where_the_roots_fail(monkeypatch):
    from qtm.thermo.routes import _roots

    monkeypatch.setattr(_roots, "_compiled", lambda: lambda *_: (0, 0))
    assert qtm.thermodynamics(qtm.Chain(1, [0, 3]), 0.2).route == "tba"
    with pytest.raises(qtm.ConvergenceError, match='method="tba"'):
        qtm.thermodynamics(qtm.Chain(1, [0, 3]), 0.2, method="roots")


def test_each_point_names_its_route(cli):
    done = cli("thermo --compound bpcb -T 0,0.001,1 -H 10 --json").json
    assert [done["method"], *(x["route"] for x in done["points"])] == [
        "bethe",
        "tba",
        "tba",
        "roots",
    ]
    assert qtm.thermodynamics(qtm.compound("bpcb"), 5, method="nlie").route == "nlie"


def test_a_cold_fit():
    true, fields = qtm.Chain(1, [0, 0], g=2.1), np.linspace(0.5, 2.5, 5)
    data = synthetic(true, "magnetization", 1e-3, fields, np.random.default_rng(0))
    fit = qtm.fit_model(data, qtm.Chain(1.05, [0, 0], g=2.1), ["j"])
    assert abs(fit.model.j - 1) < 3 * fit.uncertainties["j"] < 0.02


@pytest.mark.parametrize("gaps", [[0.0, 0.0], [1e-9, 0.7], [3.0, 40.0]])
def test_the_values_at_infinity_solve_the_constant_equations(gaps):
    x = at_infinity(np.array(gaps), np.zeros(3), np.arange(1.0, 7.0)).x[..., 0]
    holes = np.pad(np.logaddexp(0, x), ((1, 0), (0, 0)))
    strings = np.pad(np.logaddexp(0, -x), ((0, 0), (1, 1)))[:-1]
    expected = 0.5 * (holes[2:] + holes[:-2] - strings[:, 2:] - strings[:, :-2])
    np.testing.assert_allclose(x[:-1], expected, rtol=1e-13, atol=1e-13)


def test_sampled_lengths_sum_like_all_of_them():
    lengths, every = Lengths(9, 50_000, 4.0), np.arange(1.0, 50_001)
    assert lengths.nodes.size < 70
    found = lengths.weights @ lengths.nodes**-3.0
    assert found == pytest.approx(np.sum(every**-3.0), rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", [154, 191, 233, 293, 414, 5_000_651])
def test_cases_of_the_range_sweep_that_once_failed(seed):
    """A grid or a population that is good by accident, a χ of almost empty levels, χ at high T."""
    assert kinds.compare(kinds.bethe, seed)["outcome"] == "bounded"
