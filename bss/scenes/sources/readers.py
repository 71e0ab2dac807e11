"""LibriSpeech's readers from the open data, for scenes that must not share a speaker."""

from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.scenes.data.open_data import open_file
from bss.scenes.sources.speech import DRY_LEVEL
from bss.scenes.suite.material import Excerpt, Piece, Recording, Split, recordings

READER_SETS = {"female": "F", "male": "M", "mixed": "FM"}

# Those on whom a network may have been trained come last.
_SPLITS: tuple[Split, ...] = ("test", "validation", "training")


@dataclass(frozen=True)
class Readers:
    """Talkers at equal power."""

    excerpts: tuple[Excerpt, ...]

    def signals(self, fs: int, duration: float) -> Array:
        signals = np.stack([excerpt.signal(fs, duration) for excerpt in self.excerpts])
        return np.asarray(signals * DRY_LEVEL / np.sqrt(np.mean(signals**2, axis=1, keepdims=True)))

    def score(self, duration: float) -> None:
        return None


def readers(name: str, first: int, count: int, duration: float) -> Readers:
    """`count` readers of a set from its place `first` on, each from where their speech begins."""
    pool = _pool(name, duration)
    if first + count > len(pool):
        raise InputError(
            f"readers: only {len(pool)} of the set {name} speak for {duration:g} s, too few for each unit to have "
            "its own. Lower draws or duration."
        )
    chosen = pool[first : first + count]
    return Readers(tuple(Excerpt(open_file(one.name), (Piece(one.marks[0], duration),)) for one in chosen))


@cache
def _pool(name: str, duration: float) -> list[Recording]:
    everyone = chain.from_iterable(recordings("librispeech", split) for split in _SPLITS)
    return [one for one in everyone if one.sex in READER_SETS[name] and one.seconds >= duration]
