"""Sweep files, their plans, and using the results."""

import csv
import io

import h5py
import numpy as np
import pytest

import qtm
from qtm.batch._plan import plan_sweep
from qtm.batch._shards import Shard
from qtm.batch._sweep import parse_sweep, read_sweep
from qtm.batch.tasks._registry import TASKS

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
    shares = [plan.chunks_of(Shard(number, 3)) for number in (1, 2, 3)]
    assert sorted(
        np.concatenate([plan.indices(sweep, k) for share in shares for k in share])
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


def test_a_failed_point_is_recorded_as_text_and_can_be_retried(cli, fill, tmp_path, monkeypatch):
    def flaky(sweep, memory):
        task = task_for(sweep, memory)

        def run(model, point):
            if point["field"] == 5:
                raise qtm.ConvergenceError("=1+1, µ")
            return task(model, point)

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
