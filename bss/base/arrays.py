"""The array type of every signature. Shapes are stated in the docstrings."""

from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]

# Added to a divisor that may be zero. Signals are scaled to unit power on entry, so this is far below anything real.
TINY = 1e-30


def as_real(array: Array) -> Array:
    """Contiguous, and in double precision unless it is in single."""
    return np.ascontiguousarray(array, np.float32 if array.dtype == np.float32 else float)


def as_complex(array: Array) -> Array:
    """Contiguous, and in double precision unless it is in single."""
    return np.ascontiguousarray(array, np.complex64 if array.dtype == np.complex64 else complex)
