"""The conditions under which the `bethe` package is called."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from bethe._errors import SolverError
from qtm._support import blas
from qtm._support.errors import ConvergenceError


@contextmanager
def solving() -> Iterator[None]:
    """One BLAS thread, since the matrices are small and points run side by side; our own errors."""
    try:
        with blas.one_thread():
            yield
    except SolverError as failure:
        raise ConvergenceError(str(failure)) from None


@cache
def use_cached_kernels() -> None:
    """Before the roots are solved for: `bethe` knows nothing of files."""
    from bethe.fusion import _t_functions
    from bethe.roots import _kernels
    from qtm._support.kernel_cache import keep_compiled

    keep_compiled(*vars(_kernels).values(), *vars(_t_functions).values())
