"""What the commands print and write, when they are given sound input."""

import os
import subprocess
import sys
import termios

import numpy as np
import pytest

import qtm
from qtm.reproduce import _core

CHAIN = "--model chain --j 1 --levels -2,0,0,0"


def test_eigen(cli):
    found = cli(f"eigen {CHAIN} -T 1 -N 4 --correlation-length --count 2 --json").json
    assert found["log_eigenvalue"] == pytest.approx(2.181579601091408, abs=1e-12, rel=0)
    assert found["correlation_length"] == pytest.approx(0.6219007809623647, abs=1e-12, rel=0)
    assert found["spectrum"]["log_eigenvalues"][1][1] == pytest.approx(np.pi, abs=1e-12, rel=0)
    assert (
        "N → ∞"
        in cli(f"eigen {CHAIN} -T 1 -N 8 --correlation-length --extrapolate --sector 0,0,0,0").out
    )


def test_roots_zeros_and_their_plots(cli, tmp_path):
    assert np.shape(
        cli(f"roots {CHAIN} -T 1 -N 6 --json --plot", tmp_path / "r.svg").json["roots"]
    ) == (3, 3, 2)
    wide = cli(f"zeros {CHAIN} -T 1 -N 6 --half-width 1.2 --json --plot", tmp_path / "z.png")
    assert (wide.status, wide.json["holds"], wide.json["certified"]) == (0, False, False)
    assert "Certified." in cli(f"zeros {CHAIN} -T 1 -N 12 --certify --extrapolate").out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.svg", "z.png"]


@pytest.mark.parametrize("fields", ["0,5", "-4:4:5"])
def test_thermo_takes_lists_and_ranges(cli, fields, tmp_path):
    points = cli(
        f"thermo --compound BPCB -T 0,1,2 -H {fields} --json --plot", tmp_path / "t.pdf"
    ).json["points"]
    assert [point["temperature"] for point in points] == sorted([0, 1, 2] * (len(points) // 3))
    for point in points:
        expected = qtm.thermodynamics(qtm.compound("bpcb"), point["temperature"], point["field"])
        assert point["energy"] == pytest.approx(expected.energy, abs=1e-9, rel=0)
        assert 0 < point["error"]["energy"] < 1e-7


def test_lab_units_give_curies_constant(cli):
    point = cli(
        "thermo --model ladder --j 0 --j-rung 0 -T 2 --units lab --rungs-per-formula 0.5 --json"
    ).json["points"][0]
    assert 2 * point["susceptibility"] == pytest.approx(
        0.375148, rel=1e-5, abs=0
    )  # one spin ½ with g = 2
    assert point["entropy"] == pytest.approx(8.31446261815324 * np.log(2), abs=1e-12, rel=0)


def test_what_is_not_finite_is_null_and_a_warning_is_one_line(cli):
    done = cli(f"thermo {CHAIN} -T 0.3 --method hte --order 3 --json")
    assert (done.status, done.json["points"][0]["error"]["free_energy"], done.err.count("\n")) == (
        0,
        None,
        1,
    )


def test_tables(cli):
    assert "-2.28750350" in cli(f"thermo {CHAIN} -T 1").out
    assert "8.6096938" in cli("critical-fields --compound b5i2at --mu-b 0.672").out
    assert (
        r"c_{1} &= \frac{2 {Q^{(2)}_1}}{{Q^{(1)}_1}^{2}}"
        in cli("hte --symbolic --order 1 --latex").out
    )


@pytest.mark.slow
def test_reproduce_writes_the_report_and_keeps_other_topics(cli, tmp_path):
    assert cli("reproduce ground --out", tmp_path).status == 0
    done = cli("reproduce --json --out", tmp_path)
    assert done.status == 0
    assert all(
        check["passed"] and {"name", "value", "expected"} <= check.keys()
        for check in done.json["checks"]
    )
    names = {path.name for path in tmp_path.iterdir()}
    assert {f"appendix-c-{k}.{kind}" for k in (1, 2, 3) for kind in ("png", "pdf")} | {
        "appendix-c.h5",
        "appendix-c.csv",
    } <= names
    assert not any(name.startswith(".") for name in names)
    assert all(
        title in (tmp_path / "README.md").read_text("utf-8")
        for title in ("Appendix C", "The ground state")
    )


def test_a_failed_check_is_status_1_and_a_crash_keeps_earlier_results(cli, tmp_path, monkeypatch):
    def failing(section):
        section.table("numbers", ("x",), [(1,)])
        section.check_close("two and two", 5.0, 4.0, within=0.1)

    def crashing(section):
        section.table("numbers", ("x",), [(2,)])
        raise qtm.ConvergenceError("no")

    monkeypatch.setattr(_core, "write", failing)
    assert cli("reproduce --out", tmp_path).status == 1
    assert "FAIL" in (tmp_path / "README.md").read_text("utf-8")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(_core, "write", crashing)
    assert cli("reproduce --out", tmp_path).status == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_every_public_name_resolves():
    assert all(callable(getattr(qtm, name)) for name in qtm.__all__)


def test_a_progress_bar_shows_on_a_terminal_only():
    code = (
        "import time; from qtm._support import bars; bars.enable()\n"
        "with bars.bar('work', 2) as advance: time.sleep(1.1); advance(1)"
    )
    reader, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    quiet = subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE)
    subprocess.run([sys.executable, "-c", code], stderr=terminal, check=True)
    assert b"work:  50%" in os.read(reader, 1000)
    assert quiet.communicate()[1] == b""
    os.close(reader)
    os.close(terminal)
