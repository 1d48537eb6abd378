"""Faults of real data: a trapped field, bad points, a wrong unit, and noise of other kinds."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qtm
from tests.fit.conftest import CURIE

TRUTH = {"j": 10.0, "g": 2.1}
NEAR_ZERO = np.array([1e-5, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2])
UP = np.r_[NEAR_ZERO, np.arange(1, 15) / 2]


@pytest.fixture
def fit(cli):
    def run(words, *files):
        return cli(f"fit --model dimer --free j,g --json {words}", *files)

    return run


def table(folder, header, *columns):
    rows = "".join(",".join(map(repr, row)) + "\n" for row in np.transpose(columns).tolist())
    (folder / "data.csv").write_text(f"{header}\n{rows}")
    return folder / "data.csv"


def magnetization(dimers, field, trapped, *, stated=True):
    m = 2.1 * dimers.states(2.0, field - trapped, 2.1)[0]
    error = 1e-4 * abs(m) + 1e-9
    m = m + error * dimers.random.standard_normal(m.size)
    if stated:
        return table(dimers.folder, "H (T),M (muB),error", field, m, error)
    return table(dimers.folder, "H (T),M (muB)", field, m)


def assert_near_the_truth(found, spread):
    for name, value in TRUTH.items():
        uncertainty = found["uncertainties"][name]
        assert found["parameters"][name] == pytest.approx(value, abs=4 * uncertainty, rel=0)
        assert uncertainty < spread * value


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize("weighting", ["auto", "absolute", "relative"])
def test_a_trapped_field_is_fitted_and_named(fit, dimers, stated, weighting):
    path = magnetization(dimers, UP, 0.002, stated=stated)
    found = fit(f"-T 2 --weighting {weighting}", path).json
    assert_near_the_truth(found, 1e-3)
    assert not any("model does not" in warning for warning in found["warnings"])
    if weighting == "auto":
        assert found["parameters"]["trapped_field"] == pytest.approx(
            0.002, abs=1e-6 if stated else 4e-5, rel=0
        )
        assert ["trapped in the magnet" in warning for warning in found["warnings"]] == [True]


def test_each_sweep_of_a_loop_has_its_own_trapped_field(fit, dimers):
    down = np.r_[UP[::-1], -UP[1:]]
    field = np.r_[UP[:-1], down, -down[1:]]
    trapped = np.repeat([0.0, 0.0025, -0.0025], [UP.size, down.size - 1, down.size - 1])
    found = fit("-T 2", magnetization(dimers, field, trapped)).json
    assert_near_the_truth(found, 1e-4)
    fields = [found["parameters"][f"trapped_field_{k}"] for k in (1, 2, 3)]
    np.testing.assert_allclose(fields, [0, 0.0025, -0.0025], atol=1e-6, rtol=0)


@pytest.mark.parametrize("trapped", [0.0, 0.2])
def test_none_is_fitted_to_sound_data_or_to_an_offset_too_large_for_a_magnet(fit, dimers, trapped):
    found = fit("-T 2", magnetization(dimers, UP, trapped)).json
    assert list(found["parameters"]) == ["j", "g"]
    assert bool(found["warnings"]) == bool(trapped)


def with_bad_points(dimers, factors):
    t = np.geomspace(2, 300, 25)
    chi = CURIE * 2.1**2 * dimers.states(t, 0.0, 2.1)[2] / t
    for row, factor in factors.items():
        chi[row] *= factor
    return dimers.write("chi.csv", "T (K),chi (emu/mol)", t, chi, noise=2e-3)


@pytest.mark.parametrize("factors", [{8: 0.3}, {24: 1.2}, {3: 1.5, 4: 0.5, 17: 10.0}])
def test_bad_points_are_named_and_stay_until_they_are_skipped(fit, dimers, factors):
    path = with_bad_points(dimers, factors)
    found = fit("-H 0", path).json
    assert len(found["curves"][0]["value"]) == 25
    advice = re.search(r"--skip-lines [\d,]+", " ".join(found["warnings"]))[0]
    assert advice.split()[1] == ",".join(str(row + 2) for row in factors)

    mended = fit(f"-H 0 {advice}", path).json
    assert_near_the_truth(mended, 2e-3)
    assert mended["warnings"] == []
    assert "is fitted without line" in mended["assumptions"][0]


def test_a_bump_is_no_bad_point(fit, dimers):
    found = fit("-H 0", with_bad_points(dimers, {7: 1.2, 8: 1.3, 9: 1.2})).json
    assert "--skip-lines" not in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("scale", "words"),
    [
        (4 * np.pi, "4π times too large"),
        (1e-3, "1000 times too small"),
        (1e-6, "1000000 times too small"),
        (1e4, "10000 times too large"),
        (30, "2; check the unit"),
    ],
)
def test_a_g_far_from_two_points_to_the_unit(fit, dimers, scale, words):
    (warning,) = fit("-H 0", dimers.chi(scale=scale, noise=1e-3)).json["warnings"]
    assert words in warning


@pytest.mark.parametrize(("diamagnetism", "differs"), [(-3e-4, True), (0.0, False)])
def test_a_corrected_column_beside_a_raw_one_needs_a_choice(cli, dimers, diamagnetism, differs):
    t = np.geomspace(3, 300, 15)
    chi = CURIE * 2.1**2 * dimers.states(t, 0.0, 2.1)[2] / t
    raw = 100 * (chi + diamagnetism)
    path = table(dimers.folder, "T (K),M (emu/mol),chiT (emu K/mol)", t, raw, chi * t)
    words = "fit --model dimer --free j,g -H 0.01 --json"
    outcome = cli(words, path)
    assert (outcome.status, "pick the one to fit with --columns" in outcome.err) == (
        2 * differs,
        differs,
    )
    chosen = cli(f"{words} --columns 3", path).json
    assert chosen["parameters"] == pytest.approx(TRUTH, rel=1e-4, abs=0)


def test_errors_far_above_the_scatter_are_remarked_on(fit, dimers):
    t = np.geomspace(2, 300, 25)
    chi = CURIE * 2.1**2 * dimers.states(t, 0.0, 2.1)[2] / t
    noisy = chi * (1 + 1e-3 * dimers.random.standard_normal(t.size))
    path = table(dimers.folder, "T (K),chi (emu/mol),error", t, noisy, 0.05 * chi)
    (warning,) = fit("-H 0", path).json["warnings"]
    assert re.search(r"are [4-7]\d times its scatter.*--weighting estimated", warning)
    assert_near_the_truth(fit("-H 0 --weighting estimated", path).json, 3e-4)


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_constant_noise_in_chi_t_is_noise(tmp_path_factory, seed):
    t = np.arange(10.0, 301.0, 10.0)
    chi_t = 2 * CURIE * 2.1**2 / (3 + np.exp(400 / t))
    chi_t += 0.004 * np.random.default_rng(seed).standard_normal(t.size)
    path = table(tmp_path_factory.mktemp("chi_t"), "T (K),chiT (emu K/mol)", t, chi_t)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qtm.AccuracyWarning)  # one sound fit in 100 has one
        found = qtm.fit_model(qtm.read_measurement(path, field=0), qtm.Dimer(300), ["j", "g"])
    assert found.curves[0].noise_probability > 1e-3
    assert found.parameters["j"] == pytest.approx(400, abs=4 * found.uncertainties["j"], rel=0)
    assert found.uncertainties["j"] < 3


def test_a_point_that_chi_t_leaves_out_is_mentioned(fit, dimers, tmp_path):
    t, field = np.geomspace(2, 50, 12), np.r_[0.0, np.full(11, 0.1)]
    m = 2.1 * dimers.states(t, field, 2.1)[0]
    outcome = fit(
        f"--chi-t --csv {tmp_path}/fit.csv", table(tmp_path, "T (K),H (T),M (muB)", t, field, m)
    )
    assert "lacks 1 point of the fit" in outcome.err
    assert len((tmp_path / "fit.csv").read_text("utf-8").splitlines()) == 1 + 11
