"""The types of arrays. They stand apart from the kernels, so that using them imports no Numba."""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]
Index = NDArray[np.int64]
