"""Streams that know no Greek, and file names that are not UTF-8."""

import contextlib
import csv
import io
import locale
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest

import qtm
from qtm.cli._main import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "synthetic-chi.csv"
CHAIN = qtm.Chain(1, [0, 0.5])


@contextlib.contextmanager
def redirected(encoding):
    """Yields a function that returns what both standard streams have been sent."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        yield lambda: stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437", "shift_jis"])
@pytest.mark.parametrize(
    "compute",
    [
        lambda: qtm.read_measurement(EXAMPLE).curves,
        lambda: qtm.thermodynamics(CHAIN, 3.0, method="hte"),
        lambda: qtm.largest_eigenvalue(CHAIN, 2.0, 2),
        lambda: qtm.hte_coefficients(2),
    ],
)
def test_a_result_prints_to_any_stream(compute, encoding):
    result = compute()
    with redirected(encoding) as printed:
        print(result)
    assert printed().strip()
    assert "\\" not in printed()


@pytest.mark.parametrize(("encoding", "unit"), [("cp1252", "mu_B/T"), ("utf-8", "μ_B/T")])
def test_only_what_is_lacking_is_spelled_and_columns_stay_aligned(encoding, unit):
    with redirected(encoding) as printed:
        print(qtm.read_measurement(EXAMPLE).curves[0])
    _, *table = printed().splitlines()
    assert (unit in table[0], "…" in printed()) == (True, True)
    assert len(set(map(len, table))) == 1


def test_a_result_prints_to_a_file_that_windows_opens_by_default(monkeypatch):
    monkeypatch.setattr(locale, "getpreferredencoding", lambda _: "cp1252")
    assert b"mu_B/T" in str(qtm.read_measurement(EXAMPLE).curves[0]).encode("cp1252")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("zeros --help", "N -> inf"),
        ("fit --help", "B*T^3"),
        ("thermo --compound bpcb -T 50 --method hte", "mu_B"),
        ("thermo --compound χ -T 1", "unknown compound 'chi'"),
    ],
)
def test_commands_spell_what_their_stream_lacks(words, expected):
    with redirected("ascii") as printed, contextlib.suppress(SystemExit):
        main(words.split())
    assert expected in " ".join(printed().split())
    assert "\\" not in printed()


@pytest.fixture
def latin_1(tmp_path):
    try:
        path = tmp_path / os.fsdecode("Müller.csv".encode("latin-1"))
        path.write_bytes(EXAMPLE.read_bytes())
    except (OSError, UnicodeError):
        pytest.skip("this system has only Unicode names")
    return path


def test_a_latin_1_name_is_shown_as_it_was_meant(latin_1, pyplot):
    found = qtm.read_measurement(latin_1)
    assert Path(found.path) == latin_1
    assert found.plot().get_title() == "Müller.csv"
    assert "Müller.csv" in str(found)
    assert "Müller.csv" in found._repr_html_()


def test_a_latin_1_name_is_read_fitted_drawn_and_written(cli, latin_1, tmp_path):
    picture, table = latin_1.with_suffix(".pdf"), tmp_path / "fit.csv"
    assert cli("read --plot", picture, latin_1).status == 0
    assert "Müller.csv: --mass" in cli("read --mass 3", latin_1).err
    words = "fit --compound bpcb --free g --t-min 100 --json --plot"
    done = cli(words, picture, "--csv", table, latin_1)
    assert Path(done.json["curves"][0]["path"]) == latin_1
    rows = csv.DictReader(table.read_text("utf-8").splitlines())
    assert {Path(row["file"]).name for row in rows} == {"Müller.csv"}


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such name")
def test_any_name_is_drawn_as_text(cli, tmp_path):
    path = tmp_path / "a\x1b$\\frac$_%<&.csv"
    path.write_bytes(EXAMPLE.read_bytes())
    done = cli("read --plot", tmp_path / "chi.svg", path)
    assert (done.status, done.err) == (0, "")
    ElementTree.parse(tmp_path / "chi.svg")
