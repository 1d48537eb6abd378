"""Options for each file, and what a chemist expects of the result."""

import csv
import re

import numpy as np
import pytest

import qtm
from qtm.models._registry import KINDS

MU_B = 0.67171381472


def exactly(done, **expected):
    assert (done.status, done.err) == (0, "")
    assert done.json["parameters"] == pytest.approx(expected, rel=2e-5, abs=0)


def test_a_field_for_each_file(dimers, fit_dimers):
    files = dimers.heat("a.csv", 0), dimers.heat("b.csv", 5)
    exactly(fit_dimers("-H 0 -H 5", *files), j_rung=10, g=2.1)
    exactly(fit_dimers("-H '' -H 5", *files), j_rung=10, g=2.1)


def test_a_mass_and_a_formula_unit_for_each_file(dimers, fit_dimers):
    files = [dimers.chi(f"{k}.csv", scale=k * 2e-5, unit="emu/Oe") for k in (1, 2)]
    for words in (
        "--mass 10 --mass 20 --molar-mass 500",
        "--mass 10 --molar-mass 500 --molar-mass 250",
        "--mass 10 --molar-mass 500 --rungs-per-formula 1 --rungs-per-formula 2",
    ):
        exactly(fit_dimers(words, *files), j_rung=10, g=2.1)


def test_a_window_for_each_file(dimers, fit_dimers):
    files = dimers.chi(), dimers.heat("c.csv", 0)
    curves = fit_dimers("--t-min 5 --t-min '' --t-max 50 --t-max 9", *files).json["curves"]
    assert [len(curve["value"]) for curve in curves] == [8, 7]
    assert "c.csv: no point lies between" in fit_dimers("--t-min 2 --t-min 40", *files).err


@pytest.mark.parametrize("flag", ["-H", "-T", "--mass", "--t-min", "--columns", "--g"])
def test_as_many_values_as_files(dimers, fit_dimers, cli, flag):
    done = fit_dimers(f"{flag} 1 {flag} 2 {flag} 3", dimers.chi(), dimers.chi())
    assert (done.status, f"{flag} is given 3 times for 2 files" in done.err) == (2, True)
    assert cli(f"read {flag} 1 {flag} 2", dimers.chi()).status == 2


@pytest.mark.parametrize(
    ("words", "copies", "message"),
    [
        ("--lattice-heat 1e-3", 1, "--lattice-heat is not used"),
        ("--mass 5", 1, "--mass of 5 is not used"),
        ("", 2, "they count twice"),
    ],
)
def test_what_has_no_effect_is_named(dimers, fit_dimers, words, copies, message):
    done = fit_dimers(words, *[dimers.chi()] * copies)
    assert message in done.err
    assert message in done.json["warnings"][0]


@pytest.mark.parametrize(("scale", "near"), [(0.5, "2/√2"), (2, "2√2")])
def test_a_g_that_points_to_the_formula_unit(dimers, fit_dimers, scale, near):
    done = fit_dimers("", dimers.chi(scale=scale))
    assert f"near {near}" in done.err
    assert f"--rungs-per-formula {scale} it would be near 2.10" in done.err
    exactly(fit_dimers(f"--rungs-per-formula {scale}", dimers.chi(scale=scale)), j_rung=10, g=2.1)


def test_units_per_ion_follow_the_model(dimers, fit_dimers, cli):
    exactly(fit_dimers("", dimers.chi(scale=0.5, unit="emu/mol Cu")), j_rung=10, g=2.1)
    t = np.array([5.0, 10, 20])
    curie = dimers.write("spins.csv", "T (K),chi (emu/mol Cu)", t, 0.3751481 * 1.05**2 / t)
    exactly(cli("fit --model chain --j 0 --levels 0,0 --free g --json", curie), g=2.1)
    assert "--ions-per-rung" in cli("fit --compound pnnbno --free gs", curie).err


