"""Array types, and the decorator for compiled kernels."""

from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

BoolArray = NDArray[np.bool_]
FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile a loop with numba, cached on disk and free of the interpreter lock.

    This imports numba, so a module that holds kernels is imported only by the jobs that run them.
    """
    from numba import njit

    try:
        return cast(_Function, njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(_Function, njit(nogil=True, error_model="numpy")(function))
