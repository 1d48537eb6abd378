"""The routes against each other, against the thermodynamic relations, and against known values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qtm
from tests.thermo.consistency import assert_consistent

CHAIN = qtm.Chain(1, [-2, 0, 0, 0])
models = st.one_of(
    st.builds(
        qtm.Ladder,
        st.sampled_from([-1, 1]),
        st.floats(-6, 6),
        st.none(),
        st.floats(1, 3),
        st.floats(1, 3),
    ),
    st.builds(qtm.MixedLadder, st.sampled_from([-1, 1]), st.floats(-3, 3)),
    st.builds(qtm.SpinOrbital, st.sampled_from([-1, 1]), st.floats(-6, 6), st.floats(-3, 3)),
)


@pytest.mark.parametrize("model", [CHAIN, qtm.Chain(-1, [0, 0.5, 3]), qtm.Chain(1, [0, 0])])
def test_the_limit_equals_the_summed_series(model):
    temperatures = np.array([2.0, 10.0])
    bethe = qtm.thermodynamics(model, temperatures, tol=1e-13)
    series = qtm.thermodynamics(model, temperatures, method="hte", order=44)
    np.testing.assert_allclose(bethe.free_energy, series.free_energy, atol=1e-12, rtol=0)
    assert_consistent(bethe, series)


@pytest.mark.parametrize(
    "route",
    [
        {"method": "lattice", "tol": 1e-6},
        {"method": "nlie"},
        {"method": "hte", "order": 5},
        {"method": "hte", "pade": True},
    ],
)
@pytest.mark.parametrize("j", [0.5, -0.5])
def test_every_route_agrees_within_its_error(route, j):
    model = qtm.Chain(j, [-1, 0, 0.4], [1, 0, -2])
    found = qtm.thermodynamics(model, 1.0, 0.3, **route)
    assert_consistent(found, qtm.thermodynamics(model, 1.0, 0.3))
    assert found.error.free_energy < (1e-2 if "order" in route else 1e-6)


@given(models, st.floats(0.1, 5), st.floats(0, 5))
def test_observables_are_the_derivatives_of_f(model, t, field):
    h = 2e-4 * t
    found = qtm.thermodynamics(
        model, [t, t - h, t + h, t, t], [field, field, field, field - h, field + h]
    )

    def slope(values, start):
        return (values[start + 1] - values[start]) / (2 * h)

    assert found.entropy[0] == pytest.approx(-slope(found.free_energy, 1), abs=1e-6, rel=0)
    assert found.specific_heat[0] == pytest.approx(slope(found.energy, 1), abs=1e-5, rel=0)
    assert found.magnetization[0] == pytest.approx(
        -slope(found.free_energy, 3) / model.mu_b, abs=1e-4, rel=1e-4
    )
    assert found.susceptibility[0] == pytest.approx(
        slope(found.magnetization, 3), abs=1e-5, rel=1e-3
    )
    np.testing.assert_allclose(
        found.moment_s + found.moment_t, found.magnetization, atol=1e-12, rtol=0
    )
    np.testing.assert_allclose(found.populations.sum(axis=-1), 1, atol=1e-10, rtol=0)


@pytest.mark.parametrize(
    ("j", "t", "levels"), [(1, 0.008, [0, 2, 2, 2]), (-1, 0.014, [0, 0.1, 0.45])]
)
def test_the_specific_heat_is_the_slope_of_the_energy_when_cold(j, t, levels):
    h = 1e-3 * t
    found = qtm.thermodynamics(qtm.Chain(j, levels), [t, t - h, t + h])
    assert found.specific_heat[0] == pytest.approx(
        (found.energy[2] - found.energy[1]) / (2 * h), abs=2e-6, rel=0
    )


def test_maxima_of_the_heisenberg_chain():
    chain, beside = qtm.Chain(0.5, [0, 0], [0.5, -0.5], mu_b=1), np.array([0, -1e-3, 1e-3])
    for name, t, top in (
        ("susceptibility", 0.640851, 0.146926279),
        ("specific_heat", 0.480285, 0.349712124),
    ):
        middle, low, high = getattr(qtm.thermodynamics(chain, t + beside), name)
        assert middle == pytest.approx(top, abs=1e-9, rel=0)
        assert 1e-3 * (high - low) / (2 * (2 * middle - high - low)) == pytest.approx(
            0, abs=3e-6, rel=0
        )


@pytest.mark.parametrize(
    ("model", "t", "field", "expected"),
    [
        (
            qtm.Chain(1, [0] * 4),
            0.1,
            0,
            {"free_energy": -0.83546433068, "specific_heat": 0.23912997},
        ),
        (
            qtm.compound("cuhpcl", mu_b=0.672),
            0.42,
            8,
            {"free_energy": -10.31213573898, "susceptibility": 0.42357152},
        ),
        (
            qtm.MixedLadder(0.4, 6, 2.22, 2.09, 0.672),
            0.6,
            5,
            {"free_energy": -9.52797555319, "magnetization": 1.47161042},
        ),
    ],
)
def test_values_of_an_independent_calculation(model, t, field, expected):
    found = qtm.thermodynamics(model, t, field)
    for name, value in expected.items():
        assert getattr(found, name) == pytest.approx(
            value, abs=1e-10 if name == "free_energy" else 1e-7, rel=0
        )


def test_the_ends_of_the_range():
    assert qtm.thermodynamics(qtm.Chain(1, [0, 0]), 1 / 300).specific_heat * 300 == pytest.approx(
        1 / 3, rel=1e-3, abs=0
    )
    ferromagnet = qtm.thermodynamics(qtm.Chain(-0.5, [0, 0]), 0.005)
    spin_waves = -1.042187 + 0.005**0.5
    assert (ferromagnet.free_energy + 0.5) / 0.005**1.5 == pytest.approx(
        spin_waves, abs=0.01, rel=0
    )
    frozen = qtm.thermodynamics(qtm.compound("cucon"), 0.1, [0, 400])
    np.testing.assert_allclose(frozen.magnetization, [0, 2.14], atol=1e-12, rtol=0)
    free = qtm.thermodynamics(qtm.Chain(0, [0, 1]), 1.0)
    assert free.free_energy == pytest.approx(-np.log1p(np.exp(-1)), abs=1e-14, rel=0)


def test_a_frozen_level_is_within_the_error():
    point = qtm.Chain(1, [0, 49.5], [0, 3]), 1.0
    frozen, kept = (qtm.thermodynamics(*point, method=x) for x in ("roots", "tba"))
    assert frozen.populations[1] == 0 < kept.specific_heat
    assert_consistent(frozen, kept)
