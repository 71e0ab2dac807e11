"""The errors and warnings that users are meant to see."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in a file, an array or an argument. The message names the cause.

    Examples
    --------
    >>> import numpy as np, bss
    >>> try:
    ...     bss.separate(np.zeros((8000, 2)), 16000, 2)
    ... except bss.InputError as error:
    ...     print(error)
    the mixture is silent: every sample is zero
    """


class NotApplicable(InputError):
    """The method cannot work on this kind of mixture. A leaderboard shows this apart from a failure.

    It is an `InputError`. Raise it from a method of your own, with words that follow the method's name.

    Examples
    --------
    >>> import numpy as np, bss
    >>> def stereo_only(problem):
    ...     raise bss.NotApplicable("needs two channels")
    >>> try:
    ...     bss.separate(np.sin(np.arange(8000)), 16000, 2, stereo_only)
    ... except bss.NotApplicable as error:
    ...     print(error)
    method 'stereo_only' needs two channels
    """


class MethodFailure(RuntimeError):
    """A method gave something that is not a result."""


class InputWarning(UserWarning):
    """The input was usable, but the result may not be what its owner expects.

    Examples
    --------
    To stop at any doubt, make these warnings errors:

    >>> import warnings, numpy as np, bss
    >>> references = np.random.default_rng(0).standard_normal((2, 8000, 1))
    >>> with warnings.catch_warnings(action="error", category=bss.InputWarning):
    ...     try:
    ...         bss.score(references, references[:, :-10])
    ...     except bss.InputWarning as warning:
    ...         print(str(warning).partition(":")[0])
    lengths differ
    """


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The sentence that follows a complaint about `name`: the nearest known name, or all of them."""
    choices = sorted(known)
    if nearest := difflib.get_close_matches(name.lower(), choices, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none."


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} {name!r}. {suggestion(name, known)}")
