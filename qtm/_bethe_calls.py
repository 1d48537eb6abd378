"""The conditions under which the `bethe` package is called."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from bethe._errors import SolverError
from qtm._errors import ConvergenceError


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (the controller only sees libraries that are loaded)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def solving() -> Iterator[None]:
    """One BLAS thread, since the matrices are small and points run side by side; our own errors."""
    try:
        with _thread_pools().limit(limits=1):
            yield
    except SolverError as failure:
        raise ConvergenceError(str(failure)) from None


@cache
def use_cached_kernels() -> None:
    """Before the roots are solved for: `bethe` knows nothing of files."""
    from bethe import _kernels, _t_functions
    from qtm._kernel_cache import keep_compiled

    keep_compiled(*vars(_kernels).values(), *vars(_t_functions).values())
