"""What the compiled solvers share: Numba's settings, and LAPACK without Python."""

import ctypes
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

# Without fastmath, freshly compiled and cached code round alike.
entry = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
kernel = numba.njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)
"""Only for other kernels to call; it compiles faster without the wrappers."""


def lapack(library: str, name: str, arguments: int) -> Any:
    """By a symbol's name, since code that holds an address cannot be cached."""
    symbol = f"bethe_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.voidptr] * arguments))


def integer_type(dgetrf_address: int) -> Any:
    """The type of LAPACK's integers, which have 64 bits in some builds of SciPy.

    We factorise a 1 × 1 matrix and see how many bytes the status overwrites. On a little-endian
    machine, the only kind that Numba supports, the size 1 reads the same in either width.
    """
    one, pivot, status = (np.array([value], np.int64) for value in (1, 0, -1))
    matrix = np.ones(1)
    dgetrf = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6)(dgetrf_address)
    dgetrf(*(array.ctypes.data for array in (one, one, matrix, one, pivot, status)))
    return np.int64 if status[0] == 0 else np.int32


LAPACK_INT = integer_type(get_cython_function_address("scipy.linalg.cython_lapack", "dgetrf"))


@kernel
def spoil(factors: Any) -> None:
    """Fill the factors of a singular matrix with NaN, which every Newton step takes for failure."""
    for i in range(factors.shape[0]):
        for j in range(factors.shape[1]):
            factors[i, j] = np.nan


@kernel
def reciprocal(z: complex) -> complex:
    scale = 1.0 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)
