"""The merged HDF5 file: read by xarray, and by the package itself."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import qtm

DATA = Path(__file__).parents[1] / "data"
STORE = DATA / "store-v1"
RELEASED = DATA / "export-0.2.0.h5"  # release 0.2.0's export of STORE
CHAIN = '[model]\nkind = "chain"\nj = 1\nlevels = [0, 1, 0]\ng = 2\n'
SWEEPS = {
    "thermo": "temperature = [2, 1, 4]\nfield = [0, 1, 3]",
    "zeros": "trotter = [4, 6]\ntemperature = 2",
    "ground": "field = [0, 1]\n[options]\nrapidities = [0, 0.5]",
}


def load_with_gaps(path):
    with pytest.warns(qtm.AccuracyWarning, match="they have no values"):
        return qtm.load(path)


@pytest.mark.parametrize("task", SWEEPS)
def test_an_export_has_coordinates_and_loads_as_its_store(cli, fill, tmp_path, task):
    fill(tmp_path, f'task = "{task}"\n{CHAIN}[grid]\n{SWEEPS[task]}')
    assert cli("export", tmp_path, "--out", tmp_path / "all.h5").status == 0
    result = qtm.load(tmp_path)
    assert qtm.load(tmp_path / "all.h5") == result
    with xarray.open_dataset(tmp_path / "all.h5", group="values", engine="h5netcdf") as data:
        assert (set(data.data_vars), set(data.coords)) == (set(result.values), set(data.dims))
        for name, axis in result.axes.items():
            np.testing.assert_array_equal(data.coords[name], axis)
        for name, array in result.values.items():
            np.testing.assert_array_equal(data[name], array)
            assert data[name].dims[: len(result.axes)] == tuple(result.axes)
            assert data[name].dims == data[name.removesuffix("_error")].dims
            assert data[name].units == result.units[name]


def test_a_released_export_opens_whole(cli):
    assert load_with_gaps(RELEASED) == load_with_gaps(STORE)
    for command in ("status", "status --json", "export"):
        assert cli(command, RELEASED) == cli(command, STORE)


def test_a_released_export_gets_coordinates_when_it_is_exported_again(cli, tmp_path):
    assert cli("export", RELEASED, "--out", tmp_path / "new.h5").status == 0
    expected = load_with_gaps(STORE)
    assert load_with_gaps(tmp_path / "new.h5") == expected
    with xarray.open_dataset(tmp_path / "new.h5", engine="h5netcdf") as root:
        assert (root.failed.dims, root.temperature.units) == (("temperature", "field"), "K")
        np.testing.assert_array_equal(root.failed, expected.failed)


def test_an_unfinished_sweep_keeps_its_counts_in_an_export(cli, tmp_path):
    store = shutil.copytree(STORE, tmp_path / "store")
    (store / "chunks" / "000003.h5").unlink()
    assert "are pending" in cli("export", store, "--out", tmp_path / "all.h5").err
    counts = cli("status --json", tmp_path / "all.h5").json
    assert counts == cli("status --json", store).json
    assert counts["pending"] > 0


def test_an_export_is_drawn_beside_itself(cli, tmp_path):
    export = shutil.copy(RELEASED, tmp_path / "plane.h5")
    assert cli("plot --quantity entropy", export).out == f"{tmp_path / 'plane.png'}\n"
    assert (tmp_path / "plane.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("path", "message"),
    [
        (DATA / "absent.h5", "does not exist"),
        (DATA / "appendix-a.txt", "not an HDF5 file"),
        (STORE / "sweep.h5", "only a part of a store"),
        (STORE / "chunks" / "000000.h5", "only a part of a store"),
    ],
    ids=["absent", "text", "manifest", "chunk"],
)
def test_a_file_that_is_no_export_is_refused_for_what_it_is(path, message):
    with pytest.raises(qtm.InputError, match=message):
        qtm.load(path)


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("format", "NeXus", "not an export"),
        ("format_version", 2, "upgrade"),
        ("task", "eigen", "damaged"),
    ],
)
def test_a_foreign_newer_or_altered_export_is_refused(tmp_path, attribute, value, message):
    export = shutil.copy(RELEASED, tmp_path / "all.h5")
    with h5py.File(export, "r+") as file:
        file.attrs[attribute] = value
    with pytest.raises(qtm.InputError, match=message):
        qtm.load(export)


def test_damage_to_an_export_is_noticed(tmp_path):
    whole = RELEASED.read_bytes()
    value = load_with_gaps(RELEASED).entropy[-1, -1].tobytes()
    for damaged in (whole[:-100], whole.replace(value, bytes(8))):
        (tmp_path / "all.h5").write_bytes(damaged)
        with pytest.raises(qtm.InputError, match="damaged"):
            qtm.load(tmp_path / "all.h5")


def test_an_export_is_neither_overwritten_by_itself_nor_taken_for_a_store(cli, tmp_path):
    export = shutil.copy(RELEASED, tmp_path / "all.h5")
    assert "being read" in cli("export", export, "--out", export).err
    sweep = {"task": "thermo", "model": {"compound": "bpcb"}, "grid": {"temperature": 1}}
    with pytest.raises(qtm.InputError, match="folder is needed"):
        qtm.run_sweep(sweep, tmp_path / "out", reuse=export)
