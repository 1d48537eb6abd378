"""The store: damage, foreign files, versions, and the released format."""

import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import qtm
from qtm.batch import _worker
from qtm.batch._store import Store
from qtm.batch._sweep import parse_sweep

DATA = Path(__file__).parents[1] / "data"
VERSION_1 = DATA / "store-v1"
SWEEP = """task = "thermo"
[model]
compound = "bpcb"
[grid]
temperature = { start = 0.5, stop = 20, count = 6, spacing = "log" }
j_rung = [12, 15.4]
field = [0, 5, 9]
"""


def copy_of(source, folder):
    """A store and its sweep file."""
    shutil.copytree(source, folder / "out")
    with h5py.File(source / "sweep.h5") as manifest:
        (folder / "s.toml").write_text(manifest["sweep_toml"].asstr()[()])
    return folder / "s.toml", folder / "out"


def flip(path, position, bit=0):
    content = bytearray(path.read_bytes())
    content[position] ^= 1 << bit
    path.write_bytes(content)


def test_a_different_sweep_is_refused_even_if_the_manifest_is_lost(fill, tmp_path):
    fill(tmp_path, SWEEP)
    other, expected = parse_sweep(SWEEP.replace("12", "13")), qtm.load(tmp_path).entropy
    for _ in range(2):
        with pytest.raises(qtm.InputError, match="different sweep"):
            Store.create_or_resume(tmp_path, other)
        (tmp_path / "sweep.h5").write_bytes(b"")
    Store.create_or_resume(tmp_path, parse_sweep("# a new comment\n" + SWEEP))
    np.testing.assert_array_equal(qtm.load(tmp_path).entropy, expected)


def test_a_flipped_bit_is_noticed(fill, tmp_path):
    store = fill(tmp_path, SWEEP)
    path, value = tmp_path / "chunks" / "000000.h5", store.read(0).values["entropy"][:1].tobytes()
    path.write_bytes(path.read_bytes().replace(value, bytes([value[0] ^ 1]) + value[1:]))
    assert store.read(0) is None


def test_a_version_1_store_opens_whole():
    with pytest.warns(qtm.AccuracyWarning, match="2 failed and 0 are pending"):
        result = qtm.load(VERSION_1)
    assert "outside the range" in result.notes[0, 0]
    expected = qtm.thermodynamics(qtm.compound("bpcb"), [[1.0], [5.0]], [0, 9])
    for name in ("free_energy", "specific_heat", "rung_correlation", "populations"):
        np.testing.assert_allclose(result[name][1:], getattr(expected, name), atol=1e-8, rtol=0)


def test_h5py_alone_reads_it_and_its_sweep_resumes(cli, tmp_path):
    with (
        h5py.File(VERSION_1 / "sweep.h5") as manifest,
        h5py.File(VERSION_1 / "chunks" / "000000.h5") as chunk,
    ):
        assert (manifest.attrs["format_version"], list(manifest.attrs["axes"])) == (
            1,
            ["temperature", "field"],
        )
        assert "numba" in json.loads(chunk.attrs["versions"])
        (tmp_path / "s.toml").write_text(manifest["sweep_toml"].asstr()[()])
    shutil.copytree(VERSION_1, tmp_path / "out")
    assert "0 to do" in cli("run", tmp_path / "s.toml", "--out", tmp_path / "out").err
    with h5py.File(tmp_path / "out" / "sweep.h5", "r+") as manifest:
        manifest.attrs["format_version"] = 2
    assert "upgrade" in cli("status", tmp_path / "out").err


@pytest.mark.parametrize("text", [b'"j": 1.2', b'"j_rung": 15.4', b"thermo", b"temperature"])
def test_a_flipped_bit_in_the_manifests_text_is_noticed_and_repaired(cli, tmp_path, text):
    sweep, out = copy_of(VERSION_1, tmp_path)
    flip(out / "sweep.h5", (out / "sweep.h5").read_bytes().index(text) + len(text) - 1)
    (out / "chunks" / "000002.h5").unlink()
    assert "damaged" in cli("status", out).err
    assert "1 to do" in cli("run --workers 1", sweep, "--out", out).err
    with pytest.warns(qtm.AccuracyWarning, match="failed and 0 are pending"):
        new, old = qtm.load(out), qtm.load(VERSION_1)
    # The chunk that was done again has a point that was beyond that release's range.
    assert (new.done.sum(), old.done.sum()) == (5, 4)
    np.testing.assert_allclose(new.energy[old.done], old.energy[old.done], atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    ("position", "bit"),
    [(236, 3), (859, 4), (5585, 4), (10541, 1), (12924, 6)],
    ids=["heap length", "heap entry", "axis address", "order address", "starts address"],
)
def test_damage_that_hdf5_itself_would_hang_on_or_read_as_zeros(tmp_path, position, bit):
    _, out = copy_of(VERSION_1, tmp_path)
    flip(out / "sweep.h5", position, bit)
    with pytest.raises(qtm.InputError, match="damaged"):
        Store.open(out)


