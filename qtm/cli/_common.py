"""What the commands share: the model from the options, tables, and the plot's destination."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from qtm._support.errors import InputError
from qtm._support.tables import aligned
from qtm._support.text_files import require_writable
from qtm.models._base import Model
from qtm.models._table import build_model, parameters

_PICTURES = (".png", ".pdf", ".svg")


def model_values(options: Namespace) -> dict[str, Any]:
    return {
        name: getattr(options, name) for name in parameters() if getattr(options, name) is not None
    }


def model_from(options: Namespace) -> Model:
    return build_model(options.model, options.compound, model_values(options))


def check_plot(path: Path | None) -> None:
    """Before the work, so that a bad name does not waste it."""
    if path is None:
        return
    if path.suffix.lower() not in _PICTURES or path.is_dir():
        raise InputError(f"a plot's file must end in {', '.join(_PICTURES)}; got {path}")
    require_writable(path.parent)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(aligned(header, rows))


def with_error(value: float, error: float) -> str:
    return f"{value:.15g} ± {error:.1e}"
