"""The decorator of the built-in separators."""

from collections.abc import Callable

from bss.methods.registry import Separator, registering
from bss.recording.problem import Track


def recipe(
    name: str,
    track: Track = "blind",
    *,
    mono: bool = False,
    sources: int | None = None,
    packages: tuple[str, ...] = (),
    mends_mishaps: bool = False,
) -> Callable[[Separator], Separator]:
    """Registers a built-in separator, and returns it unchanged.

    `bss.api.separate` gives it one block of sound, independent channels at unit power. It returns images of shape
    (sources, samples, channels), or a `Result` if it checks them. With the option `background`, its problem has one
    source more, which it must return last.

    mono: it also works without spatial cues
    sources: the only number of sources that it gives, if there is one
    mends_mishaps: it may be given a mended copy, or parts with another number of sources. A published method is not
    """
    return registering(
        name,
        track,
        packages=packages,
        sources=sources,
        is_recipe=True,
        needs_cues=not mono,
        mends_mishaps=mends_mishaps,
    )
