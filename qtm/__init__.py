"""Exact thermodynamics of integrable su(n) chains and spin ladders.

The names in `__all__` are the public interface; every module below is private. Each name is
imported on first use, which keeps the command's help instant.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from qtm._support.errors import AccuracyWarning, ConvergenceError, InputError
from qtm._support.former_names import keep_former_modules as _keep_former_modules

__version__ = "0.2.0"

_HOMES = {
    "Model": "models._base",
    "Chain": "models._chain",
    "HeisenbergLadder": "models._heisenberg",
    "AlternatingChain": "models._familiar",
    "Dimer": "models._familiar",
    "HeisenbergChain": "models._familiar",
    "Ladder": "models._ladders",
    "MixedLadder": "models._ladders",
    "SpinOrbital": "models._spin_orbital",
    "compound": "models._compounds",
    "thermodynamics": "thermo._curves",
    "Observables": "thermo._results",
    "Thermodynamics": "thermo._results",
    "CriticalFields": "ground._critical_fields",
    "critical_fields": "ground._critical_fields",
    "GroundState": "ground._seas",
    "ground_state": "ground._seas",
    "Ring": "ground._ring",
    "ring": "ground._ring",
    "CorrelationCurves": "lengths._results",
    "correlation": "lengths._curves",
    "Eigenvalue": "finite._eigenvalues",
    "largest_eigenvalue": "finite._eigenvalues",
    "Spectrum": "finite._spectrum",
    "spectrum": "finite._spectrum",
    "Correlation": "lengths._results",
    "SectorCorrelation": "lengths._results",
    "correlation_length": "lengths._finite_n",
    "transfer_matrix": "finite._operators",
    "transfer_mpo": "finite._operators",
    "TransferOperator": "lattice._operators",
    "Roots": "finite._roots",
    "bethe_roots": "finite._roots",
    "TValues": "finite._t_function",
    "t_function": "finite._t_function",
    "Zeros": "finite._zeros",
    "zeros": "finite._zeros",
    "StripProof": "proof._result",
    "prove_strip": "proof._prove",
    "Series": "series._coefficients",
    "hte_coefficients": "series._coefficients",
    "SweepResult": "batch._results",
    "load": "batch._results",
    "run_sweep": "batch._running",
    "Curve": "measurements._results",
    "Measurement": "measurements._results",
    "read_measurement": "measurements._read_measurement",
    "Fit": "fit._results",
    "FittedCurve": "fit._results",
    "fit_model": "fit._least_squares",
}

__all__ = [
    "AccuracyWarning",
    "AlternatingChain",
    "Chain",
    "ConvergenceError",
    "Correlation",
    "CorrelationCurves",
    "CriticalFields",
    "Curve",
    "Dimer",
    "Eigenvalue",
    "Fit",
    "FittedCurve",
    "GroundState",
    "HeisenbergChain",
    "HeisenbergLadder",
    "InputError",
    "Ladder",
    "Measurement",
    "MixedLadder",
    "Model",
    "Observables",
    "Ring",
    "Roots",
    "SectorCorrelation",
    "Series",
    "Spectrum",
    "SpinOrbital",
    "StripProof",
    "SweepResult",
    "TValues",
    "Thermodynamics",
    "TransferOperator",
    "Zeros",
    "bethe_roots",
    "compound",
    "correlation",
    "correlation_length",
    "critical_fields",
    "fit_model",
    "ground_state",
    "hte_coefficients",
    "largest_eigenvalue",
    "load",
    "prove_strip",
    "read_measurement",
    "ring",
    "run_sweep",
    "spectrum",
    "t_function",
    "thermodynamics",
    "transfer_matrix",
    "transfer_mpo",
    "zeros",
]

if TYPE_CHECKING:
    from qtm.batch._results import SweepResult, load
    from qtm.batch._running import run_sweep
    from qtm.finite._eigenvalues import Eigenvalue, largest_eigenvalue
    from qtm.finite._operators import transfer_matrix, transfer_mpo
    from qtm.finite._roots import Roots, bethe_roots
    from qtm.finite._spectrum import Spectrum, spectrum
    from qtm.finite._t_function import TValues, t_function
    from qtm.finite._zeros import Zeros, zeros
    from qtm.fit._least_squares import fit_model
    from qtm.fit._results import Fit, FittedCurve
    from qtm.ground._critical_fields import CriticalFields, critical_fields
    from qtm.ground._ring import Ring, ring
    from qtm.ground._seas import GroundState, ground_state
    from qtm.lattice._operators import TransferOperator
    from qtm.lengths._curves import correlation
    from qtm.lengths._finite_n import correlation_length
    from qtm.lengths._results import Correlation, CorrelationCurves, SectorCorrelation
    from qtm.measurements._read_measurement import read_measurement
    from qtm.measurements._results import Curve, Measurement
    from qtm.models._base import Model
    from qtm.models._chain import Chain
    from qtm.models._compounds import compound
    from qtm.models._familiar import AlternatingChain, Dimer, HeisenbergChain
    from qtm.models._heisenberg import HeisenbergLadder
    from qtm.models._ladders import Ladder, MixedLadder
    from qtm.models._spin_orbital import SpinOrbital
    from qtm.proof._prove import prove_strip
    from qtm.proof._result import StripProof
    from qtm.series._coefficients import Series, hte_coefficients
    from qtm.thermo._curves import thermodynamics
    from qtm.thermo._results import Observables, Thermodynamics
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'qtm' has no attribute {name!r}")
        return getattr(_import_module(f"qtm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)


_keep_former_modules()
