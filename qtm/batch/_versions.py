"""Which releases of the package and its libraries computed a result."""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata

import qtm

_LIBRARIES = ("numpy", "scipy", "numba", "h5py", "python-flint", "quimb")


@cache
def current() -> str:
    """As JSON, which is how files hold it."""
    return json.dumps(
        {"ladder-qtm": qtm.__version__, **{name: metadata.version(name) for name in _LIBRARIES}}
    )


def parsed(texts: Iterable[str]) -> tuple[dict[str, str], ...]:
    return tuple(json.loads(text) for text in sorted(texts))


def differences(records: Sequence[dict[str, str]]) -> str:
    """Such as "numpy 2.0.0 and 2.4.6"; empty if all agree."""
    found = {
        name: sorted({str(record.get(name)) for record in records})
        for name in sorted(set().union(*records))
    }
    return "; ".join(f"{name} {' and '.join(all_)}" for name, all_ in found.items() if all_[1:])
