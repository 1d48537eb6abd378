"""`qtm status`, `qtm export` and `qtm plot`, which read a sweep's folder or its .h5 export."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm._support.text_files import replacing, require_destination
from qtm.batch import _versions
from qtm.batch._csv_export import write_csv
from qtm.batch._hdf5_export import write_export
from qtm.batch._results import gather, open_results
from qtm.batch._tally import Tally, tally_of_sweep
from qtm.cli._common import check_plot_path


class WholeSweep(NamedTuple):
    """What a shard says of the whole sweep, beside its own counts."""

    pending: int
    points: int


def status(options: Namespace) -> None:
    source = open_results(options.folder)
    print_counts(tally_of_sweep(source), source.sweep.size, as_json=options.json)


def print_counts(
    tally: Tally, points: int, *, as_json: bool, whole_sweep: WholeSweep | None = None
) -> None:
    """Say how far `points` points have come: all of a sweep, or with `whole_sweep` one shard's."""
    pending = points - tally.done - tally.failed
    versions = _versions.parsed(tally.versions)
    if as_json:
        document = {
            "done": tally.done,
            "failed": tally.failed,
            "pending": pending,
            "warned": tally.warned,
            "first_failure": tally.first_failure or None,
            "sweep_pending": pending if whole_sweep is None else whole_sweep.pending,
            "versions": versions,
        }
        print(to_json(document))
        return

    counts = f"{tally.done} done, {tally.failed} failed, {pending} pending"
    print(counts if whole_sweep is None else f"this shard: {counts}")
    if tally.warned:
        print(f"{tally.warned} of those done carry a warning; qtm export shows each note")
    if tally.failed:
        print(f"first failure: {tally.first_failure}")
    if mixed := _versions.differences(versions):
        print(f"the points come from several versions ({mixed})")
    if whole_sweep is not None:
        print(f"the whole sweep: {whole_sweep.pending} pending, of {whole_sweep.points} points")


def export(options: Namespace) -> None:
    source = open_results(options.folder)
    path = options.out
    if path is None:
        write_csv(source, sys.stdout)
        return
    _check_export_path(path, results=options.folder)
    if path.suffix.lower() == ".csv":
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write_csv(source, stream)
    else:
        write_export(source, path)


def _check_export_path(path: Path, results: Path) -> None:
    """An export must not overwrite the results that it is made from."""
    if path.suffix.lower() not in (".csv", ".h5", ".hdf5"):
        raise InputError(f"--out must end in .csv or .h5; got {path}")
    origin = results.resolve()
    target = path.resolve()
    if target == origin:
        raise InputError(f"{path} is what is being read; choose another name")
    if target == origin / "sweep.h5" or target.parent == origin / "chunks":
        raise InputError(f"{path} belongs to the store; choose another name")
    require_destination(path)


def plot(options: Namespace) -> None:
    source = open_results(options.folder)
    path = options.plot or _default_picture(options.folder)
    check_plot_path(path)
    held_axes = _parse_held_axes(options.at)
    from qtm._support.plots import saved_panels

    result = gather(source)
    quantities = result._quantities_to_plot(options.quantity)
    with saved_panels(path, len(quantities), (4.6, 3.4)) as panels:
        result.plot(panels, quantities, x=options.x, at=held_axes, kind=options.kind)
    print(path)


def _default_picture(results: Path) -> Path:
    return results / "plot.png" if results.is_dir() else results.with_suffix(".png")


def _parse_held_axes(settings: list[str]) -> dict[str, float]:
    """Read the values of --at, such as "field=5"."""
    held: dict[str, float] = {}
    for setting in settings:
        name, _, text = setting.partition("=")
        try:
            value = validation.number(name, float(text))
        except ValueError:
            raise InputError(f"--at takes AXIS=VALUE, such as field=5; got {setting!r}") from None
        earlier = held.setdefault(name, value)
        if earlier != value:
            raise InputError(f"--at gives {name} twice, as {earlier:g} and as {value:g}")
    return held
