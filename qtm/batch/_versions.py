"""Which releases of the package and of its libraries computed a result.

A record maps the name of each to its version. Records are passed around as JSON text, which is how
files hold them, and which lets a set keep each record once.
"""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata

import qtm

_LIBRARIES = ("numpy", "scipy", "numba", "h5py", "python-flint", "quimb")


@cache
def current() -> str:
    """The record of this process, as JSON."""
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return json.dumps({"ladder-qtm": qtm.__version__, **libraries})


def parsed(texts: Iterable[str]) -> tuple[dict[str, str], ...]:
    return tuple(json.loads(text) for text in sorted(texts))


def differences(records: Sequence[dict[str, str]]) -> str:
    """Words such as "numpy 2.0.0 and 2.4.6", or an empty text if all records agree."""
    phrases = []
    for name in sorted(set().union(*records)):
        versions = sorted({str(record.get(name)) for record in records})
        if len(versions) > 1:
            phrases.append(f"{name} {' and '.join(versions)}")
    return "; ".join(phrases)
