"""A method's options are its keyword parameters. Their annotations, or else their defaults, give their types."""

import inspect
import math
import types
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from bss.base.errors import InputError, suggestion


@dataclass(frozen=True)
class Bounds:
    low: float
    high: float


@dataclass(frozen=True)
class Choices:
    """The names that an option takes, and in a few words the objects that it takes from Python.

    With `several`, text may hold a name for each source, and the method itself checks it.
    """

    names: tuple[str, ...]
    objects: str
    several: bool = False


MOST_COMPONENTS = 1000

Iterations = Annotated[int, Bounds(0, 100_000)]
Window = Annotated[float, Bounds(0.004, 1.0)]  # Seconds.
Count = Annotated[int, Bounds(1, MOST_COMPONENTS)]
Weight = Annotated[float, Bounds(0, 1e6)]

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_KIND_NAMES = {int: "a whole number", float: "a number", bool: "true or false"}


def defaults_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Each option with its default, which is `inspect.Parameter.empty` for a required one."""
    parameters = list(inspect.signature(function).parameters.values())[1:]
    return {p.name: p.default for p in parameters if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)}


def converted(function: Callable[..., Any], name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The options of the method `name` as their proper types; text from a card or a command line is parsed."""
    defaults = defaults_of(function)
    open_ended = any(p.kind is p.VAR_KEYWORD for p in inspect.signature(function).parameters.values())
    try:
        hints = get_type_hints(function, include_extras=True)
    except (NameError, TypeError):  # Annotations that exist only for a type checker.
        hints = {}
    options = {}
    for written, value in given.items():
        key = written if written in defaults else written.strip().lower().replace("-", "_")
        if key not in defaults and not open_ended:
            raise InputError(f"method {name!r} has no option {written!r}. {suggestion(key, defaults)}")
        if key in options:
            raise InputError(f"method {name!r}: the option {key!r} is given twice")
        default = defaults.get(key)
        # An unannotated `gain=1` should still take 0.5.
        kind = hints.get(key) or (type(default) if isinstance(default, bool | float | str) else Any)
        try:
            options[key] = _convert(value, kind)
        except ValueError as error:
            raise InputError(f"method {name!r}: the option {key} must be {error}, not {value!r}") from None
    for key, default in defaults.items():
        if default is inspect.Parameter.empty and key not in options:
            raise InputError(f"method {name!r} needs the option {key!r}")
    return options


def _convert(value: Any, kind: Any) -> Any:
    """Raises ValueError with a description of what is wanted."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated and isinstance(choices := arguments[1], Choices):
        return _named(value, choices.names) if isinstance(value, str) and not choices.several else value
    if origin is Annotated:
        value, bounds = _convert(value, arguments[0]), arguments[1]
        if isinstance(bounds, Bounds) and not bounds.low <= value <= bounds.high:
            raise ValueError(f"between {bounds.low:g} and {bounds.high:g}")
        return value
    if origin in (Union, types.UnionType):
        if type(None) in arguments and (value is None or str(value).lower() in ("none", "null")):
            return None
        wanted = []
        for alternative in (argument for argument in arguments if argument is not type(None)):
            try:
                return _convert(value, alternative)
            except ValueError as error:
                wanted.append(str(error))
        raise ValueError(" or ".join(wanted))
    if origin is Literal:
        return _named(value, arguments)
    if kind in _KIND_NAMES:
        return _scalar(value, kind)
    return value if kind is str else _guessed(value)


def _named(value: Any, known: tuple[Any, ...]) -> Any:
    choices = {str(choice).lower(): choice for choice in known}
    if str(value).strip().lower() not in choices:
        raise ValueError(f"one of {', '.join(choices)}")
    return choices[str(value).strip().lower()]


def _scalar(value: Any, kind: type) -> Any:
    parsed = _TRUTHS.get(str(value).strip().lower()) if kind is bool else _guessed(value)
    if kind is bool and parsed is not None:
        return parsed
    is_number = isinstance(parsed, Real) and not isinstance(parsed, bool) and math.isfinite(parsed)
    if not is_number or (kind is int and float(str(parsed)) % 1 != 0):
        raise ValueError(_KIND_NAMES[kind])
    return kind(parsed)


def _guessed(value: Any) -> Any:
    if isinstance(value, list):
        return [_guessed(item) for item in value]
    if isinstance(value, dict):
        return {key: _guessed(item) for key, item in value.items()}
    if isinstance(value, str):
        for parse in (int, float):
            try:
                return parse(value)
            except ValueError:
                continue
        return {"true": True, "false": False}.get(value.lower(), value)
    return value