def test_a_g_for_each_file(dimers, fit_dimers):
    files = [dimers.chi(f"{k}.csv", g, count=8 + k) for k, g in enumerate((2.05, 2.25, 2.25))]
    exactly(fit_dimers("", *files, free="j_rung,g_1,g"), j_rung=10, g_1=2.05, g=2.25)
    exactly(fit_dimers("--g 2.05 --g 2.25 --g 2.25", *files, free="j_rung"), j_rung=10)
    done = fit_dimers("--direction a --direction c --direction c", *files)
    exactly(done, j_rung=10, g_a=2.05, g_c=2.25)
    assert done.json["critical_fields"] == pytest.approx([10 / 2.05 / MU_B], rel=1e-4, abs=0)
    assert "g" not in done.json["fixed"]
    exactly(fit_dimers("--direction a --direction ''", *files[:2]), j_rung=10, g_a=2.05, g=2.25)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--compound pnnbno --free g_1", "needs a model with one g"),
        ("--compound bpcb --free g_2", "unknown parameter"),
        ("--compound bpcb --free g --direction a,b", "letters and digits"),
        ("--compound bpcb --free g --weighting equal", "unknown weighting"),
        ("--compound bpcb --free g --weighting stated", "states no uncertainties"),
        ("--compound bpcb --free g --chi-t", "give --plot or --csv"),
        ("--model chain --j 1 --levels 0,0 --free g,moment_1", "either g"),
    ],
)
def test_refusals(cli, dimers, words, cause):
    done = cli(f"fit {words}", dimers.chi())
    assert (done.status, cause in done.err) == (2, True)


def test_a_spin_half_chain_reports_the_heisenberg_j(dimers, cli):
    t = np.geomspace(5, 80, 8)
    chi = qtm.thermodynamics(qtm.Chain(5, [0, 0], [1.05, -1.05]), t).susceptibility
    path = dimers.write("chain.csv", "T (K),chi (muB/T)", t, chi)
    done = cli("fit --model chain --levels 0,0 --moments=1,-1 --j 4 --free j,g --json", path)
    exactly(done, j=5, g=2.1)
    assert done.json["heisenberg_j"] == pytest.approx(10, rel=2e-5, abs=0)
    shown = cli("fit --model chain --levels 0,0 --g 2.1 --j 5 --free j", path).out
    assert ("J = 2j = 10 ±" in shown, "H = j Σ P" in shown, "ladder" in shown) == (
        True,
        True,
        False,
    )


@pytest.mark.parametrize("kind", KINDS.values())
def test_the_printed_hamiltonian_is_the_documented_one(kind):
    unwrapped = re.sub(r"\n +\+", " +", kind.__doc__)
    assert f"H = {kind._hamiltonian}\n" in unwrapped


def test_the_curves_as_csv(dimers, fit_dimers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = np.loadtxt(dimers.chi("=a.csv"), delimiter=",", skiprows=1)
    for flag, expected in (("", data[:, 1]), ("--chi-t", data.prod(axis=1))):
        fit_dimers(f"--csv out/fit.csv {flag}", "=a.csv")
        rows = list(csv.DictReader((tmp_path / "out/fit.csv").read_text("utf-8").splitlines()))
        for name in ("value", "fitted"):
            np.testing.assert_allclose([float(x[name]) for x in rows], expected, rtol=1e-5, atol=0)
        assert (rows[0]["file"], rows[0]["error"]) == ("'=a.csv", "")
    assert "would be lost" in fit_dimers("--csv ./=a.csv", "=a.csv").err


def test_m_against_t_is_drawn_as_chi_t(dimers, pyplot, fit_dimers, tmp_path):
    t = np.geomspace(2, 300, 9)
    spin = dimers.states(t, 0.1, 2.1)[0]
    path = dimers.write("m.csv", "# H = 0.1 T\nT (K),M (muB)", t, 2.1 * spin)
    fit = qtm.fit_model(qtm.read_measurement(path), qtm.Ladder(0, 10), ["g"])
    axes = fit.plot(lab_units=True, chi_t=True)
    assert axes.get_ylabel() == "χT (emu K/(mol Oe))"
    for line in axes.lines:  # two spins ½ at high T
        assert line.get_ydata()[-1] == pytest.approx(2 * 0.37515 * 1.05**2, rel=0.01, abs=0)
    many = [dimers.heat(f"{k}.csv", 0, 5 + k) for k in range(4)]
    assert fit_dimers(f"--chi-t --plot {tmp_path / 'a.png'}", path, *many).status == 0
