"""The array type of every signature. Shapes are stated in the docstrings."""

from typing import Any, TypeAlias

import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]

# Added to a divisor that may be zero. Signals are scaled to unit power on entry, so this is far below anything real.
TINY = 1e-30
