"""The modules in which released classes used to live.

A pickle names the module of each class in it. So that users' pickles keep opening, each former
module is made another name for `qtm` itself, which has every public class.
"""

import sys

_FORMER_MODULES = (
    # Release 0.1.0
    "qtm._eigenvalues",
    "qtm._errors",
    "qtm._hte",
    "qtm._models",
    "qtm._roots_and_zeros",
    "qtm.fit._measurements",
    # Release 0.2.0
    "qtm.finite._correlation",
    "qtm.thermo._critical_fields",
)


def keep_former_modules() -> None:
    for name in _FORMER_MODULES:
        sys.modules[name] = sys.modules["qtm"]
