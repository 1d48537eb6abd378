"""Sweep files, and using the results."""

import csv
import io
from pathlib import Path

import h5py
import numpy as np
import pytest

import qtm
from qtm.batch._plan import plan_sweep
from qtm.batch._sweep import parse_sweep, read_sweep
from qtm.batch.tasks._registry import TASKS

ROOT = Path(__file__).parents[2]
SWEEP = """task = "thermo"
[model]
compound = "bpcb"
[grid]
temperature = { start = 0.5, stop = 20, count = 6, spacing = "log" }
j_rung = [12, 15.4]
field = [0, 5, 9]
[options]
tol = 1e-9
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_people_save_them(tmp_path, encoding):
    (tmp_path / "s.toml").write_text("# µ\n" + SWEEP, encoding, newline="\r\n")
    assert read_sweep(tmp_path / "s.toml").identity == parse_sweep(SWEEP).identity


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("temperature", "temprature", "did you mean 'temperature'"),
        ("[options]", "[option]", "did you mean 'options'"),
        ("count", "cuont", "did you mean 'count'"),
        ("[0, 5, 9]", "[]", "empty"),
        ("count = 6", "count = 0", "empty"),
        ("[0, 5, 9]", "[0, nan]", "finite"),
        ("[0, 5, 9]", '["5"]', "finite"),
        ("[0, 5, 9]", "[true]", "finite"),
        ("start = 0.5", "start = -1", "positive"),
        ("count = 6", "count = 1000000000000", "limit is 10,000,000"),
        ("j_rung", "jz", "does not belong"),
        ("field", "trotter", "takes no axis trotter"),
        ("1e-9", "5", "tol must"),
        ('"thermo"', '"zeros"', "unknown key"),
        ('"bpcb"', '"bpcb"\nj_rung = 3', "both"),
        ("[grid]", "[grid", "TOML"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(cli, tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text(SWEEP.replace(old, new))
    done = cli("run", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert not (tmp_path / "out").exists()


def test_a_dry_run_gives_the_size_and_the_cost(cli, tmp_path):
    path = tmp_path / "sweep.toml"
    path.write_text(SWEEP)
    assert cli("run --dry-run --json", path).json["points"] == parse_sweep(SWEEP).size
    assert "core-seconds" in cli("run --dry-run", path).out


def test_chunks_cover_the_grid_and_shards_are_balanced():
    sweep = parse_sweep(
        SWEEP.replace("start = 0.5", "start = 0.01").replace("count = 6", "count = 400")
    )
    plan = plan_sweep(sweep)
    shares = [plan.share(shard, 3) for shard in (1, 2, 3)]
    assert sorted(
        np.concatenate([plan.chunk(sweep, k) for share in shares for k in share])
    ) == list(range(sweep.size))
    costs = [plan.seconds[share].sum() for share in shares]
    assert max(costs) < 1.1 * min(costs)
    assert np.diff(plan.starts).max() > 20 * np.diff(plan.starts).min()


def test_load_export_and_plot(cli, fill, tmp_path):
    fill(tmp_path, SWEEP)
    result = qtm.load(tmp_path)
    expected = qtm.thermodynamics(
        qtm.compound("bpcb"), result["temperature"][:, None], result.field
    )
    assert result.populations.shape == (6, 2, 3, 4)
    np.testing.assert_allclose(
        result["magnetization"][:, 1], expected.magnetization, atol=1e-7, rtol=0
    )
    rows = list(csv.DictReader(io.StringIO(cli("export", tmp_path).out)))
    assert [float(row["entropy"]) for row in rows] == result.entropy.ravel().tolist()
    assert cli("export", tmp_path, "--out", tmp_path / "all.h5").status == 0
    with h5py.File(tmp_path / "all.h5") as file:
        np.testing.assert_array_equal(file["values/entropy"], result.entropy)
        assert (file["values/entropy"].attrs["units"], file["sweep_toml"].asstr()[()]) == (
            "k_B",
            SWEEP,
        )
    assert cli("export", tmp_path, "--out", tmp_path / "sweep.h5").status == 2
    assert "--at" in cli("plot", tmp_path).err
    for kind in ("curves", "map"):
        assert (
            cli(
                f"plot --at j_rung=12 --kind {kind}", tmp_path, "--out", tmp_path / f"{kind}.png"
            ).status
            == 0
        )
        assert (tmp_path / f"{kind}.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("task", "options"),
    [("eigen", "correlation_length = true"), ("roots", ""), ("zeros", "certify = true")],
)
def test_finite_tasks_with_n_as_an_axis(cli, fill, tmp_path, task, options):
    fill(
        tmp_path,
        f'task = "{task}"\n[model]\nkind = "chain"\nj = 1\nlevels = [0, 1]\n[grid]\ntrotter = [4, '
        f"6]\ntemperature = 2\n[options]\n{options}",
    )
    result, point = qtm.load(tmp_path), (qtm.Chain(1, [0, 1]), 2.0, 4)
    if task == "eigen":
        assert result.correlation_length[0, 0] == pytest.approx(
            qtm.correlation_length(*point).correlation_length, abs=1e-12, rel=0
        )
    elif task == "roots":
        np.testing.assert_array_equal(
            result.roots[0, 0, 0], [*qtm.bethe_roots(*point).roots[0], complex(np.nan, np.nan)]
        )
    else:
        assert result.certified.all()
        np.testing.assert_array_equal(result.margin[0, 0], qtm.zeros(*point).margin)
    assert "nan" not in cli("export", tmp_path).out


@pytest.mark.parametrize(
    ("task", "grid", "options", "call", "names"),
    [
        (
            "correlation",
            "temperature = [1, 2]",
            "sector = [0, 0, 0]",
            lambda model: qtm.correlation(model, 2, 0.5, sector=[0, 0, 0]),
            "correlation_length wave_number sector established",
        ),
        (
            "eigen",
            "temperature = 2\ntrotter = [4, 30]",
            'method = "bethe"\ncorrelation_length = true',
            lambda model: qtm.correlation_length(model, 2, 30, 0.5, method="bethe"),
            "correlation_length wave_number",
        ),
        (
            "ground",
            "j = [-1, 1]",
            "rapidities = [0, 0.5]",
            lambda model: qtm.ground_state(model, 0.5, rapidities=[0, 0.5]),
            "order gap fermi_boundaries velocities dressed_charge dressed_energies root_densities",
        ),
        (
            "ring",
            "length = [4, 9]",
            "",
            lambda model: qtm.ring(model, 9, 0.5),
            "energy filling momentum",
        ),
    ],
)
def test_the_tasks_of_lengths_and_of_the_ground_state(
    cli, fill, tmp_path, task, grid, options, call, names
):
    model = 'kind = "chain"\nlevels = [0, 1, 0]\ng = 2\n' + "j = 1\n" * (task != "ground")
    fill(
        tmp_path,
        f'task = "{task}"\n[model]\n{model}[grid]\nfield = [0, 0.5]\n{grid}\n[options]\n{options}',
    )
    result, expected = qtm.load(tmp_path), call(qtm.Chain(1, [0, 1, 0], g=2))
    for name in names.split():
        np.testing.assert_array_equal(
            result[name][(-1,) * result.done.ndim], getattr(expected, name)
        )
    rows = list(csv.DictReader(io.StringIO(cli("export", tmp_path).out)))
    assert [row["status"] for row in rows] == ["done"] * 4
    assert cli("plot", tmp_path).status == 0


def test_a_failed_point_is_recorded_as_text_and_can_be_retried(cli, fill, tmp_path, monkeypatch):
    def flaky(sweep, memory):
        task = task_for(sweep, memory)

        def run(model, at):
            if at["field"] == 5:
                raise qtm.ConvergenceError("=1+1, µ")
            return task(model, at)

        return run

    task_for, out = TASKS["thermo"].computation, tmp_path / "out"
    with monkeypatch.context() as patch:
        patch.setattr(TASKS["thermo"], "computation", flaky)
        fill(out, SWEEP)
    with pytest.warns(qtm.AccuracyWarning, match="12 failed"):
        before = qtm.load(out)
    row = list(csv.DictReader(io.StringIO(cli("export", out).out)))[1]
    assert (row["status"], row["entropy"], row["note"]) == ("failed", "", "'=1+1, µ")
    (tmp_path / "s.toml").write_text(SWEEP)
    assert cli("run", tmp_path / "s.toml", "--out", out).status == 1
    assert cli("run --retry-failed --workers 1", tmp_path / "s.toml", "--out", out).status == 0
    np.testing.assert_array_equal(qtm.load(out).entropy[before.done], before.entropy[before.done])
