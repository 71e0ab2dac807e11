"""BSS Eval for source images (thesis 8.2.1)."""

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linear_sum_assignment

from bss.base.arrays import Array
from bss.metrics.blocks import Rows, Sources, rows_of
from bss.metrics.projection import Correlator, Projector
from bss.metrics.scores import Scores
from bss.numerics.blas import one_blas_thread
from bss.numerics.threads import in_parallel

TAPS = 512

# Each energy is a difference of quadratic forms, so a ratio beyond this is rounding noise.
CEILING_DB = 100.0


class Scorer:
    """Prepares (sources, samples, channels) references once, then scores any number of estimates of that shape."""

    @one_blas_thread()
    def __init__(self, references: Sources, taps: int = TAPS) -> None:
        self._references = rows_of(references)
        sources, channels = len(references), references[0].shape[1]
        self._shape = (sources, channels, -1)
        self._energies, products = np.zeros(sources), np.zeros((sources, channels, channels))
        for block in self._references.blocks():
            for j, image in enumerate(block.reshape(self._shape)):
                self._energies[j] += _energy(image)
                products[j] += image @ image.T
        channel_energies = self._references.energies().reshape(sources, channels)
        mixings, self._unmixings = zip(*map(_orthonormal_channels, products, channel_energies), strict=True)
        edges = np.cumsum([0, *map(len, mixings)])
        self._spans = [slice(edges[j], edges[j + 1]) for j in range(sources)]
        self._audible = np.flatnonzero(np.diff(edges))
        basis = _unmixed(self._references, self._unmixings)
        self._correlate = Correlator(basis, taps)
        gram = self._correlate(basis)
        self._all = Projector(gram)
        self._own = {j: Projector(gram[:, self._spans[j], self._spans[j]]) for j in self._audible}
        self._true = [gram[:, span, span] @ mixing for span, mixing in zip(self._spans, mixings, strict=True)]

    @one_blas_thread()
    def __call__(self, estimates: Sources, permute: bool = True) -> Scores:
        count, channels, _ = self._shape
        signals = rows_of(estimates)
        correlations = self._correlate(signals)

        def per_source(energies: Array) -> Array:
            return np.asarray(energies.reshape(-1, channels).sum(1))

        total = per_source(signals.energies())
        explained, (target, spatial_error) = np.zeros(count), np.zeros((2, count, count))

        def onto_all() -> None:
            explained[:] = per_source(self._all.energies(correlations))

        def onto_each() -> None:
            for j, projector in self._own.items():
                both = projector.whitened(np.concatenate([correlations[:, self._spans[j]], self._true[j]], axis=2))
                own, true = both[:-channels].reshape(count, -1), both[-channels:].ravel()
                target[j], spatial_error[j] = np.square(own).sum(1), np.square(own - true).sum(1)

        def project(first: int, last: int) -> None:
            for task in (onto_all, onto_each)[first:last]:
                task()

        in_parallel(project, 2)
        sir = decibels(target, explained - target)
        sir[self._energies == 0] = np.nan

        sources = np.arange(count)
        order = linear_sum_assignment(np.nan_to_num(sir), maximize=True)[1] if permute else sources
        error = np.zeros(count)
        for span in signals.spans:
            images, true = signals[span].reshape(self._shape), self._references[span].reshape(self._shape)
            error += [_energy(images[k] - true[j]) for j, k in enumerate(order)]
        ratios = np.stack(
            [
                decibels(self._energies, error),
                decibels(self._energies, spatial_error[sources, order]),
                sir[sources, order],
                decibels(explained, total - explained)[order],
            ]
        )
        ratios[:, self._energies == 0] = np.nan
        return Scores(ratios[0], ratios[1], ratios[2], ratios[3], order)

    def filters(self, estimates: Sources) -> tuple[Array, Array]:
        """The filters that project estimates in matching order onto their own reference, and onto all references.

        Both are (taps, reference signals, estimate signals), with the channels of each source side by side.
        """
        channels = self._shape[1]
        correlations = self._correlate(rows_of(estimates))
        own = np.zeros_like(correlations)
        for j, projector in self._own.items():
            block = (slice(None), self._spans[j], slice(j * channels, (j + 1) * channels))
            own[block] = projector.filters(correlations[block])
        from_basis = block_diag(*self._unmixings).T
        return from_basis @ own, from_basis @ self._all.filters(correlations)


def _orthonormal_channels(products: Array, energies: Array) -> tuple[Array, Array]:
    """From the inner products of an image's channels: image = mixing.T @ basis and basis = unmixing @ image.

    The rows of `basis` are orthonormal, and there are none for silent or dependent channels.
    """
    norms = np.sqrt(energies)
    scale = np.divide(1, norms, out=np.zeros(len(norms)), where=norms > 0)
    values, vectors = np.linalg.eigh(products * np.outer(scale, scale))
    kept = values > 1e-13
    values, vectors = np.sqrt(values[kept]), vectors[:, kept]
    return (vectors * values).T * norms, (vectors / values).T * scale


def _unmixed(references: Rows, unmixings: tuple[Array, ...]) -> Rows:
    def make(span: slice) -> Array:
        images = np.split(references[span], len(unmixings))
        return np.concatenate([unmixing @ image for unmixing, image in zip(unmixings, images, strict=True)])

    return Rows(make, sum(map(len, unmixings)), references.samples)


def _energy(image: Array) -> float:
    """One order of summation for references and errors, so that a silent estimate scores exactly 0 dB."""
    return float(np.einsum("ct,ct->", image, image))


def decibels(signal: Array, error: Array) -> Array:
    """10 log10(signal / error) within the ceiling; 0 / 0 is NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.clip(10 * np.log10(signal / np.maximum(error, 0)), -CEILING_DB, CEILING_DB))