def test_a_block_of_zeros_does_not_pass_for_values(fill, tmp_path):
    store, path = fill(tmp_path, SWEEP), tmp_path / "chunks" / "000000.h5"
    with h5py.File(path) as file:
        block = file["values/entropy"].id.get_chunk_info(0)
    content = bytearray(path.read_bytes())
    content[block.byte_offset : block.byte_offset + block.size] = bytes(block.size)
    path.write_bytes(content)
    assert store.read(0) is None


def test_a_worker_does_not_trust_a_manifest_that_was_replaced(fill, tmp_path):
    fill(tmp_path, SWEEP)
    with pytest.raises(qtm.InputError, match="replaced"):
        _worker.compute_chunk(_worker.Assignment(tmp_path, "another"), 1, 0)


@pytest.mark.parametrize("name", ["000001.h5", "000900.h5"])
def test_a_foreign_chunk_is_named(cli, fill, tmp_path, name):
    fill(tmp_path, SWEEP)
    shutil.copy(VERSION_1 / "chunks" / "000001.h5", tmp_path / "chunks" / name)
    done = cli("export", tmp_path)
    assert done.status == 2
    assert f"{name} belongs to a different sweep" in done.err


def test_every_version_that_contributed_is_reported(cli, tmp_path):
    sweep, out = copy_of(VERSION_1, tmp_path)
    (out / "chunks" / "000003.h5").unlink()
    both = f"ladder-qtm 0.1.0 and {qtm.__version__}"
    resumed = cli("run --workers 1 --retry-failed", sweep, "--out", out)
    assert both in resumed.err
    assert both in cli("status", out).out
    assert both in cli("export", out).err
    assert cli("export", out, "--out", tmp_path / "all.h5").status == 0
    with h5py.File(tmp_path / "all.h5") as file:
        exported = json.loads(file.attrs["computed_with"])
    assert [record["ladder-qtm"] for record in exported] == ["0.1.0", qtm.__version__]
    assert cli("status --json", out).json["versions"] == exported


def test_a_released_store_resumes_with_a_larger_max_memory(cli, tmp_path):
    sweep, out = copy_of(DATA / "store-v1-max-memory", tmp_path)
    assert cli("status --json", out).json["failed"] == 1
    sweep.write_text(sweep.read_text().replace('"1MB"', '"1GB"'))
    assert cli("run --workers 1 --retry-failed", sweep, "--out", out).status == 0
    expected = qtm.largest_eigenvalue(qtm.Chain(1, [-2, 0, 0, 0]), 1.0, 12, method="bethe")
    result = qtm.load(out)
    assert result.log_eigenvalue[0, 1] == pytest.approx(expected.log_eigenvalue, abs=1e-11, rel=0)
    assert len(result.versions) == 2


def test_a_lost_manifest_is_repaired_after_max_memory_has_changed(fill, tmp_path):
    text = 'task = "eigen"\n[model]\ncompound = "bpcb"\n[grid]\ntemperature = 1\ntrotter = 4\n'
    fill(tmp_path, text + '[options]\nmax_memory = "1GB"')
    expected = qtm.load(tmp_path)
    (tmp_path / "sweep.h5").write_bytes(b"")
    Store.create_or_resume(tmp_path, parse_sweep(text))
    assert qtm.load(tmp_path) == expected


def test_a_damaged_chunk_counts_as_pending_beside_a_missing_one(tmp_path):
    _, out = copy_of(VERSION_1, tmp_path)
    (out / "chunks" / "000001.h5").unlink()
    (out / "chunks" / "000002.h5").write_bytes(b"")
    store = Store.open(out)
    assert store.pending_points() == store.plan.point_count([1, 2])


def test_the_files_that_macos_adds_to_a_copy_are_passed_over(fill, tmp_path, monkeypatch, capsys):
    folder = tmp_path / "sweep"
    store, expected = fill(folder, SWEEP), qtm.load(folder)
    for path in list(folder.rglob("*.h5")):
        path.with_name(f"._{path.name}").write_bytes(b"\0\x05\x16\x07\0\x02\0\0Mac OS X")
    assert (qtm.load(folder), store.pending_points()) == (expected, 0)

    page = (DATA.parents[1] / "docs" / "batch.md").read_text("utf-8")
    (recipe,) = [code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "h5py" in code]
    monkeypatch.chdir(tmp_path)
    exec(recipe, {})
    assert capsys.readouterr().out == "True\n"

    (folder / "sweep.h5").unlink()
    Store.create_or_resume(folder, parse_sweep(SWEEP))
    assert qtm.load(folder) == expected
