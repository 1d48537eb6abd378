"""A larger grid takes the finished points of a smaller one."""

from functools import partial

import numpy as np
import pytest

import qtm
from qtm.batch._reuse import EarlierSweep
from qtm.batch._sweep import parse_sweep
from qtm.batch.tasks._registry import TASKS

SMALL = """task = "thermo"
[model]
kind = "ladder"
j = 1.2
j_rung = 15
[grid]
temperature = [1e-7, 2, 5]
field = { start = 0, stop = 0.6, count = 7 }
"""
LARGE = """task = "thermo"
[model]
kind = "ladder"
j = 1.2
[grid]
field = [0.6, 0.3, 0.1, 0.35]
j_rung = [14, 15]
temperature = [1e-7, 5, 3, 2, 9]
"""


@pytest.fixture
def computed(monkeypatch):
    """The points that workers in this process compute."""
    points = []

    def counting(computation, *arguments):
        compute = computation(*arguments)

        def count_and_compute(model, point):
            points.append(point)
            return compute(model, point)

        return count_and_compute

    for task in TASKS.values():
        monkeypatch.setattr(task, "computation", partial(counting, task.computation))
    return points


@pytest.mark.filterwarnings("ignore:.*failed")
def test_only_new_and_failed_points_are_computed(fill, computed, tmp_path):
    fill(tmp_path / "small", SMALL)
    fill(tmp_path / "fresh", LARGE)
    computed.clear()
    fill(tmp_path / "large", LARGE, reuse=tmp_path / "small")
    assert len(computed) == 4 * 2 * 5 - 3 * 1 * 2
    small, fresh, large = (qtm.load(tmp_path / name) for name in ("small", "fresh", "large"))
    np.testing.assert_array_equal(large.entropy[:3, 1, 3], small.entropy[1, [6, 3, 1]])
    for name, values in fresh.values.items():
        np.testing.assert_allclose(large[name], values, atol=1e-9, rtol=0)
    assert large.notes == fresh.notes


@pytest.mark.parametrize(("old", "new"), [([4, 8], [4, 6]), ([4], [4, 6])])
def test_rows_of_another_width(fill, computed, tmp_path, old, new):
    text = 'task = "roots"\n[model]\ncompound = "bpcb"\n[grid]\ntemperature = 2\ntrotter = {}'
    fill(tmp_path / "old", text.format(old))
    fill(tmp_path / "new", text.format(new), reuse=tmp_path / "old")
    assert [point["trotter"] for point in computed] == [*old, 6]
    roots = qtm.load(tmp_path / "new").roots[0, 0]
    np.testing.assert_array_equal(roots[:, :2], qtm.bethe_roots(qtm.compound("bpcb"), 2, 4).roots)
    assert np.isnan(roots[:, 2]).all()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("j = 1.2", "j = 1.3", "its j is not"),
        ("[grid]", "[options]\ntol = 1e-6\n[grid]", "its option tol is not"),
        ("[14, 15]", "[14, 16]", "no point"),
    ],
)
def test_another_computation_is_not_reused(cli, fill, tmp_path, old, new, cause):
    fill(tmp_path / "small", SMALL)
    (tmp_path / "s.toml").write_text(LARGE.replace(old, new))
    done = cli("run", tmp_path / "s.toml", "--out", tmp_path / "out", "--reuse", tmp_path / "small")
    assert (done.status, (tmp_path / "out").exists()) == (2, False)
    assert cause in done.err


def test_the_refusal_of_a_changed_grid_names_the_way(cli, fill, tmp_path):
    fill(tmp_path / "small", SMALL)
    (tmp_path / "s.toml").write_text(LARGE)
    assert "--reuse" in cli("run", tmp_path / "s.toml", "--out", tmp_path / "small").err
    reuse = ("--reuse", tmp_path / "small")
    assert cli("run --dry-run --json", tmp_path / "s.toml", *reuse).json["shared_points"] == 9
    done = cli("run --json --workers 1", tmp_path / "s.toml", "--out", tmp_path / "out", *reuse)
    assert (done.json["done"], done.json["failed"]) == (32, 8)


def test_ranges_that_cross_zero_share_their_points(fill, tmp_path):
    fill(tmp_path, SMALL.replace("start = 0, stop = 0.6", "start = -0.3, stop = 0.3"))
    wider = SMALL.replace(
        "start = 0, stop = 0.6, count = 7", "start = -0.7, stop = 0.9, count = 17"
    )
    assert EarlierSweep(tmp_path, parse_sweep(wider)).shared_points == 3 * 7
