import itertools
import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from qtm._support import plots

EXAMPLE = Path(__file__).parents[2] / "examples" / "synthetic-chi.csv"


def shown_labels(pyplot, low, high):
    axes = pyplot.figure(figsize=(4, 3)).add_subplot()
    axes.plot(np.geomspace(low, high, 5), np.arange(5))
    plots.logarithmic_x(axes)
    axes.figure.canvas.draw()
    left, right = axes.get_xlim()
    labels = axes.get_xticklabels(which="both")
    return [x for x in labels if x.get_text() and left <= x.get_position()[0] <= right]


def test_one_decade_has_plain_ticks(pyplot):
    assert [x.get_text() for x in shown_labels(pyplot, 2, 20)] == ["2", "3", "5", "10", "20"]


@pytest.mark.parametrize(
    ("low", "high"), [(2, 3), (1.8, 7), (0.05, 1.2), (1.8, 300), (0.002, 0.5), (1e-6, 1e6)]
)
def test_logarithmic_ticks_are_enough_and_do_not_touch(pyplot, low, high):
    boxes = [label.get_window_extent() for label in shown_labels(pyplot, low, high)]
    assert len(boxes) >= 3
    assert all(one.x1 < other.x0 for one, other in itertools.pairwise(boxes))


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "no such"])
def test_a_notebooks_backend_does_not_reach_a_plot(tmp_path, backend):
    command = [sys.executable, "-m", "qtm", "read", EXAMPLE, "--plot", tmp_path / "chi.png"]
    done = subprocess.run(command, env={**os.environ, "MPLBACKEND": backend}, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (tmp_path / "chi.png").read_bytes().startswith(b"\x89PNG")


def test_a_command_leaves_the_backend_to_its_caller(cli, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "pdf")
    assert (cli("read", EXAMPLE).status, os.environ["MPLBACKEND"]) == (0, "pdf")


@pytest.mark.parametrize("setting", [{"text.usetex": True}, {"text.parse_math": False}])
def test_settings_for_latex_do_not_change_a_plot(cli, tmp_path, setting):
    cli("read --plot", tmp_path / "plain.svg", EXAMPLE)
    with matplotlib.rc_context(setting):
        assert cli("read --plot", tmp_path / "set.svg", EXAMPLE).status == 0
    assert (tmp_path / "set.svg").read_bytes() == (tmp_path / "plain.svg").read_bytes()


def test_a_plot_of_too_many_curves_is_refused(cli, tmp_path):
    titles = "".join(f",M {k}K (muB)" for k in range(1, 602))
    (tmp_path / "wide.csv").write_text(f"H (T){titles}\n1{',0.5' * 601}\n")
    done = cli("read --plot", tmp_path / "wide.png", tmp_path / "wide.csv")
    assert (done.status, "more than 600 panels" in done.err) == (2, True)
