"""What the scores would be if the estimates were stored otherwise, from one pass over the signals."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bss.base.arrays import TINY, Array
from bss.metrics.blocks import Sources, rows_of
from bss.metrics.bss_eval import decibels
from bss.numerics.blas import one_blas_thread


@dataclass(frozen=True)
class Moments:
    """Of the references and then the estimates, as one list of images.

    products: the inner products of all their channels, (images, channels, images, channels)
    means: (images, channels)
    """

    products: Array
    means: Array
    samples: int

    @classmethod
    def of(cls, references: Sources, estimates: Sources) -> Self:
        images = [*references, *estimates]
        rows, shape = rows_of(images), (len(images), images[0].shape[1])
        products, sums = np.zeros((rows.count, rows.count)), np.zeros(rows.count)
        with one_blas_thread():
            for block in rows.blocks():
                products += block @ block.T
                sums += block.sum(1)
        return cls(products.reshape(*shape, *shape), sums.reshape(shape) / rows.samples, rows.samples)

    def centred(self) -> Self:
        products = self.products - self.samples * np.multiply.outer(self.means, self.means)
        return replace(self, products=products, means=np.zeros_like(self.means))

    def inner(self, first: int, second: int) -> float:
        return float(np.trace(self.products[first, :, second]))

    def rescaled_sdr(self, first: int, second: int, inner: float | None = None) -> float:
        """The SDR at the best gain. `inner` is the images' inner product, if their channels are paired otherwise."""
        inner = self.inner(first, second) if inner is None else inner
        norms = np.sqrt(np.maximum([self.inner(first, first), self.inner(second, second)], 0))
        correlation = inner / (norms.prod() or TINY)
        return float(decibels(np.ones(()), np.asarray(1 - correlation**2)))
