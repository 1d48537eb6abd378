from pathlib import Path

import numpy as np
import pytest

import qtm
from qtm.fit._prediction import Points, Predictor
from tests.references.fits import pulls, synthetic

EXAMPLES = Path(__file__).parents[2] / "examples"
TRUE = qtm.Ladder(1.2, 15.4, g=2.13)
WARM = np.geomspace(2, 100, 24)


def test_the_worked_example_finds_its_own_start(cli, tmp_path):
    done = cli(
        "fit --model ladder --free j,j_rung,g --json --plot",
        tmp_path / "fit.png",
        *sorted(EXAMPLES.glob("synthetic-*")),
    )
    fit = done.json
    assert (done.status, done.err) == (0, "")
    for name, value in fit["parameters"].items():
        assert abs(value - getattr(TRUE, name)) < 3 * fit["uncertainties"][name] < 0.01 * value
    assert fit["reduced_chi_squared"] == pytest.approx(1, abs=0.2, rel=0)
    assert abs(fit["gap"] - 10.6) < 3 * fit["gap_uncertainty"]
    assert (
        np.abs(np.subtract(fit["critical_fields"], qtm.critical_fields(TRUE).critical_fields))
        < 3 * np.array(fit["critical_field_uncertainties"])
    ).all()
    assert (tmp_path / "fit.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_truth_is_within_the_uncertainties_as_often_as_it_should():
    found = np.array([pulls(seed, points=12) for seed in range(15)])
    assert 0.5 <= (np.abs(found) < 1).mean() <= 0.85
    assert (np.abs(found) < 2).mean() >= 0.85


def test_background_terms_by_their_formulas():
    predict = Predictor(
        qtm.Ladder(0, 1e4),
        Points(np.full(4, 2.0), np.array([3.0, 3.0, 0.0, 3.0]), np.array([0, 1, 1, 2])),
    )
    values = predict(
        {
            "j": 0,
            "j_rung": 1e4,
            "g": 2,
            "impurity": 0.1,
            "chi0": 0.5584939,
            "lattice_heat": 8.314462618,
        }
    )
    x = 0.67171381 * 3 / 2
    np.testing.assert_allclose(
        values,
        [
            0.1 * np.tanh(x) + 3,
            0.1 * np.tanh(x) / 3 + 1,
            0.1 * x / 3 + 1,
            0.1 * (x / np.cosh(x)) ** 2 + 8,
        ],
        rtol=1e-6,
        atol=0,
    )


def test_a_joint_fit_with_backgrounds_and_a_window():
    random, extra = (
        np.random.default_rng(0),
        {"impurity": 0.03, "chi0": -2e-4, "lattice_heat": 1e-4},
    )
    chi = synthetic(TRUE, "susceptibility", WARM, 1.0, random, **extra)
    heat = synthetic(TRUE, "specific_heat", np.geomspace(1, 30, 24), 4.0, random, **extra)
    heat.curves[0].value[0] += 5  # an ordering peak, outside the window
    fit = qtm.fit_model(
        [chi, heat], qtm.Ladder(1.0, 14, g=2.13), ["j", "j_rung", *extra], t_min=1.1
    )
    for name, value in {"j": 1.2, "j_rung": 15.4, **extra}.items():
        assert abs(fit.parameters[name] - value) < 3.5 * fit.uncertainties[name]


@pytest.mark.parametrize(
    ("true", "start", "free"),
    [
        (qtm.MixedLadder(0.4, 6), qtm.MixedLadder(0.4, 1), ["j_rung"]),
        (qtm.SpinOrbital(-0.8, jz=18), qtm.SpinOrbital(0), ["j", "jz"]),
        (qtm.Chain(2, [0, 0], [1, -1]), qtm.Chain(0, [0, 0], [1.1, -1]), ["j", "moment_1"]),
    ],
)
def test_other_models(true, start, free):
    data = synthetic(true, "magnetization", 2.0, np.linspace(0.5, 25, 20), np.random.default_rng(1))
    fit = qtm.fit_model(data, start, free, search=free)
    for name in free:
        assert (
            abs(fit.parameters[name] - getattr(true, name, 1.0))
            < 3.5 * fit.uncertainties[name]
            < 0.3
        )


def test_it_warns_when_the_data_do_not_determine_a_parameter():
    heat = synthetic(TRUE, "specific_heat", WARM, 0.0, np.random.default_rng(0))
    with pytest.warns(qtm.AccuracyWarning, match="do not determine g"):
        fit = qtm.fit_model(heat, TRUE, ["j_rung", "g"])
    assert fit.uncertainties["g"] == np.inf
    assert fit.uncertainties["j_rung"] < 0.1


@pytest.mark.parametrize("name", ["g", "chi0"])
def test_it_warns_when_the_data_determine_nothing(name):
    heat = synthetic(TRUE, "specific_heat", WARM[::3], 0.0, np.random.default_rng(0))
    with pytest.warns(qtm.AccuracyWarning, match=f"do not determine {name}"):
        assert qtm.fit_model(heat, TRUE, [name]).uncertainties[name] == np.inf


@pytest.mark.parametrize("name", ["M", "M 1T"])
def test_m_and_chi_of_one_row_count_once(cli, tmp_path, name):
    rows = "10,1,0.08,0.045\n20,1,0.057,\n40,1,0.033,0.018\n"
    (tmp_path / "both").write_text(f"T (K),H (T),{name} (muB),chi (emu/mol)\n" + rows)
    done = cli("fit --model ladder --j 1.2 --j-rung 15.4 --g 2 --free gs --json", tmp_path / "both")
    assert (done.json["degrees_of_freedom"], done.json["fixed"]["gt"]) == (2, 2)


def test_it_warns_when_the_model_is_wrong():
    chi = synthetic(
        TRUE,
        "susceptibility",
        np.geomspace(2, 100, 50),
        0.0,
        np.random.default_rng(0),
        impurity=0.05,
    )
    with pytest.warns(qtm.AccuracyWarning) as caught:
        qtm.fit_model(chi, TRUE, ["g"])
    assert any("systematic" in str(warning.message) for warning in caught)


def test_the_report_says_whose_j_it_is(cli):
    done = cli("fit --compound bpcb --free g,chi0 --t-min 60", EXAMPLES / "synthetic-chi.csv")
    assert "not the Heisenberg" in done.out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--compound bpcb --free jrung", "did you mean"),
        ("--model ladder --free j", "j_rung"),
        ("--compound bpcb --free j --t-min 999", "no point"),
        ("--compound bpcb --free j,j", "twice"),
    ],
)
def test_refusals(cli, words, cause):
    done = cli(f"fit {words}", EXAMPLES / "synthetic-chi.csv")
    assert done.status == 2
    assert cause in done.err
