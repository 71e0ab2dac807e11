"""How a warning names channels and times."""

from collections.abc import Iterable

_MOST_NAMED = 4


def listed(words: list[str]) -> str:
    if len(words) > _MOST_NAMED + 1:
        words = [*words[:_MOST_NAMED], f"{len(words) - _MOST_NAMED} more"]
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def channels_named(indices: Iterable[int]) -> str:
    numbers = [str(index + 1) for index in sorted(indices)]
    return f"channel{'s' * (len(numbers) > 1)} {listed(numbers)}"


def time_named(seconds: float) -> str:
    return f"{seconds:.1f} s"


def span_named(start: float, stop: float) -> str:
    return f"from {start:.1f} to {time_named(stop)}"
