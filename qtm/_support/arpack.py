"""Repeatable results from SciPy's ARPACK.

ARPACK draws a random vector when its basis breaks down, even if it was given a start. Newer SciPy
takes a seed for that, and older SciPy would refuse the keyword.
"""

from inspect import signature

from scipy.sparse.linalg import eigs

_TAKES_SEED = "rng" in signature(eigs).parameters  # from SciPy 1.17


def seeded(seed: int = 0) -> dict[str, int]:
    """The keywords that make `eigs` and `eigsh` repeatable."""
    return {"rng": seed} if _TAKES_SEED else {}
