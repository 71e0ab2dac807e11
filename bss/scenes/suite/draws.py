"""Random choices that stay the same in every release of Python and NumPy.

Python promises a fixed stream for `random()` alone, and NumPy for a bit generator's raw output alone.
"""

from collections.abc import Iterable, Sequence
from math import prod
from random import Random
from typing import TypeVar

import numpy as np

from bss.base.arrays import Array
from bss.base.files import digest

Item = TypeVar("Item")


class Draws:
    def __init__(self, *names: object) -> None:
        self._next = Random(int(digest(names), 16)).random

    def uniform(self, low: float, high: float, digits: int = 3) -> float:
        return round(low + (high - low) * self._next(), digits)

    def one_of(self, choices: Sequence[Item]) -> Item:
        return choices[int(self._next() * len(choices))]

    def shuffled(self, items: Iterable[Item]) -> list[Item]:
        return sorted(items, key=lambda _: self._next())

    def seed(self) -> int:
        return self.one_of(range(2**32))


def uniforms(seed: int, count: int) -> Array:
    """Strictly between 0 and 1."""
    return np.asarray(((np.random.PCG64(seed).random_raw(count) >> np.uint64(12)) + 0.5) / 2**52)


def normals(seed: int, shape: tuple[int, ...]) -> Array:
    from scipy.special import ndtri

    return np.asarray(ndtri(uniforms(seed, prod(shape))).reshape(shape))
