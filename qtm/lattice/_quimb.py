"""quimb, imported so that it works on a cluster, and leaves the environment as it was."""

import os
from importlib import import_module
from typing import Any

from qtm._support import machine
from qtm._support.kernel_cache import adopting

# quimb reads OMP_NUM_THREADS with int(), unless this variable comes first.
_PROCESSES = {"QUIMB_NUM_PROCS": os.environ.get("QUIMB_NUM_PROCS", str(machine.threads()))}

with machine.environment(_PROCESSES), adopting("quimb"):
    qtn: Any = import_module("quimb.tensor")
