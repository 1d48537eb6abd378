"""Prepares the calls of the `bethe` package, which knows nothing of threads, files or `qtm`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from bethe._errors import SolverError
from qtm._support import blas
from qtm._support.errors import ConvergenceError


@contextmanager
def solving() -> Iterator[None]:
    """Run a solver of `bethe`, and raise its failure as the public `ConvergenceError`.

    BLAS gets one thread, since the matrices are small and several points may run side by side.
    """
    try:
        with blas.one_thread():
            yield
    except SolverError as failure:
        raise ConvergenceError(str(failure)) from None


@cache
def use_cached_kernels() -> None:
    """Keep the kernels of the roots at one N, and of T̃, on disk. Call it before their first use.

    The imports stand here because they load Numba, which help texts and refusals do without.
    """
    from bethe.fusion import _t_functions
    from bethe.roots import _kernels, _positions
    from qtm._support.kernel_cache import keep_compiled

    for module in (_positions, _kernels, _t_functions):
        keep_compiled(*vars(module).values())
