"""Bad input and failures: one line, the right status, and no waiting for heavy imports."""

import subprocess
import sys
from pathlib import Path

import pytest

CHAIN = "--model chain --j 1 --levels -2,0,0,0"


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
    advice = [words for words in ("--method bethe", "qtm thermo") if words in done.err]
    assert advice == ([] if advised is None else [advised])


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
