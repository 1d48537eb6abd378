"""Exact thermodynamics of integrable su(n) chains and spin ladders.

The names in `__all__` are the public interface; every module below is private. Each name is
imported on first use, which keeps `qtm --help` instant.
"""

import sys as _sys
from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from qtm._support.errors import AccuracyWarning, ConvergenceError, InputError

__version__ = "0.1.1"

_HOMES = {
    "Chain": "qtm.models._base",
    "Ladder": "qtm.models._base",
    "MixedLadder": "qtm.models._base",
    "SpinOrbital": "qtm.models._base",
    "compound": "qtm.models._base",
    "thermodynamics": "qtm.thermo._curves",
    "critical_fields": "qtm.thermo._critical_fields",
    "largest_eigenvalue": "qtm.finite._eigenvalues",
    "spectrum": "qtm.finite._eigenvalues",
    "correlation_length": "qtm.finite._correlation",
    "transfer_matrix": "qtm.finite._eigenvalues",
    "transfer_mpo": "qtm.finite._eigenvalues",
    "bethe_roots": "qtm.finite._zeros",
    "t_function": "qtm.finite._zeros",
    "zeros": "qtm.finite._zeros",
    "hte_coefficients": "qtm.series._coefficients",
    "load": "qtm.batch._results",
    "read_measurement": "qtm.measurements._reading",
    "fit_model": "qtm.fit._least_squares",
}

__all__ = [
    "AccuracyWarning",
    "Chain",
    "ConvergenceError",
    "InputError",
    "Ladder",
    "MixedLadder",
    "SpinOrbital",
    "bethe_roots",
    "compound",
    "correlation_length",
    "critical_fields",
    "fit_model",
    "hte_coefficients",
    "largest_eigenvalue",
    "load",
    "read_measurement",
    "spectrum",
    "t_function",
    "thermodynamics",
    "transfer_matrix",
    "transfer_mpo",
    "zeros",
]

if TYPE_CHECKING:
    from qtm.batch._results import load
    from qtm.finite._correlation import correlation_length
    from qtm.finite._eigenvalues import (
        largest_eigenvalue,
        spectrum,
        transfer_matrix,
        transfer_mpo,
    )
    from qtm.finite._zeros import bethe_roots, t_function, zeros
    from qtm.fit._least_squares import fit_model
    from qtm.measurements._reading import read_measurement
    from qtm.models._base import Chain, Ladder, MixedLadder, SpinOrbital, compound
    from qtm.series._coefficients import hte_coefficients
    from qtm.thermo._critical_fields import critical_fields
    from qtm.thermo._curves import thermodynamics
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'qtm' has no attribute {name!r}")
        return getattr(_import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)


# Pickles of release 0.1.0 name the modules that its classes lived in.
for _former in (
    "_eigenvalues",
    "_errors",
    "_hte",
    "_models",
    "_roots_and_zeros",
    "fit._measurements",
):
    _sys.modules[f"qtm.{_former}"] = _sys.modules[__name__]
