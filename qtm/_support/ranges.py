"""Evenly spaced values, as the command line and sweep files ask for them."""

from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError


def spaced(name: str, start: Any, stop: Any, count: int, spacing: Any = "linear") -> Real:
    """`count` values from `start` to `stop`, both included, with "linear" or "log" spacing."""
    first = validation.number(f"the start of {name}", start)
    last = validation.number(f"the stop of {name}", stop)
    if validation.choice("spacing", spacing, ("linear", "log")) == "linear":
        return np.linspace(first, last, count)
    if first <= 0.0 or last <= 0.0:
        raise InputError(f"a logarithmic range of {name} needs a positive start and stop")
    return np.geomspace(first, last, count)
