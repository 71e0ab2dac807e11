"""`bss.assert_never_worsens`."""

import numpy as np
from numpy.typing import ArrayLike

# A fall of this share of the objective's size is rounding: it is a sum over millions of bins.
_ROUNDING = 1e-7


def assert_never_worsens(objective: ArrayLike) -> None:
    """Checks that an objective is finite, never falls by more than rounding, and ends above its first value.

    EM guarantees this, so a failure shows an update that does not match its model's ``log_prior``. The tests of the
    built-in models use the same check.

    Parameters
    ----------
    objective : array_like, shape (iterations,)
        Two values or more, such as `Model.objective`. A fall of 1e-7 of the largest magnitude counts as rounding.

    Raises
    ------
    AssertionError
        With the first iteration that fails, counted from 1.

    Examples
    --------
    >>> import bss
    >>> bss.assert_never_worsens([-9.0, -5.0, -4.5])
    >>> bss.assert_never_worsens([-9.0, -5.0, -5.5])
    Traceback (most recent call last):
    AssertionError: the objective worsens at iteration 3, by 0.5: from -5 to -5.5
    """
    if hasattr(objective, "objective"):
        raise TypeError("give the check a model's objective, not the model: assert_never_worsens(model.objective)")
    values = np.asarray(objective, float)
    if values.ndim != 1 or len(values) < 2:
        raise AssertionError(f"the check needs the objective of two iterations or more, not the shape {values.shape}")
    if not np.isfinite(values).all():
        first = int(np.argmin(np.isfinite(values)))
        raise AssertionError(f"the objective is {values[first]} at iteration {first + 1}")
    falls = np.diff(values) < -_ROUNDING * np.abs(values).max()
    if falls.any():
        first = int(np.argmax(falls))
        old, new = values[first : first + 2]
        raise AssertionError(
            f"the objective worsens at iteration {first + 2}, by {old - new:.3g}: from {old:.10g} to {new:.10g}"
        )
    if values[-1] <= values[0]:
        raise AssertionError(f"the objective never improves on its first value, {values[0]:.10g}")
