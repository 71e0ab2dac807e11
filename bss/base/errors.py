"""The errors and warnings that users are meant to see."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in a file, an array or an argument. The message names the cause."""


class NotApplicable(InputError):
    """The method cannot work on this kind of mixture. A leaderboard shows this apart from a failure."""


class MethodFailure(RuntimeError):
    """A method gave something that is not a result."""


class InputWarning(UserWarning):
    """The input was usable, but the result may not be what its owner expects."""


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
