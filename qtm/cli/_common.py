"""What the commands share: reading the model and the values from options, tables, and plots."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from qtm._support import validation
from qtm._support.errors import InputError
from qtm._support.spelling import for_stream
from qtm._support.tables import aligned
from qtm._support.text_files import require_destination
from qtm.models._base import Model
from qtm.models._registry import build_model, parameters
from qtm.thermo.routes._registry import MAX_POINTS

_PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def given_options(options: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those among `names` that the user has given, so that the rest keep the library's defaults."""
    values = {name: getattr(options, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def given_parameters(options: Namespace) -> dict[str, Any]:
    return given_options(options, parameters())


def model_from(options: Namespace) -> Model:
    return build_model(options.model, options.compound, given_parameters(options))


def parse_values(flag: str, text: str) -> Any:
    """An array from a number, a list such as 1,2,5, or a range start:stop:count[:log]."""
    import numpy as np

    try:
        if ":" in text:
            return _parse_range(flag, text)
        return np.array([float(number) for number in text.split(",")])
    except InputError:  # this is a ValueError too, but already says what is wrong
        raise
    except ValueError:
        raise InputError(
            f"{flag} takes a number, a list 1,2,5, or start:stop:count (:log if positive); "
            f"got {text!r}"
        ) from None


def _parse_range(flag: str, text: str) -> Any:
    """Only the notation is the command line's own. `spaced` also builds a sweep file's ranges."""
    from qtm._support.user_arrays import spaced

    spacing = "log" if text.endswith(":log") else "linear"
    start, stop, count, *surplus = text.removesuffix(":log").split(":")
    checked_count = validation.integer(f"the count of {flag}", int(count), 1, MAX_POINTS)
    if surplus:
        raise ValueError(text)
    return spaced(flag, float(start), float(stop), checked_count, spacing)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(aligned(header, rows, lambda cell: for_stream(cell, sys.stdout)))


def with_error(value: float, error: float) -> str:
    return f"{value:.15g} ± {error:.1e}"


def check_plot_path(path: Path | None, inputs: Sequence[Path] = ()) -> None:
    """A command calls this before its work, so that a bad name does not waste that work."""
    if path is None:
        return
    if path.suffix.lower() not in _PICTURE_SUFFIXES:
        raise InputError(f"a plot's file must end in {', '.join(_PICTURE_SUFFIXES)}; got {path}")
    require_destination(path, inputs)


def save_plot(result: Any, path: Path, panel_count: int = 1) -> None:
    """Write a result's own `plot` into a file. The sizes are those of a panel, in inches."""
    from qtm._support.plots import saved_panels

    if panel_count == 1:
        with saved_panels(path, 1, (6.0, 4.4)) as (panel,):
            result.plot(panel)
    else:
        with saved_panels(path, panel_count, (4.4, 3.4)) as panels:
            result.plot(panels)
