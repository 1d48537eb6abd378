"""Evenly spaced values, as the command line and sweep files ask for them."""

from typing import Any

import numpy as np

from bethe._arrays import Real
from qtm._support import validation
from qtm._support.errors import InputError


def spaced(name: str, start: Any, stop: Any, count: int, spacing: Any = "linear") -> Real:
    ends = [
        validation.number(f"the {end} of {name}", x)
        for end, x in (("start", start), ("stop", stop))
    ]
    if validation.choice("spacing", spacing, ("linear", "log")) == "linear":
        return np.linspace(ends[0], ends[1], count)
    if min(ends) <= 0.0:
        raise InputError(f"a logarithmic range of {name} needs a positive start and stop")
    return np.geomspace(ends[0], ends[1], count)
