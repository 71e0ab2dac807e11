"""Signals in double precision, a block at a time, so that the memory for scoring does not grow with their length."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from bss.base.arrays import Array

# One array for each source. As a list of views, sources can be chosen and reordered without a copy.
Sources: TypeAlias = Array | Sequence[Array]

BLOCK_VALUES = 1 << 22  # 32 MB, which holds a usual scene whole.


class Rows:
    """(count, samples) signals, of which `make` gives any span. Those that fit into one block are made only once."""

    def __init__(self, make: Callable[[slice], Array], count: int, samples: int) -> None:
        step = max(BLOCK_VALUES // max(count, 1), 1)
        self.count, self.samples = count, samples
        self.spans = [slice(start, start + step) for start in range(0, samples, step)]
        self._make = make
        self._whole = make(slice(0, samples)) if self.is_short else None

    @property
    def is_short(self) -> bool:
        return len(self.spans) == 1

    def __getitem__(self, span: slice) -> Array:
        return self._make(span) if self._whole is None else self._whole[:, span]

    def blocks(self) -> Iterator[Array]:
        return (self[span] for span in self.spans)

    def products(self, other: "Rows") -> Array:
        """The inner product of each of these signals with each of the others."""
        return np.asarray(sum(self[span] @ other[span].T for span in self.spans))

    def energies(self) -> Array:
        return np.asarray(sum(np.einsum("st,st->s", block, block) for block in self.blocks()))


def rows_of(sources: Sources) -> Rows:
    """The channels of the first source, then those of the second, and so on. A source without that axis is mono."""
    channels = sources[0][0].size

    def make(span: slice) -> Array:
        block = np.empty((len(sources), channels, len(sources[0][span])))
        for rows, source in zip(block, sources, strict=True):
            rows[:] = source[span].T
        return block.reshape(len(sources) * channels, -1)

    return Rows(make, len(sources) * channels, len(sources[0]))


def sounding(sources: Sources) -> Array:
    """For each source, whether any sample is not zero."""
    step = 1 << 16  # The first part nearly always decides.
    return np.array([any(one[start : start + step].any() for start in range(0, len(one), step)) for one in sources])
