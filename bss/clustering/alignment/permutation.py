"""Orders of sources, one per frequency."""

import numpy as np

from bss.base.arrays import Array
from bss.numerics.jit import kernel
from bss.numerics.primitives import best_assignment


def best_orders(gains: Array) -> Array:
    """For (F, J, J) gains[f, output, candidate], the best candidate for each output: (F, J)."""
    orders = np.empty(gains.shape[:2], np.int64)
    _best_orders(np.ascontiguousarray(np.nan_to_num(gains), float), orders)
    return orders


def reordered(values: Array, orders: Array) -> Array:
    """Applies (F, J) orders to (J, F, ...) values."""
    return np.asarray(values[orders.T, np.arange(len(orders))])


@kernel
def _best_orders(gains: Array, orders: Array) -> None:
    for f in range(len(gains)):
        best_assignment(gains[f], orders[f])
