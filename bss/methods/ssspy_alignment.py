"""ssspy's own alignment of classes across frequencies, without the passes that can change nothing.

A pass depends only on the order that it starts from. Once one leaves that order as it was, so do all that follow.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from bss.base.arrays import Array


class _Settled(Exception):
    """A whole local pass has changed nothing."""


class _WatchedOrder(np.ndarray[Any, Any]):
    """The (F, J) order of the classes, which the solver permutes along with the masks.

    A global pass writes all frequencies at once, and a local pass writes one after another.
    """

    _before_pass: Any = None

    def __setitem__(self, where: Any, classes: Any) -> None:
        super().__setitem__(where, classes)
        if isinstance(where, slice):
            self._before_pass = self.tolist()
        elif where == len(self) - 1:
            if self.tolist() == self._before_pass:
                raise _Settled
            self._before_pass = self.tolist()


def aligned(masks: Array, passes: int) -> Array:
    """The (J, F, N) masks as ssspy's `posterior_score` leaves them after so many global and so many local passes."""
    from ssspy.algorithm.permutation_alignment import score_based_permutation_solver as solve

    sources, rows, _ = masks.shape

    def ordered(order: Array) -> Array:
        return np.asarray(masks[order, np.arange(rows)[:, None]])

    order = np.tile(np.arange(sources), (rows, 1))
    for _ in range(passes - 1):
        previous, order = order, solve(ordered(order), order.copy(), global_iter=1, local_iter=0)[1]
        if np.array_equal(order, previous):
            break
    # The local passes use the centroids of the last global pass, so they share its call.
    watched = order.copy().view(_WatchedOrder)
    with suppress(_Settled):
        solve(ordered(order), watched, global_iter=1, local_iter=passes)
    return ordered(np.asarray(watched)).swapaxes(0, 1)
