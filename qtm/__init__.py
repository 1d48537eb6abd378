"""Exact thermodynamics of integrable su(n) chains and spin ladders.

The names in `__all__` are the public interface; every module below is private. Each name is
imported on first use, which keeps `qtm --help` instant.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from qtm._errors import AccuracyWarning, ConvergenceError, InputError

__version__ = "0.1.1"

_HOMES = {
    "Chain": "qtm._models",
    "Ladder": "qtm._models",
    "MixedLadder": "qtm._models",
    "SpinOrbital": "qtm._models",
    "compound": "qtm._models",
    "thermodynamics": "qtm.thermo._curves",
    "critical_fields": "qtm.thermo._critical_fields",
    "largest_eigenvalue": "qtm._eigenvalues",
    "spectrum": "qtm._eigenvalues",
    "correlation_length": "qtm._correlation",
    "transfer_matrix": "qtm._eigenvalues",
    "transfer_mpo": "qtm._eigenvalues",
    "bethe_roots": "qtm._roots_and_zeros",
    "t_function": "qtm._roots_and_zeros",
    "zeros": "qtm._roots_and_zeros",
    "hte_coefficients": "qtm._hte",
    "load": "qtm.batch._results",
    "read_measurement": "qtm.fit._measurements",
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
    from qtm._correlation import correlation_length
    from qtm._eigenvalues import (
        largest_eigenvalue,
        spectrum,
        transfer_matrix,
        transfer_mpo,
    )
    from qtm._hte import hte_coefficients
    from qtm._models import Chain, Ladder, MixedLadder, SpinOrbital, compound
    from qtm._roots_and_zeros import bethe_roots, t_function, zeros
    from qtm.batch._results import load
    from qtm.fit._least_squares import fit_model
    from qtm.fit._measurements import read_measurement
    from qtm.thermo._critical_fields import critical_fields
    from qtm.thermo._curves import thermodynamics
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'qtm' has no attribute {name!r}")
        return getattr(_import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
