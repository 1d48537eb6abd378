import os
import subprocess
import sys
import termios
from pathlib import Path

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


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"eigen {CHAIN} -T 1 -N 7", "even"),
        (f"eigen {CHAIN} -T 1 -N 40", "GB"),
        (f"eigen {CHAIN} -T 1 -N 1000000000000", "beyond"),
        (f"eigen {CHAIN} -T 1 -N 4 --max-memory lots", "16GB"),
        (f"eigen {CHAIN} -T 1 -N 4 --count 2 --sector 1,0,0,0", "empty"),
        (f"eigen {CHAIN} -T 1 -N 4 --method beth", "did you mean"),
        (f"roots {CHAIN} -T 1 -N 100000", "up to N"),
        (f"roots {CHAIN} -T -1 -N 4", "positive"),
        (f"zeros {CHAIN} -T nan -N 4", "finite"),
        (f"zeros {CHAIN} -T 1 -N 4 --half-width -1", "positive"),
        (f"zeros {CHAIN} -T 1 -N 4 --plot x.doc", ".png"),
        (f"zeros {CHAIN} -T 0.1 -N 20 --extrapolate", "N ≥"),
        (f"thermo {CHAIN} -T 1:2", "start:stop:count"),
        (f"thermo {CHAIN} -T 1:2:99999999999", "count"),
        (f"thermo {CHAIN} -T 1e-7", "outside the range"),
        (f"thermo {CHAIN} --j-rung 2 -T 1", "does not belong"),
        ("thermo --model chain --j 1 --levels 0 -T 1", "levels"),
        ("thermo --model ladder --j 1 -T 1", "j_rung"),
        ("thermo --model ladder --compound bpcb -T 1", "either"),
        ("thermo --compound bpcb", "-T"),
        ("hte --symbolic --order 300", "terms"),
        ("hte --check /no/such/file", "cannot read"),
        ("reproduce everything", "unknown topic"),
        ("reproduce --out /dev/null/results", "cannot write"),
        ("status /no/such/folder", "does not exist"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, words, cause):
    done = cli(words)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


@pytest.mark.parametrize(
    ("options", "advised"),
    [
        ("-T 1 -N 40", "--method bethe"),
        ("-T 1 -N 400", "--method bethe"),
        ("-T 1 -N 5000", None),
        ("-T 1 -N 40 --correlation-length", None),
        ("-T 1 -N 400 --count 2", None),
        ("-T 1 -N 5000 --method bethe", "qtm thermo"),
        ("-T 1e-7 -N 5000 --method bethe", None),
    ],
)
def test_a_refusal_advises_only_what_would_work(cli, options, advised):
    done = cli(f"eigen {CHAIN} {options}")
    assert done.status == 2
    assert [x for x in ("--method bethe", "qtm thermo") if x in done.err] == [advised] * bool(
        advised
    )


def test_no_convergence_is_status_1(cli):
    done = cli(f"thermo {CHAIN} -T 0.25 --method lattice")
    assert (done.status, done.out, done.err.count("\n")) == (1, "", 1)


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", "numpy"),
        (f"eigen {CHAIN} -T 1 -N 40", "numba"),
        (f"thermo {CHAIN} -T -1", "scipy"),
        (f"zeros {CHAIN} -T 1 -N 7", "scipy"),
    ],
)
def test_help_and_refusals_import_nothing_heavy(words, unwanted):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "qtm", *words.split()],
        capture_output=True,
        text=True,
    )
    assert "qtm.cli._parser" in done.stderr
    assert unwanted not in done.stderr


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
        section.close("two and two", 5.0, 4.0, 0.1)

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


@pytest.mark.parametrize(
    "words",
    [
        f"thermo {CHAIN} -T 1 --temperature 2",
        f"thermo {CHAIN} -T 1 --j 2",
        f"thermo {CHAIN} -T 1 -H 0 -H 5",
        f"eigen {CHAIN} -T 1 -N 4 -N 6",
        f"zeros {CHAIN} -T 1 -N 4 --half-width 0.5 --half-width 1",
        "critical-fields --compound bpcb --compound b5i2at",
        "hte --weights 1,2 --order 3 --order 4",
        "fit a.csv --compound bpcb --free j --free g",
        "run a.toml --out a --out b",
        "plot a --plot a.png --out b.png",
    ],
)
def test_a_repeated_option_with_another_value_is_refused(cli, words):
    done = cli(words)
    assert (done.status, done.out) == (2, "")
    assert "is given twice" in done.err


def test_a_repeated_option_with_the_same_value_is_not(cli):
    assert cli(f"eigen {CHAIN} -T 1 -T 1.0 -N 2 --json --json").status == 0


def test_an_axis_is_fixed_at_one_value(cli, tmp_path):
    store = Path(__file__).parents[1] / "data" / "store-v1"
    done = cli("plot --at field=1 --at field=2", store, "--plot", tmp_path / "a.png")
    assert (done.status, "gives field twice" in done.err) == (2, True)
