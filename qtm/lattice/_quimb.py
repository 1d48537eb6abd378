"""Imports `quimb.tensor` so that it works on a cluster, and leaves the environment as it was.

While it is imported, its compiled kernels are also given this package's cache in place of Numba's.
"""

import os
from importlib import import_module
from typing import Any

from qtm._support import machine
from qtm._support.kernel_cache import adopting

# Unless this variable is set, quimb reads OMP_NUM_THREADS with int(), and fails on a list like 2,1.
_PROCESSES = {"QUIMB_NUM_PROCS": os.environ.get("QUIMB_NUM_PROCS", str(machine.threads()))}

with machine.environment(_PROCESSES), adopting("quimb"):
    qtn: Any = import_module("quimb.tensor")
