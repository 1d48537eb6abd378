"""For real samples: a powder average, Debye's phonons, a free scale, and a choice of points."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, quad_vec

import qtm
from qtm.fit._phonons import debye_factor
from qtm.fit._prediction import Points, Predictor
from tests.fit.conftest import MU_B, Dimers, R

NOTHING = {"impurity": 0.0, "chi0": 0.0, "lattice_heat": 0.0}
FIELDS = np.arange(1, 29) / 2


def powder(t, field, parallel, perpendicular):
    """M, dM/dH and C of dimers, by adaptive quadrature over the directions."""

    def crystal(cosine):
        g = np.hypot(parallel * cosine, perpendicular * np.sqrt(1 - cosine**2))
        spin, _, spin_variance, energy_variance = Dimers.states(t, field, g)
        return np.array([g * spin, g * g * MU_B * spin_variance / t, energy_variance / t**2])

    return quad_vec(crystal, 0, 1, epsabs=1e-10, epsrel=1e-10)[0]


def debye_heat(t, lattice_heat, theta):
    integral = quad(lambda z: z**4 * np.exp(-z) / np.expm1(-z) ** 2, 0, min(theta / t, 200))[0]
    return lattice_heat * t**3 * 15 / (4 * np.pi**4) * integral


@settings(max_examples=15)
@given(st.floats(1, 4), st.floats(1, 4), st.floats(0.3, 5))
def test_the_powder_average(parallel, perpendicular, t):
    field = np.array([0.0, 3, 5, 7, 10, 14])
    values = {**NOTHING, "g_parallel": parallel, "g_perpendicular": perpendicular}
    m, chi, heat = (
        Predictor(qtm.Dimer(10.0), Points(np.full(6, t), field, quantity, "powder"))(values)
        for quantity in range(3)
    )
    expected = powder(t, field, parallel, perpendicular)
    np.testing.assert_allclose([m, heat], expected[[0, 2]], atol=1e-5, rtol=0)
    np.testing.assert_allclose(chi[0], expected[1, 0], atol=1e-12, rtol=1e-9)


def test_a_powder_of_the_heisenberg_ladder_with_a_mean_field():
    points = Points(np.array([2.0, 2, 3]), np.array([0.0, 3, 2]), np.array([1, 0, 0]), "powder")
    values = {**NOTHING, "zj": 1.0, "g_parallel": 2.6, "g_perpendicular": 1.8}
    found = Predictor(qtm.HeisenbergLadder(0.2, 4, 0, 0.8), points)(values)

    def crystal(cosine):
        g = float(np.hypot(2.6 * cosine, 1.8 * np.sqrt(1 - cosine**2)))
        return Predictor(qtm.Ladder(0.2, 4, g), points._replace(g_name="g"))(values)

    np.testing.assert_allclose(found, quad_vec(crystal, 0, 1, epsabs=1e-5)[0], atol=1e-3, rtol=0)


@pytest.mark.parametrize(("parallel", "perpendicular"), [(2.35, 2.06), (2.0, 2.25)])
def test_both_g_of_a_powder_are_found(cli, dimers, tmp_path, parallel, perpendicular):
    m = powder(0.5, FIELDS, parallel, perpendicular)[0]
    path = dimers.write("m.csv", "H (T),M (muB)", FIELDS, m, noise=2e-4)
    words = "fit --model dimer --powder --free j,g_parallel,g_perpendicular -T 0.5 --json --plot"
    found = cli(words, tmp_path / "fit.png", path).json
    truth = {"j": 10, "g_parallel": parallel, "g_perpendicular": perpendicular}
    assert found["parameters"] == pytest.approx(truth, rel=1e-3, abs=0)
    assert found["warnings"] == []


def test_a_powders_other_minimum_is_named_if_it_is_as_good(cli, dimers):
    m = powder(2.0, FIELDS, 2.35, 2.06)[0]
    path = dimers.write("m.csv", "H (T),M (muB)", FIELDS, m, noise=3e-3)
    words = "fit --model dimer --powder --free j,g_parallel,g_perpendicular -T 2 --json"
    assert "fit the powder about as well" in " ".join(cli(words, path).json["warnings"])


@given(st.floats(1, 1000), st.floats(0.1, 3000))
def test_the_debye_function(theta, t):
    found = t**3 * debye_factor(theta, np.array([t]))
    np.testing.assert_allclose(found, debye_heat(t, 1.0, theta), rtol=1e-7, atol=0)


def test_it_ends_at_the_law_of_dulong_and_petit():
    heat = 12 * np.pi**4 / 5 * (1e5 / 100) ** 3 * debye_factor(100.0, np.array([1e5]))
    np.testing.assert_allclose(heat, 3, rtol=1e-6, atol=0)


@pytest.mark.parametrize(("theta", "lattice_heat"), [(110.0, 0.0117), (300.0, 2e-4), (40.0, 0.03)])
def test_the_debye_temperature_is_found(cli, dimers, theta, lattice_heat):
    t = np.geomspace(1.8, 45, 30)
    heat = R * dimers.states(t, 0.0, 2.1)[3] / t**2 + [
        debye_heat(x, lattice_heat, theta) for x in t
    ]
    path = dimers.write("c.csv", "T (K),C (J/mol K)", t, heat, noise=2e-4)
    found = cli("fit --model dimer --free j,lattice_heat,debye_temperature -H 0 --json", path).json
    truth = {"j": 10, "lattice_heat": lattice_heat, "debye_temperature": theta}
    assert found["parameters"] == pytest.approx(truth, rel=3e-3, abs=0)


def pulsed(dimers, name, factor):
    m = factor * 2.1 * dimers.states(1.4, FIELDS, 2.1)[0]
    return dimers.write(name, "H (T),M 1.4K (arb. units)", FIELDS, m, noise=1e-3)


@pytest.mark.parametrize("factor", [0.37, 4e-9, -2e7])
def test_data_in_arbitrary_units_get_a_scale_of_any_size(cli, dimers, factor):
    found = cli("fit --model dimer --free j,g,scale --json", pulsed(dimers, "m.csv", factor)).json
    truth = {"j": 10, "g": 2.1, "scale": 1 / factor}
    assert found["parameters"] == pytest.approx(truth, rel=2e-3, abs=0)
    assert found["curves"][0]["value"][-1] == pytest.approx(2.1, rel=5e-3, abs=0)
    assert found["warnings"] == []


def test_a_scale_leaves_absolute_data_alone_and_each_file_may_have_its_own(cli, dimers):
    files = dimers.chi(noise=1e-3), pulsed(dimers, "a.csv", 5.0), pulsed(dimers, "b.csv", 0.01)
    found = cli("fit --model dimer --free j,g,scale,scale_3 --json", *files).json
    truth = {"j": 10, "g": 2.1, "scale": 0.2, "scale_3": 100}
    assert found["parameters"] == pytest.approx(truth, rel=3e-3, abs=0)


def test_windows_in_h_and_skipped_lines_are_once_or_once_a_file(cli, dimers):
    field = np.arange(-8.0, 9.0)
    m = 2.1 * dimers.states(2.0, field, 2.1)[0]
    files = [
        dimers.write(name, "H (T),M (muB)", field, m, noise=1e-3) for name in ("a.csv", "b.csv")
    ]
    words = "fit --model dimer --free j,g -T 2 --json --h-min 2 --h-max 7 --h-max 4 --skip-lines"
    found = cli(words, "3-5,99", "--skip-lines", "", *files).json
    fields = [curve["field"] for curve in found["curves"]]
    assert fields == [[-4, -3, -2, 2, 3, 4, 5, 6, 7], [-4, -3, -2, 2, 3, 4]]
    assert "has no point to skip in line 99" in found["warnings"][0]

    read = [qtm.read_measurement(path, temperature=2) for path in files]
    for lines, sizes in (([2, 3], [15, 15]), ([[2, 3], None], [15, 17]), (2, [16, 16])):
        fit = qtm.fit_model(read, qtm.Dimer(10), ["j", "g"], skip_lines=lines)
        assert [curve.value.size for curve in fit.curves] == sizes


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--free j", "is in arbitrary units; add scale"),
        ("--free j,scale,scale_1", "leave scale out"),
        ("--free j,scale,scale_2", "unknown parameter"),
        ("--free j,scale,g_parallel", "belongs to a --powder"),
        ("--free j,scale --g-parallel 2.3", "belongs to a --powder"),
        ("--free j,scale --powder", "needs g_parallel and g_perpendicular"),
        ("--free g,scale --j 9 --powder", "has no single g"),
        ("--free j,scale --powder --direction c", "no --direction"),
        ("--free j,scale,debye_temperature", "needs a curve of the specific heat"),
        ("--free j,scale --h-min -1", "must not be negative"),
        ("--free j,scale --h-min 20", "with |H| from 20"),
        ("--free j,scale --skip-lines 5-2", "list of lines"),
        ("--free j,scale --skip-lines 0", "--skip-lines"),
    ],
)
def test_what_makes_no_sense_is_refused(cli, dimers, options, cause):
    outcome = cli(f"fit --model dimer {options}", pulsed(dimers, "m.csv", 1.0))
    assert (outcome.status, cause in outcome.err) == (2, True), outcome.err


def test_a_debye_temperature_needs_its_coefficient(cli, dimers):
    outcome = cli("fit --model dimer --free j,debye_temperature -H 0", dimers.heat("c.csv", 0.0))
    assert "needs a --lattice-heat" in outcome.err
