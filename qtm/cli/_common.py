"""What the commands share: the model from the options, tables, and the plot's destination."""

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

_PICTURES = (".png", ".pdf", ".svg")


def model_values(options: Namespace) -> dict[str, Any]:
    return {
        name: getattr(options, name) for name in parameters() if getattr(options, name) is not None
    }


def model_from(options: Namespace) -> Model:
    return build_model(options.model, options.compound, model_values(options))


def check_plot(path: Path | None, inputs: Sequence[Path] = ()) -> None:
    """Before the work, so that a bad name does not waste it."""
    if path is None:
        return
    if path.suffix.lower() not in _PICTURES:
        raise InputError(f"a plot's file must end in {', '.join(_PICTURES)}; got {path}")
    require_destination(path, inputs)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(aligned(header, rows, lambda cell: for_stream(cell, sys.stdout)))


def with_error(value: float, error: float) -> str:
    return f"{value:.15g} ± {error:.1e}"


def values_of(flag: str, text: str) -> Any:
    import numpy as np

    from qtm._support.ranges import spaced

    parts = text.split(":")
    try:
        if len(parts) == 1:
            return np.array([float(part) for part in text.split(",")])
        start, stop, count, *spacing = parts
        size = validation.integer(f"the count of {flag}", int(count), 1, MAX_POINTS)
        if spacing in ([], ["log"]):
            return spaced(flag, float(start), float(stop), size, *spacing)
    except ValueError as failure:
        if isinstance(failure, InputError):
            raise
    raise InputError(
        f"{flag} takes a number, a list 1,2,5, or start:stop:count (:log if positive); got {text!r}"
    )


def draw(found: Any, path: Path, count: int = 1) -> None:
    from qtm._support.plots import saved_panels

    with saved_panels(path, count, (6.0, 4.4) if count == 1 else (4.4, 3.4)) as grid:
        found.plot(grid[0] if count == 1 else grid)
